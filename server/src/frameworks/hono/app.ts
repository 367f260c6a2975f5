import { callValue } from '../../flow/calls';
import { fieldOf, listed } from '../../flow/fields';
import type { Machine } from '../../flow/machine';
import { stringOf, UNDEFINED, type Call, type Obj, type Value } from '../../flow/values';
import { memoize } from '../../workspace/memoize';
import { handsOver } from '../fetch-api';
import type { Dialect, Layer } from '../node-http/chain';
import { pathText } from '../node-http/path-text';
import {
  attachedAt,
  attachedIn,
  chainable,
  ignoring,
  layerConditions,
  methodOf,
  registrationSpan,
  VERBS,
  type Attached,
  type Methods,
} from '../node-http/set-up';

/** Hono's apps: one flat list of layers, which `route` copies and `basePath` shares. */

export class Apps {
  readonly layersOf = new Map<Value, Layer[]>();
  /** The lists that were copied into another app. */
  readonly mounted = new Set<Layer[]>();
  /** The lists that another was copied into. */
  readonly mounting = new Set<Layer[]>();
}

const IDLE = ['onError', 'notFound', 'fire', 'request', 'mount', 'doc', 'doc31'];
const PARAMETER_PATTERN = /(?<=:\w+)\{(?:[^{}]|\{[^{}]*\})*\}/g;

/** As Hono joins them: a final slash counts, except that `/` adds nothing. */
function mergePath(base: string, path: string): string {
  if (path === '/' || path === '') return base;
  return `${base.replace(/\/$/, '')}/${path.replace(/^\//, '')}`;
}

export function plainPattern(pattern: string): string {
  return pattern.replace(PARAMETER_PATTERN, '');
}

const matcherOf = memoize((pattern) => {
  const source = pattern
    .replace(/[.+^$()|[\]\\{}]/g, '\\$&')
    .replace(/\/\*$|\*$|\*|\/:\w+\?|:\w+|\?/g, (token, index: number, whole: string) => {
      const isLast = index + token.length === whole.length;
      if (token === '/*') return '(?:/.*)?';
      if (token === '*') return isLast ? '.*' : '[^/]+';
      if (token === '?') return '\\?';
      return token.endsWith('?') ? '(?:/[^/]+)?' : '[^/]+';
    });
  return new RegExp(`^${source}$`);
});

/** Whether every request for a route matches. `/a` is exact, and `/a/*` covers `/a` and below. */
export function honoCovers(pattern: string, route: string): boolean {
  if (pattern === route) return true;
  // A parameter with a pattern of its own matches only some requests.
  if (plainPattern(pattern) !== pattern)
    return route.startsWith(pattern.replace(/\*$/, '')) && pattern.endsWith('*');
  const plain = plainPattern(route);
  const requests = [
    plain.replace(/\?/g, '').replaceAll('*', 'any/thing'),
    plain.replace(/\/:\w+\?|\/\*$/g, '').replaceAll('*', 'any') || '/',
  ];
  return requests.every((request) => matcherOf(pattern).test(request));
}

export const dialect: Dialect<Layer> = {
  arityWithNext: 2,
  covers: ({ pattern }, route) => honoCovers(pattern, route),
};

function isPath(value: Value | undefined): boolean {
  if (value?.kind === 'opaque')
    return (
      value.parts !== undefined || (!value.library && /path|prefix|url/i.test(value.name ?? ''))
    );
  return value?.kind === 'constant';
}

export function newApp(machine: Machine, base = '/', layers: Layer[] = []): Obj {
  const apps = machine.state(Apps);
  const pathOf = (value: Value = UNDEFINED): string => mergePath(base, pathText(machine, value));
  /** A call without a path takes that of the call before it. */
  let pattern = base;
  const add = (call: Call, method: string | undefined, handlers: Attached[]): void => {
    if (handlers.length === 0 || machine.run.walk) return;
    const conditions = layerConditions(call);
    layers.push({ method, pattern, handlers, conditions, at: registrationSpan(call) });
  };
  const addRoute = (verb: string, call: Call): void => {
    const [first] = call.args;
    const hasPath =
      isPath(first) || (first?.kind === 'opaque' && !first.library && call.args.length > 1);
    if (hasPath) pattern = pathOf(first);
    add(call, methodOf(verb), attachedIn(call, Number(hasPath)));
  };
  const methods: Methods = {
    ...ignoring(IDLE),
    ...Object.fromEntries(VERBS.map((verb) => [verb, (call: Call) => addRoute(verb, call)])),
    use(call) {
      const hasPath = isPath(call.args[0]);
      pattern = hasPath ? pathOf(call.args[0]) : mergePath(base, '*');
      add(call, undefined, attachedIn(call, Number(hasPath)));
    },
    on(call) {
      for (const path of listed(call.args[1])) {
        pattern = pathOf(path.value);
        for (const { value } of listed(call.args[0]))
          add(call, methodOf(stringOf(value) ?? 'all'), attachedIn(call, 2));
      }
    },
    openapi(call) {
      const [route, handler] = call.args;
      const field = (key: string): Value | undefined => fieldOf(machine, route, key, call.at);
      pattern = pathOf(field('path')).replace(/\/\{(\w+)\}/g, '/:$1');
      add(call, methodOf(stringOf(field('method')) ?? 'all'), [
        ...attachedAt(machine, field('middleware'), call.argSpans?.[0] ?? call.at),
        ...attachedAt(machine, handler, call.argSpans?.[1] ?? call.at),
      ]);
    },
    route(call) {
      const [path, app] = call.args;
      for (const { value, conditions } of machine.run.walk ? [] : listed(app)) {
        const inner = apps.layersOf.get(value);
        if (!inner || inner === layers) continue;
        apps.mounted.add(inner);
        apps.mounting.add(layers);
        const outer = [...layerConditions(call), ...conditions];
        for (const layer of inner) {
          const whole = mergePath(pathOf(path), layer.pattern);
          layers.push({ ...layer, pattern: whole, conditions: [...outer, ...layer.conditions] });
        }
      }
    },
    fetch: handsOver,
    basePath: ({ args: [path] }) => newApp(machine, pathOf(path), layers),
  };
  const app = chainable(methods);
  app.cells.set(
    'openAPIRegistry',
    chainable(ignoring(['registerComponent', 'registerPath', 'register'])),
  );
  apps.layersOf.set(app, layers);
  return app;
}

/** `createFactory({ initApp }).createApp()`. */
export function newFactoryApp({ machine, at }: Call, options: Value | undefined): Obj {
  const app = newApp(machine);
  const initialise = fieldOf(machine, options, 'initApp', at);
  if (initialise) callValue(machine, initialise, [app], at);
  return app;
}
