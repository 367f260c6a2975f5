import { currentConditions } from '../../flow/conditions';
import { fieldOf, isOnByDefault, listed, type Listed } from '../../flow/fields';
import type { Library, LibraryCall } from '../../flow/library';
import type { Machine } from '../../flow/machine';
import { promiseOf } from '../../flow/promises';
import { textOf } from '../../flow/text';
import {
  modelObject,
  native,
  numberOf,
  stringOf,
  UNDEFINED,
  type Call,
  type Condition,
  type Value,
} from '../../flow/values';
import type { Span } from '../../workspace/source-file';
import { UNKNOWN_SEGMENT } from '../paths';
import { Container } from './container';
import { HTTP_METHODS, textsIn } from './decorators';
import { ModuleGraph } from './modules';

export type Attached = Listed & { at: Span };

/** A path with the method and versions that it is limited to, as prefixes and middleware take it. */
export interface RouteInfo {
  path: string;
  /** Absent where a bare string was given. */
  method?: string;
  versions: string[];
}

export interface Microservice {
  at: Span;
  packages: string[];
  credentials?: Value;
  /** The guards of `useGlobalGuards` that apply; absent if no global guard does, not even `APP_GUARD`. */
  guards?: Attached[];
}

/** What `NestFactory` made, and what the bootstrap code then did to it. */
export class Application {
  readonly container: Container;
  readonly guards: Attached[] = [];
  /** Express middleware and Fastify hooks, added directly. */
  readonly middleware: (Attached & { path: string; isHook?: boolean })[] = [];
  /** Routes added on the HTTP adapter, which no guard sees. */
  readonly adapterRoutes: {
    method: string;
    path: string;
    handlers: Attached[];
    after: number;
    at: Span;
  }[] = [];
  readonly microservices: Microservice[] = [];
  prefix = '';
  prefixExclusions: RouteInfo[] = [];
  /** Only URI versioning, since no other kind shows in a path. */
  versioning: { prefix: string; defaults: string[] } | undefined;
  state: 'created' | 'initialised' | 'listening' = 'created';

  constructor(
    machine: Machine,
    root: Value,
    at: Span,
    readonly servesHttp = true,
  ) {
    this.container = new Container(machine, new ModuleGraph(machine).add(root, at));
  }
}

export class Applications {
  readonly all: Application[] = [];
  readonly byPlace = new Map<Span, Application>();
}

export function routeInfosIn(machine: Machine, value: Value | undefined, at: Span): RouteInfo[] {
  return listed(value)
    .filter(isOnByDefault)
    .map(({ value: route }) => {
      if (route.kind !== 'object')
        return { path: textOf(machine, route) ?? UNKNOWN_SEGMENT, versions: [] };
      const method = numberOf(fieldOf(machine, route, 'method', at));
      return {
        path: textOf(machine, fieldOf(machine, route, 'path', at)) ?? UNKNOWN_SEGMENT,
        method: method === undefined ? undefined : HTTP_METHODS[method],
        versions: textsIn(fieldOf(machine, route, 'version', at)),
      };
    });
}

export function attachedIn({ machine, args, argSpans, at }: Call, from = 0): Attached[] {
  const outer: Condition[] = currentConditions(machine);
  return args.slice(from).flatMap((arg, index) =>
    listed(arg).map(({ value, conditions }) => ({
      value,
      conditions: [...outer, ...conditions],
      at: argSpans?.[from + index] ?? at,
    })),
  );
}

function microserviceOf(machine: Machine, options: Value | undefined, at: Span): Microservice {
  const option = (key: string): Value | undefined =>
    fieldOf(machine, fieldOf(machine, options, 'options', at), key, at);
  return { at, packages: textsIn(option('package')), credentials: option('credentials') };
}

type Methods = Record<string, (call: Call) => Value | void>;

/** An object whose listed methods act, and whose other methods do nothing and chain. */
function facade(methods: Methods): Value {
  const entries = Object.entries(methods).map(([name, act]) => [
    name,
    native((call) => act(call) ?? object),
  ]);
  const object: Value = modelObject(Object.fromEntries(entries), {
    fallback: () => native(() => object),
  });
  return object;
}

