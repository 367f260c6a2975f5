import type { Library, LibraryModel } from '../../flow/library';
import type { Machine } from '../../flow/machine';
import { spanMatches } from '../../workspace/source-file';
import type { Framework, Registration } from '../framework';
import { HostedAdapters, layersAhead, routesOf, withUnmounted, type Way } from '../node-http/chain';
import { fileSystemLibraries } from '../node-http/file-system';
import { withUnknownAs } from '../node-http/path-text';
import { servesWith, runStrays, startServers } from '../node-http/start';
import { expressSpellings } from '../spellings';
import { displayPath, joinPath } from '../paths';
import { dialect, flatten, type FlatLayer } from './layers';
import { Pipeline } from './pipeline';
import { newRouter, Routers, type Router } from './router';

const PACKAGES = ['express', 'express-promise-router', 'ultimate-express'];
const CREATION = /\b([eE]xpress(_1\.default)?|Router)\(|['"]express['"]\)\(/g;
const RENDERS = /\.(render|sendFile)\(/;

const app: LibraryModel = ({ machine }) => newRouter(machine, true);
const router: LibraryModel = ({ machine }) => newRouter(machine, false);

const libraries: Library[] = [
  { modules: ['express', 'ultimate-express'], role: 'inert', calls: { '': app, Router: router } },
  { modules: ['express-promise-router'], calls: { '': router } },
  ...fileSystemLibraries,
];

function reportedPath({ pattern }: FlatLayer): string {
  return withUnknownAs(displayPath(pattern));
}

function rendersPage({ method, handlers }: FlatLayer): boolean {
  const handler = handlers.at(-1)?.value;
  if (method !== 'GET' || handler?.kind !== 'function') return false;
  return spanMatches(handler.node.at, RENDERS);
}

function noteAdapters(machine: Machine, layers: FlatLayer[]): void {
  layers.forEach((layer, index) => {
    const adapter = layer.handlers.at(-1)?.value;
    if (adapter?.kind !== 'opaque' || !adapter.library) return;
    const wayTo = (path: string): Way => {
      const route = { ...layer, pattern: joinPath(layer.pattern.replace(/\*$/, ''), path) };
      const ahead = layersAhead([...layers.slice(0, index), route], route, dialect);
      return new Pipeline(machine, ahead, route, reportedPath(route));
    };
    machine.state(HostedAdapters).all.push({ adapter, wayTo });
  });
}

function registrationsOf(machine: Machine, root: Router): Registration[] {
  const layers = flatten(machine, root);
  noteAdapters(machine, layers);
  return routesOf(layers, dialect).map(({ route, ahead }) => {
    const path = reportedPath(route);
    const pipeline = new Pipeline(machine, ahead, route, path);
    return {
      kind: 'http',
      method: route.method,
      path,
      at: route.at,
      conditions: route.conditions,
      isContent: rendersPage(route),
      links: pipeline.links,
      spellings: () => expressSpellings(machine),
      travel: (walk) => pipeline.travel(walk),
    };
  });
}

export const express: Framework = {
  id: 'express',
  title: 'Express',
  language: 'typescript',
  libraries,
  discover(machine) {
    if (!servesWith(machine, PACKAGES)) return [];
    startServers(machine, CREATION);
    const { byObject } = machine.state(Routers);
    if (byObject.size > 0) runStrays(machine, () => newRouter(machine, false));

    const routers = [...byObject.values()];
    const mounted = new Set(
      routers.flatMap(({ layers }) =>
        layers.flatMap(({ method, handlers }) => (method ? [] : handlers.map((it) => it.value))),
      ),
    );
    const routesOfRoots = (isApp: boolean): Registration[] =>
      routers
        .filter((it) => it.isApp === isApp && !mounted.has(it.object))
        .flatMap((root) => registrationsOf(machine, root));
    return withUnmounted(machine, routesOfRoots(true), routesOfRoots(false));
  },
};
