import { callMethod, callValue } from '../../flow/calls';
import { listed } from '../../flow/fields';
import type { Library, LibraryCall, LibraryModel } from '../../flow/library';
import type { Machine } from '../../flow/machine';
import { textOf } from '../../flow/text';
import { isNullish, native, NULL, type Call, type Obj, type Value } from '../../flow/values';
import { makesError, newError } from '../../languages/go/errors';
import { forEach } from '../../libraries/go/standard';
import type { Framework } from '../framework';
import { servedBy } from '../go-http/discover';
import { agrees, keeping, lookedUpKey, option, refuse, validated } from '../go-http/guards';
import { basicCredentials, inputNamed } from '../go-http/request';
import { httpConstant, respond } from '../go-http/response';
import {
  addRoute,
  methodsIn,
  middlewareIn,
  newRouter,
  perMethod,
  reportedPath,
  Routers,
  routerValue,
  suppliedRouter,
  textIn,
  type Middleware,
  type Router,
} from '../go-http/routers';
import { callHandler, NEXT, restyle, STANDARD, standInArgument } from '../go-http/style';
import { adapter } from '../go-http/wrappers';
import { locals, STYLE } from './context';

const ID = 'fiber';
const MODULE = 'github.com/gofiber/fiber';

/** One stack serves an app and all of its groups: middleware covers every later route under its prefix. */
interface App {
  router: Router;
  uses: { prefix: string; middleware: Middleware }[];
  isVersion3: boolean;
  /** Early betas of version 3 take the handler ahead of its middleware. */
  takesHandlerFirst: boolean;
}

/** Version 2 matches the text of a prefix, so `/api` covers `/apiv2`; version 3 matches segments. */
function isUnder({ isVersion3 }: App, prefix: string, path: string): boolean {
  const source = prefix
    .replace(/\/?\*?$/, '')
    .replace(/[.+?^${}()|[\]\\]/g, '\\$&')
    .replace(/:\w+|\*/g, '[^/]+');
  return new RegExp(`^${source}${isVersion3 ? '(/|$)' : ''}`, 'i').test(path);
}

function isPath(value: Value): boolean {
  return value.kind === 'constant' || (value.kind === 'opaque' && value.parts !== undefined);
}

function newGroup(machine: Machine, app: App, prefix: string): Obj {
  const { router, uses } = app;
  const ahead = (): ((path: string) => Middleware[]) => {
    const earlier = [...uses];
    return (path) =>
      earlier.filter((use) => isUnder(app, use.prefix, path)).map((use) => use.middleware);
  };
  const add = (call: Call, methods: string[], first: number): Value => {
    const last = call.args.length - 1;
    const [handler, own] = app.takesHandlerFirst
      ? [first + 1, middlewareIn(call, first + 2)]
      : [last, middlewareIn(call, first + 1, last)];
    const used = ahead();
    addRoute(router, call, handler, {
      methods,
      path: reportedPath(prefix, textIn(call, first)),
      middleware: (path) => [...used(path), ...own],
    });
    return group;
  };
  const mount = (call: Call, at: string): Value => {
    addRoute(router, call, call.args.length - 1, {
      methods: ['ANY'],
      path: reportedPath(at, '*'),
      mountedAt: at,
      middleware: ahead(),
    });
    return group;
  };
  const use = (call: Call, at: string, from: number): void => {
    for (const middleware of middlewareIn(call, from, undefined, at === '/'))
      uses.push({ prefix: at, middleware });
  };
  const group: Obj = routerValue(machine, router, MODULE, {
    ...perMethod(
      (name) => name,
      (method) => (call) => add(call, [method], 0),
    ),
    All: (call) => add(call, ['ANY'], 0),
    Add: (call) => add(call, methodsIn(call, call.args.slice(0, 1)), 1),
    Static(call) {
      addRoute(router, call, undefined, {
        methods: ['GET'],
        path: reportedPath(prefix, textIn(call, 0), '*'),
        middleware: ahead(),
      });
      return group;
    },
    Use(call) {
      const paths = listed(call.args[0]).filter(({ value }) => isPath(value));
      const prefixes =
        paths.length > 0 ? paths.map(({ value }) => textOf(machine, value, '?') ?? '') : [''];
      const mounts = machine.state(Routers).byValue.has(call.args.at(-1) ?? NULL);
      for (const each of prefixes) {
        if (mounts) mount(call, reportedPath(prefix, each));
        else use(call, reportedPath(prefix, each), paths.length > 0 ? 1 : 0);
      }
      return group;
    },
    Group(call) {
      const at = reportedPath(prefix, textIn(call, 0));
      use(call, at, 1);
      return newGroup(machine, app, at);
    },
    Route(call) {
      const inner = newGroup(machine, app, reportedPath(prefix, textIn(call, 0)));
      if (call.args[1]) callValue(machine, call.args[1], [inner], call.at);
      return inner;
    },
    Mount: (call) => mount(call, reportedPath(prefix, textIn(call, 0))),
    Name: () => group,
  });
  return group;
}

