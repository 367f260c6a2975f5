import { single } from '../../flow/branches';
import { currentConditions } from '../../flow/conditions';
import { listed } from '../../flow/fields';
import { asWritten } from '../../flow/forwarding';
import type { Machine } from '../../flow/machine';
import { getMember } from '../../flow/members';
import { textOf } from '../../flow/text';
import {
  modelObject,
  native,
  NULL,
  opaque,
  stringOf,
  unfollowed,
  type Call,
  type Condition,
  type Model,
  type Obj,
  type Value,
} from '../../flow/values';
import type { Link, Walk } from '../../flow/walk';
import { noteDoubt } from '../../flow/walk-state';
import type { Span } from '../../workspace/source-file';
import type { Registration } from '../framework';
import { linkFor } from '../node-http/middleware';
import { isDeploymentPrefix, joinPath, UNKNOWN_SEGMENT } from '../paths';
import { natives } from './request';
import { STANDARD, type Style } from './style';

/** What set-up code registers, in the terms that all of Go's routers share. */

export interface Middleware {
  value: Value;
  link: Link;
}

export interface RouteDeclaration {
  methods: string[];
  /** As it is reported, relative to its router. */
  path: string;
  at: Span;
  conditions: readonly Condition[];
  /** Asked once set-up is over, since some routers apply middleware that is added later. */
  middleware(path: string): readonly Middleware[];
  handler: Value;
  handlerAt: Span;
  /** A mounted router of the same framework sees paths without this. */
  mountedAt?: string;
  isContent?: boolean;
  endpoint?: Endpoint;
}

/** An entry point that a library's handler brings along when it is served, as Connect's does. */
export interface Endpoint extends Omit<Registration, 'travel' | 'links'> {
  /** The id of the framework that reports it. */
  framework?: string;
  links?: readonly Link[];
  travel(walk: Walk, request: Obj): void;
}

export interface Router {
  framework: string;
  style: Style;
  routes: RouteDeclaration[];
  /** The first value that stood for it. */
  value?: Obj;
}

export class Routers {
  readonly all: Router[] = [];
  readonly byValue = new Map<Value, Router>();
  /** The handlers that servers are started with. */
  readonly served: { handler: Value; at: Span }[] = [];
}

export function newRouter(machine: Machine, framework: string, style: Style): Router {
  const router = { framework, style, routes: [] };
  if (!machine.run.walk) machine.state(Routers).all.push(router);
  return router;
}

/**
 * A router or one of its groups as a value. Keys of `methods` may list several names. Members that
 * are not listed belong to `module`, and decide nothing.
 */
export function routerValue(
  machine: Machine,
  router: Router,
  module: string,
  methods: Record<string, Model>,
): Obj {
  const rest = opaque(
    `${module} router`,
    {},
    { present: true, library: { module, path: 'Router()', calls: [] } },
  );
  const value = modelObject(natives(methods), {
    fallback: (key, at) => (key === 'ServeHTTP' ? value : getMember(machine, rest, key, at)),
    invoke({ at }) {
      // A router is followed when it is served or mounted, not when a handler turns to it.
      const result = unfollowed('a request that is handed to another router', at);
      if (result.origin.doubt) noteDoubt(machine, result.origin.doubt);
      return NULL;
    },
  });
  router.value ??= value;
  machine.state(Routers).byValue.set(value, router);
  return value;
}

/** An `http.Handler` that brings its own entry points. The list may grow until set-up ends. */
export function mountable(machine: Machine, endpoints: readonly Endpoint[]): Obj {
  const router = newRouter(machine, 'net-http', STANDARD);
  const declare = (endpoint: Endpoint): RouteDeclaration => ({
    methods: [endpoint.method ?? 'POST'],
    path: endpoint.path,
    at: endpoint.at,
    conditions: endpoint.conditions ?? [],
    middleware: () => [],
    handler: NULL,
    handlerAt: endpoint.at,
    endpoint,
  });
  Object.defineProperty(router, 'routes', { get: () => endpoints.map(declare) });
  return routerValue(machine, router, 'net/http', {});
}

