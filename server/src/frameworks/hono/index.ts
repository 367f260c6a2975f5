import { callMethod } from '../../flow/calls';
import { read, write } from '../../flow/heap';
import type { Library, LibraryModel } from '../../flow/library';
import type { Machine } from '../../flow/machine';
import { makeUpOf } from '../../flow/make-up';
import { getMember } from '../../flow/members';
import { Passed } from '../../flow/signals';
import { constant, native, UNDEFINED, type Obj, type Value } from '../../flow/values';
import type { Walk } from '../../flow/walk';
import { noteResponse } from '../../flow/walk-state';
import type { Span } from '../../workspace/source-file';
import { callHandler, handsOver, sendResult, type Front } from '../fetch-api';
import { filesMatching, type Framework, type Registration } from '../framework';
import {
  HostedAdapters,
  layersAhead,
  routesOf,
  withUnmounted,
  type Layer,
  type Way,
} from '../node-http/chain';
import { linkFor } from '../node-http/middleware';
import { withUnknownAs } from '../node-http/path-text';
import { servesWith, isEntryFile, runStrays, startServers } from '../node-http/start';
import { displayPath } from '../paths';
import { Apps, dialect, newApp, plainPattern } from './app';
import { newContext, REFUSAL, STATUS } from './context';
import { routeFileFor, wrapperOf } from './fronts';
import { middlewareLibraries, next } from './middleware';
import { workersLibrary } from './workers';

const CREATION = /\bnew \w*Hono\b|\.createApp\(/g;

const SERVES = /\b(serve|handle)\(|\.(fetch|fire)\b/;

const create: LibraryModel = ({ machine }) => newApp(machine);

class Subclasses {
  readonly apps = new Map<Value, Obj>();
}

/** A method that an instance of the workspace's own subclass inherits. */
const inherited: LibraryModel = ({ machine, library, receiver, name, args, at, argSpans }) => {
  if (!/^\w*Hono\(\)\.\w+$/.test(library.path) || receiver?.kind !== 'object') return undefined;
  const { apps } = machine.state(Subclasses);
  const { layersOf } = machine.state(Apps);
  const app = apps.get(receiver) ?? newApp(machine);
  apps.set(receiver, app);
  layersOf.set(receiver, layersOf.get(app) ?? []);
  return callMethod(machine, app, name, args, at, argSpans);
};

const libraries: Library[] = [
  {
    modules: ['hono', '@hono/hono', '@hono/zod-openapi'],
    role: 'inert',
    calls: {
      Hono: create,
      OpenAPIHono: create,
      createRoute: ({ args }) => args[0],
      '*': inherited,
    },
  },
  { modules: ['hono/vercel'], calls: { 'handle()': handsOver } },
  ...middlewareLibraries,
  workersLibrary,
];

/** A `next` that notes a refusal which was made and not returned. */
function nextFor(context: Obj): Value {
  return native(
    ({ machine, at }) => {
      const refusal = context.cells.has(REFUSAL) && getMember(machine, context, REFUSAL, at);
      if (refusal && refusal.kind === 'object' && refusal.at)
        machine.notePath({ lapse: { kind: 'continues', at: refusal.at } });
      // The handler's data goes out, whatever status was set ahead of it.
      if (context.cells.has(STATUS)) write(machine, context, STATUS, constant(200));
      throw new Passed();
    },
    { continues: true },
  );
}

function runMiddleware(machine: Machine, middleware: Value, context: Obj, at: Span): false {
  const result = callHandler(machine, middleware, [context, nextFor(context)], at);
  const sent = read(machine, context, 'res', at) ?? result;
  if (sent.kind === 'opaque') noteResponse(machine, at);
  else sendResult(machine, sent, at);
  return false;
}

function reportedPath({ pattern }: Layer): string {
  return withUnknownAs(displayPath(plainPattern(pattern)));
}

/** The links ahead of a layer's last handler, and the way through them. */
function wayTo(machine: Machine, route: Layer, ahead: Layer[], wrapper: Front | undefined): Way {
  const path = reportedPath(route);
  const front = wrapper ?? routeFileFor(machine, path);
  const outer = front?.wayTo(route.method ?? 'ANY', path);
  const stages = [...ahead, route].flatMap((layer) =>
    layer.handlers.slice(0, layer === route ? -1 : undefined).map(({ value, at, conditions }) => ({
      value,
      link: linkFor(machine, value, at, layer === route ? 'route middleware' : 'middleware', {
        conditions: [...new Set([...layer.conditions, ...conditions])],
        isGlobal: layer !== route && /^\/(api\/)?(v\d+\/)?\*$/.test(layer.pattern),
      }),
    })),
  );
  const enter = (walk: Walk): Obj[] => {
    outer?.enter(walk);
    const method = route.method ?? 'ANY';
    const [context] = walk.begin({ method, path }, ['hono'], () => [
      newContext(machine, method, path),
    ]);
    for (const { value, link } of stages) {
      walk.step(link, () => runMiddleware(machine, value, context, link.at), [
        makeUpOf(machine, value),
      ]);
    }
    return [context];
  };
  return { links: [...(outer?.links ?? []), ...stages.map(({ link }) => link)], enter };
}

function registrationsOf(machine: Machine, layers: Layer[]): Registration[] {
  const wrapper = wrapperOf(machine, layers);
  for (const layer of layers) {
    const adapter = layer.handlers.at(-1)?.value;
    if (adapter?.kind !== 'opaque' || !adapter.library) continue;
    machine.state(HostedAdapters).all.push({
      adapter,
      wayTo: () => wayTo(machine, layer, layersAhead(layers, layer, dialect), wrapper),
    });
  }
  return routesOf(layers, dialect).map(({ route, ahead }) => {
    const { method, at, conditions, handlers } = route;
    const { links, enter } = wayTo(machine, route, ahead, wrapper);
    const handler = handlers.at(-1)?.value ?? UNDEFINED;
    const travel = (walk: Walk): void => {
      const args = [...enter(walk), next];
      walk.handler(() => !sendResult(machine, callHandler(machine, handler, args, at), at));
    };
    return { kind: 'http', method, path: reportedPath(route), at, conditions, links, travel };
  });
}

export const hono: Framework = {
  id: 'hono',
  title: 'Hono',
  language: 'typescript',
  libraries,
  discover(machine) {
    if (!servesWith(machine, ['hono', '@hono'])) return [];
    startServers(machine, CREATION);
    const { layersOf, mounted } = machine.state(Apps);
    const strays = new Set<Layer[]>();
    if (layersOf.size > 0)
      runStrays(machine, () => {
        const layers: Layer[] = [];
        strays.add(layers);
        return newApp(machine, '/', layers);
      });

    // An app that mounts none and is mounted by none, beside one that does, is a part gone astray.
    const roots = [...new Set(layersOf.values())].filter((layers) => !mounted.has(layers));
    const serving = new Set(filesMatching(machine, SERVES));
    const isServed = (layers: Layer[]): boolean =>
      !strays.has(layers) &&
      (roots.length - strays.size === 1 ||
        layers.some(({ at }) => serving.has(at.source) || isEntryFile(machine, at.source.path)) ||
        machine.state(Apps).mounting.has(layers));
    const routesOfRoots = (served: boolean): Registration[] =>
      roots.filter((it) => isServed(it) === served).flatMap((it) => registrationsOf(machine, it));
    return withUnmounted(machine, routesOfRoots(true), routesOfRoots(false));
  },
};
