import { choose } from '../../flow/explore';
import type { Machine } from '../../flow/machine';
import type { Condition, Obj, Value } from '../../flow/values';
import type { Link, Walk } from '../../flow/walk';
import { noteDoubt } from '../../flow/walk-state';
import { spanKey, spanText, type Span } from '../../workspace/source-file';
import type { Registration } from '../framework';
import { comesTooLate } from './late';
import { withUnknownAs } from './path-text';
import type { Attached } from './set-up';

/** Routers in which the order of registration rules, as one flat list: Express's and Hono's. */

/** One call of `use`, `get` or the like, with its whole path. */
export interface Layer {
  /** Absent for middleware. */
  method?: string;
  pattern: string;
  handlers: Attached[];
  at: Span;
  conditions: Condition[];
}

export interface Dialect<L extends Layer> {
  /** Whether every request for a route's pattern meets a layer. */
  covers(layer: L, route: string): boolean;
  /** A handler with this many parameters is given `next`. */
  arityWithNext: number;
}

export function takesNext(handler: Value | undefined, arity: number): boolean {
  if (handler?.kind !== 'function') return true;
  const { parameters } = handler.node;
  return parameters.length >= arity || parameters.some(({ rest }) => rest);
}

function isBroad({ method, pattern }: Layer): boolean {
  return !method || method === 'ANY' || pattern.includes('*');
}

/** `app.all('/admin/*', guard)` is written as a route, and is middleware to the routes after it. */
function passesOnTo<L extends Layer>(layer: L, later: L, { arityWithNext }: Dialect<L>): boolean {
  return (
    (layer.method === 'ANY' || layer.method === later.method) &&
    (isBroad(layer) || layer.pattern === later.pattern) &&
    takesNext(layer.handlers.at(-1)?.value, arityWithNext)
  );
}

/** The layers that every request for a route meets first. */
export function layersAhead<L extends Layer>(layers: L[], route: L, dialect: Dialect<L>): L[] {
  return layers.slice(0, layers.indexOf(route)).flatMap((layer) => {
    if (layer.method && !passesOnTo(layer, route, dialect)) return [];
    if (comesTooLate(layer.conditions, route.conditions)) return [];
    if (dialect.covers(layer, route.pattern)) return [layer];
    const pattern = withUnknownAs(layer.pattern, '*');
    if (pattern === layer.pattern || !dialect.covers({ ...layer, pattern }, route.pattern))
      return [];
    const perhaps = { byDefault: undefined, origin: {}, at: layer.at };
    return [{ ...layer, conditions: [...layer.conditions, perhaps] }];
  });
}

/** What is listed after a function that takes no `next` never runs. */
function upToItsHandler<L extends Layer>(route: L, { arityWithNext }: Dialect<L>): L {
  const last = route.handlers.findIndex(
    ({ value, conditions }) =>
      value.kind === 'function' &&
      value.node.parameters.length === arityWithNext - 1 &&
      !takesNext(value, arityWithNext) &&
      conditions.every((it) => route.conditions.includes(it)) &&
      !/\barguments\b/.test(spanText(value.node.at)),
  );
  return last === -1 ? route : { ...route, handlers: route.handlers.slice(0, last + 1) };
}

/** Each route with the layers ahead of it. A route that only hands on to others is not listed. */
export function routesOf<L extends Layer>(
  layers: L[],
  dialect: Dialect<L>,
): { route: L; ahead: L[] }[] {
  // Only a broad layer, or one with the same pattern, can be ahead of a route.
  const broad: L[] = [];
  const byPattern = new Map<string, L[]>();
  const order = new Map(layers.map((layer, index) => [layer, index]));
  const inOrder = (a: L, b: L): number => (order.get(a) ?? 0) - (order.get(b) ?? 0);
  const routes: { route: L; ahead: L[] }[] = [];
  for (const layer of layers) {
    const alike = byPattern.get(layer.pattern) ?? [];
    if (layer.method) {
      const earlier = [...broad, ...alike].sort(inOrder);
      routes.push({ route: layer, ahead: layersAhead([...earlier, layer], layer, dialect) });
    }
    if (isBroad(layer)) broad.push(layer);
    else byPattern.set(layer.pattern, [...alike, layer]);
  }
  const passing = new Set(routes.flatMap(({ ahead }) => ahead));
  return routes
    .filter(({ route }) => !passing.has(route))
    .map(({ route, ahead }) => ({ route: upToItsHandler(route, dialect), ahead }));
}

/** A router that no app is seen to mount may be behind any guard. */
export function unmounted(registration: Registration): Registration {
  const { at, links, travel } = registration;
  const link: Link = { name: 'an unknown app', role: 'mount', at, isGlobal: true };
  return {
    ...registration,
    links: [link, ...links],
    travel(walk) {
      walk.step(link, () => {
        noteDoubt(walk.machine, { what: 'where this router is mounted', at });
        return true;
      });
      travel(walk);
    },
  };
}

/** The routes of apps, then those that no app has. A shared library serves none of the latter. */
export function withUnmounted(
  { project }: Machine,
  mounted: Registration[],
  others: Registration[],
): Registration[] {
  if (project.kind === 'library') return mounted;
  const known = new Set(mounted.map(({ at }) => spanKey(at)));
  return [...mounted, ...others.filter(({ at }) => !known.has(spanKey(at))).map(unmounted)];
}

/** A server's own links, ahead of something that it hosts. */
export interface Way {
  links: Link[];
  /** Sends a request through them, and gives what the hosted code is called with. */
  enter(walk: Walk): Obj[];
}

/** A request may take any of several ways, so the laxest counts. */
export function anyWay(ways: Way[]): Way {
  return {
    links: [...new Set(ways.flatMap(({ links }) => links))],
    enter: (walk) => ways[choose(walk.machine, ways.length)]?.enter(walk) ?? [],
  };
}

/** Another framework's adapter as a server mounts it, such as tRPC's. */
export interface Hosted {
  /** The adapter, as its library made it. */
  adapter: Value;
  /** What a plugin is registered with, and where. */
  plugin?: { options: Value; at: Span };
  /** The way to a path below the adapter's own. */
  wayTo(path: string): Way;
}

export class HostedAdapters {
  readonly all: Hosted[] = [];
}
