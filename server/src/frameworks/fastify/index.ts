import type { Library, LibraryModel } from '../../flow/library';
import type { Machine } from '../../flow/machine';
import type { Value } from '../../flow/values';
import type { SourceFile } from '../../workspace/source-file';
import type { Framework, Registration } from '../framework';
import { withUnmounted } from '../node-http/chain';
import { withUnknownAs } from '../node-http/path-text';
import { constantOption } from '../node-http/set-up';
import { servesWith, isEntryFile, runStrays, startServers } from '../node-http/start';
import { fastifySpellings } from '../spellings';
import { displayPath } from '../paths';
import { Instance, Servers, unencapsulated, type Route } from './instance';
import { LoadQueue } from './load-queue';
import { Pipeline } from './pipeline';
import { loadPackage } from './plugins';

const CREATION = /\b[fF]astify(<[^()]*>)?\(|['"]fastify['"]\)(\.\w+)?\(/g;
const REGISTERS_PLUGIN = /\b(\w+)\s*\.register\(/g;

const create: LibraryModel = ({ machine }) => new Instance(machine, loadPackage).object;

const sharePlugin: LibraryModel = (call) => {
  const [plugin, options] = call.args;
  const staysEncapsulated = constantOption(call, options, 'encapsulate') === true;
  return plugin && !staysEncapsulated ? unencapsulated(call.machine, plugin) : plugin;
};

const libraries: Library[] = [
  { modules: ['fastify'], role: 'inert', calls: { '': create, fastify: create } },
  { modules: ['fastify-plugin'], calls: { '': sharePlugin, fastifyPlugin: sharePlugin } },
  { modules: ['@fastify/error', '@fastify/request-context'], role: 'inert' },
];

function registrationOf(machine: Machine, route: Route): Registration {
  const { method, at, conditions } = route;
  const path = withUnknownAs(displayPath(route.path));
  const pipeline = new Pipeline(machine, route, path);
  const { links } = pipeline;
  return {
    kind: 'http',
    method,
    path,
    at,
    conditions,
    links,
    spellings: fastifySpellings,
    travel: (it) => pipeline.travel(it),
  };
}

/** `fastify-cli` makes the server itself, and registers the entry file's plugin on it. */
function standIn(machine: Machine, source: SourceFile): Value {
  const isRoot = machine.state(Servers).routes.length === 0 && isEntryFile(machine, source.path);
  const instance = new Instance(machine, loadPackage);
  instance.isStray = !isRoot;
  return instance.object;
}

export const fastify: Framework = {
  id: 'fastify',
  title: 'Fastify',
  language: 'typescript',
  libraries,
  discover(machine) {
    if (!servesWith(machine, ['fastify', 'fastify-plugin', '@fastify/autoload'])) return [];
    const servers = machine.state(Servers);
    const load = (): void => machine.state(LoadQueue).loadPending();
    startServers(machine, CREATION, load);
    const hasOwnServer = servers.roots.length > 0;
    // Nest makes its own instance, and reports what is registered on that.
    if (!hasOwnServer && machine.project.dependencies.has('@nestjs/core')) return [];
    for (const pattern of [REGISTERS_PLUGIN, undefined])
      runStrays(machine, (source) => standIn(machine, source), pattern, load);

    const routesOf = (isStray: boolean): Registration[] =>
      servers.routes
        .filter(({ instance }) => instance.lineage[0]?.isStray === isStray)
        .map((route) => registrationOf(machine, route));
    return withUnmounted(machine, routesOf(false), routesOf(true));
  },
};