function newApp(machine: Machine, module: string): Obj {
  const version = machine.project.dependencies.get(module) ?? '';
  const app: App = {
    router: newRouter(machine, ID, STYLE),
    uses: [],
    isVersion3: module.endsWith('/v3'),
    takesHandlerFirst: /^v3\.0\.0-beta\.[1-4]\b/.test(version),
  };
  return newGroup(machine, app, '');
}

/** `Next` or `Filter` skips a guard, and its error handler may still call `c.Next()`. */
function guard(
  credential: string,
  isValid?: (request: Call, made: LibraryCall) => boolean,
): LibraryModel {
  return (made) =>
    native((request) => {
      const { machine, args, at } = request;
      if (agrees(request, option(made, 'Next', 'Filter'), args) || isValid?.(request, made))
        return callValue(machine, NEXT, [], at);
      refuse(made, credential);
      const onError = option(made, 'ErrorHandler', 'Unauthorized');
      return onError
        ? callValue(machine, onError, [...args, newError(machine)], at)
        : respond({ machine, at: made.at }, 401);
    });
}

const keyAuth = guard('api-key', (request, made) => {
  const key = lookedUpKey(made, option(made, 'KeyLookup'));
  return validated(request, made, key, option(made, 'Validator'), [...request.args, key]);
});

const basicAuth = guard('basic', (request, made) =>
  validated(request, made, inputNamed('header', 'Authorization'), option(made, 'Authorizer'), [
    ...basicCredentials(made.at),
    ...request.args,
  ]),
);

const skip: LibraryModel = ({ args: [middleware = NULL, excludes] }) =>
  middleware.kind === 'opaque' || isNullish(excludes)
    ? middleware
    : native((request) => {
        const { machine, args, at } = request;
        return callValue(machine, agrees(request, excludes, args) ? NEXT : middleware, args, at);
      });

/** Version 3's generic readers take the context as their first argument. */
const readsFromContext =
  (method: string): LibraryModel =>
  ({ machine, args: [context = NULL, ...rest], at }) =>
    callMethod(machine, context, method, rest, at);

const libraries: Library[] = [
  {
    modules: [MODULE],
    role: 'inert',
    calls: {
      New: ({ machine, library }) =>
        /fiber(\/v\d)?$/.test(library.module) ? newApp(machine, library.module) : undefined,
      NewError: makesError('Error'),
      Handler: ({ args: [handler] }) => handler,
      Locals: (call) => locals({ ...call, receiver: call.args[0], args: call.args.slice(1) }),
      Query: readsFromContext('Query'),
      Params: readsFromContext('Params'),
      GetReqHeader: readsFromContext('Get'),
      ...forEach<LibraryModel>('HTTPHandler HTTPHandlerFunc', ({ args: [handler = NULL] }) =>
        adapter(handler),
      ),
      HTTPMiddleware: ({ args: [middleware = NULL] }) =>
        native(({ machine, args, at }) => {
          const resume = native(() => callValue(machine, NEXT, [], at));
          return callHandler(
            machine,
            callValue(machine, middleware, [resume], at),
            restyle(machine, args, STANDARD),
            at,
          );
        }),
    },
    values: {
      'Ctx{}': (machine) => standInArgument(machine, STYLE),
      'App{}': (machine, at, { module }) =>
        suppliedRouter(machine, ID, at, false, () => newApp(machine, module)),
      'Router{}': (machine, at, { module }) =>
        suppliedRouter(machine, ID, at, true, () => newApp(machine, module)),
      '*': (_, __, { path }) => httpConstant(path),
    },
  },
  {
    modules: [
      `${MODULE}/v2/middleware/keyauth`,
      `${MODULE}/v3/middleware/keyauth`,
      'github.com/gofiber/keyauth',
    ],
    calls: { New: keeping(keyAuth, 'token') },
  },
  {
    modules: [`${MODULE}/v2/middleware/skip`, `${MODULE}/v3/middleware/skip`],
    calls: { New: skip },
  },
  {
    modules: [`${MODULE}/v2/middleware/basicauth`, `${MODULE}/v3/middleware/basicauth`],
    calls: { New: keeping(basicAuth, 'username', 'ContextUsername') },
  },
  {
    modules: [
      'github.com/gofiber/contrib/jwt',
      'github.com/gofiber/contrib/v3/jwt',
      'github.com/gofiber/jwt',
    ],
    role: 'inert',
    calls: { New: keeping(guard('jwt'), 'user') },
  },
  {
    modules: ['github.com/gofiber/contrib/paseto'],
    calls: { New: keeping(guard('paseto'), 'auth-token') },
  },
];

export const fiber: Framework = {
  id: ID,
  title: 'Fiber',
  language: 'go',
  libraries,
  discover: (machine) => servedBy(machine, ID),
};