function use(app: Application, call: Call): void {
  if (app.state !== 'created') return;
  const paths = textsIn(call.args[0]);
  for (const path of paths.length > 0 ? paths : ['/']) {
    app.middleware.push(
      ...attachedIn(call, Math.min(paths.length, 1)).map((each) => ({ ...each, path })),
    );
  }
}

function adapterOf(app: Application): Value {
  const route =
    (method: string) =>
    (call: Call): void => {
      const path = textOf(call.machine, call.args[0], UNKNOWN_SEGMENT);
      if (path === undefined || call.args.length < 2) return;
      app.adapterRoutes.push({
        method,
        path,
        handlers: attachedIn(call, 1),
        after: app.middleware.length,
        at: call.at,
      });
    };
  return facade({
    ...Object.fromEntries(HTTP_METHODS.map((method) => [method.toLowerCase(), route(method)])),
    use: (call) => use(app, call),
    addHook: (call) => {
      if (!['onRequest', 'preValidation', 'preHandler'].includes(stringOf(call.args[0]) ?? ''))
        return;
      app.middleware.push(
        ...attachedIn(call, 1).map((each) => ({ ...each, path: '/', isHook: true })),
      );
    },
  });
}

function enableVersioning(app: Application, { machine, args: [options], at }: Call): void {
  const isUri = (numberOf(fieldOf(machine, options, 'type', at)) ?? 0) === 0;
  const prefix = fieldOf(machine, options, 'prefix', at);
  const defaults = listed(fieldOf(machine, options, 'defaultVersion', at)).flatMap(
    ({ value }) => textOf(machine, value) ?? [],
  );
  const isBare = prefix?.kind === 'constant' && prefix.value === false;
  app.versioning = isUri
    ? { prefix: isBare ? '' : (textOf(machine, prefix) ?? 'v'), defaults }
    : undefined;
}

function applicationObject(app: Application): Value {
  const resolve = ({ args, at }: Call): Value => app.container.resolve(args[0] ?? UNDEFINED, at);
  return facade({
    get: resolve,
    resolve,
    use: (call) => use(app, call),
    getHttpAdapter: () => adapterOf(app),
    useGlobalGuards: (call) => {
      if (app.state === 'created') app.guards.push(...attachedIn(call));
    },
    setGlobalPrefix: ({ machine, args: [prefix, options], at }) => {
      const isOffByDefault = !isOnByDefault({ conditions: currentConditions(machine) });
      if (
        isOffByDefault &&
        (app.prefix !== '' || textOf(machine, prefix) === undefined || stringOf(prefix))
      )
        return;
      app.prefix = textOf(machine, prefix, UNKNOWN_SEGMENT) ?? '';
      app.prefixExclusions = routeInfosIn(machine, fieldOf(machine, options, 'exclude', at), at);
    },
    enableVersioning: (call) => enableVersioning(app, call),
    connectMicroservice: ({ machine, args: [options, hybrid], at }) => {
      const inherits = fieldOf(machine, hybrid, 'inheritAppConfig', at);
      const guards = inherits?.kind === 'constant' && inherits.value ? [...app.guards] : undefined;
      app.microservices.push({ ...microserviceOf(machine, options, at), guards });
      return facade({});
    },
    init: () => {
      if (app.state === 'created') app.state = 'initialised';
    },
    listen: () => {
      app.state = 'listening';
    },
  });
}

function create({ machine, name, args: [root = UNDEFINED, options], at }: LibraryCall): Value {
  // Code that is looked at once more, out of its order, means the application that it has made.
  const made = machine.isSurveying && machine.state(Applications).byPlace.get(at);
  if (made) return promiseOf(machine, () => applicationObject(made));
  const app = new Application(machine, root, at, name === 'create');
  machine.state(Applications).byPlace.set(at, app);
  if (name === 'createMicroservice')
    app.microservices.push({ ...microserviceOf(machine, options, at), guards: app.guards });
  if (name !== 'createApplicationContext') machine.state(Applications).all.push(app);
  return promiseOf(machine, () => applicationObject(app));
}

export const applicationLibrary: Library = {
  modules: ['@nestjs/core'],
  calls: {
    'NestFactory.create': create,
    'NestFactory.createMicroservice': create,
    'NestFactory.createApplicationContext': create,
  },
};