/** The middleware in a call's arguments, from one index up to another. */
export function middlewareIn(
  call: Call,
  from: number,
  to?: number,
  isGlobal = false,
): Middleware[] {
  const { machine, args, at } = call;
  const placeOf = (index: number): Span => asWritten(call, [index]).argSpans?.[index] ?? at;
  return args.slice(from, to).flatMap((arg, index) =>
    listed(arg).map(({ value, conditions }) => ({
      value,
      link: linkFor(machine, value, placeOf(from + index), 'middleware', {
        isGlobal,
        conditions: [...currentConditions(machine), ...conditions],
      }),
    })),
  );
}

export function textIn({ machine, args }: Call, index: number): string {
  const textFor = (given: Value): string => {
    const value = single(machine, given);
    if (isDeploymentPrefix(value)) return '';
    const parts = value.kind === 'opaque' ? value.parts : undefined;
    return parts?.map(textFor).join('') ?? textOf(machine, value, UNKNOWN_SEGMENT) ?? '';
  };
  return textFor(args[index] ?? NULL);
}

/** The HTTP methods in arguments that are texts or lists of them. */
export function methodsIn({ machine }: Call, values: readonly Value[]): string[] {
  return values
    .flatMap((it) => listed(it))
    .map(({ value }) => textOf(machine, value)?.toUpperCase() ?? 'ANY');
}

/** Parameters as `:name` and catch-alls as `*`, from any router's syntax. */
export function reportedPath(...patterns: string[]): string {
  const plain = (pattern: string): string =>
    pattern
      .replace(/\{\$\}/, '')
      .replace(/\{\w*(\.\.\.|:\.[*+])\}|\*\w*|(?<=\/)\+$/g, '*')
      .replace(/\{\s*([\w-]+)\s*(?::(?:[^{}]|\{[^{}]*\})*)?\}/g, ':$1')
      .replace(/(:\w+)(<[^>]*>)?\??/g, '$1');
  return joinPath(...patterns.map(plain));
}

const SERVES_FILES = native(() => NULL);

/** Registers a route whose handler is one of the call's arguments; without one, it serves files. */
export function addRoute(
  router: Router,
  call: Call,
  handlerIndex: number | undefined,
  route: Pick<RouteDeclaration, 'methods' | 'path' | 'middleware'> & Partial<RouteDeclaration>,
): RouteDeclaration {
  const pathIndex = call.args.findIndex((arg) => stringOf(arg)?.includes('/'));
  const isForwarded = handlerIndex !== undefined && pathIndex !== -1;
  const { machine, args, argSpans, at } = isForwarded
    ? asWritten(call, [pathIndex, handlerIndex])
    : call;
  const declaration = {
    // In a chain of calls over several lines, the path is where the route is.
    at:
      argSpans?.[0] && at.source.text.slice(at.start, argSpans[0].start).includes('\n')
        ? argSpans[0]
        : at,
    conditions: currentConditions(machine),
    handler: args[handlerIndex ?? -1] ?? SERVES_FILES,
    handlerAt: argSpans?.[handlerIndex ?? -1] ?? at,
    isContent: handlerIndex === undefined,
    ...route,
  };
  if (!machine.run.walk) router.routes.push(declaration);
  return declaration;
}

/** One model for each HTTP method, under the name that `spell` gives it. */
export function perMethod(
  spell: (name: string) => string,
  model: (method: string) => Model,
): Record<string, Model> {
  const names = ['Get', 'Head', 'Post', 'Put', 'Patch', 'Delete', 'Options', 'Connect', 'Trace'];
  return Object.fromEntries(names.map((name) => [spell(name), model(name.toUpperCase())]));
}

/**
 * The router that set-up code gets when its caller is not seen: the project's only one, or else one
 * of its own. Where there are others, what they put ahead of it is not known.
 */
export function suppliedRouter(
  machine: Machine,
  framework: string,
  at: Span,
  isGroup: boolean,
  create: () => Obj,
): Obj {
  const others = machine
    .state(Routers)
    .all.filter((it) => it.framework === framework && !standIns.has(it));
  const [only] = others;
  if (only?.value && others.length === 1 && !isGroup) return only.value;
  const value = create();
  const router = machine.state(Routers).byValue.get(value);
  if (router) standIns.add(router);
  const use = value.cells.get('Use');
  if (only && use && 'invoke' in use)
    use.invoke?.({ machine, args: [unfollowed('the code that passes this router in', at)], at });
  return value;
}

const standIns = new WeakSet<Router>();
