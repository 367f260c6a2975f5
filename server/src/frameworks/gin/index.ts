import { callValue } from '../../flow/calls';
import { write } from '../../flow/heap';
import { lastStep, type Library, type LibraryCall, type LibraryModel } from '../../flow/library';
import type { Machine } from '../../flow/machine';
import { Passed } from '../../flow/signals';
import {
  cellOf,
  constant,
  FALSE,
  modelObject,
  native,
  NULL,
  opaque,
  originOf,
  TRUE,
  type Call,
  type Model,
  type Obj,
  type Value,
} from '../../flow/values';
import { failure, results } from '../../languages/go/errors';
import { forEach } from '../../libraries/go/standard';
import { failing } from '../../libraries/go/verifiers';
import type { Framework } from '../framework';
import { servedBy } from '../go-http/discover';
import { guardCheck, noteGuardsKey, refuse } from '../go-http/guards';
import { bindsInput, natives, patternOf, readCookie, readsInput } from '../go-http/request';
import { respond, respondsWith } from '../go-http/response';
import {
  getsContextValue,
  getsHeader,
  getsLocal,
  missingLocal,
  newRouterContext,
  NO_TEXT,
  requestOf,
  selfOf,
  setLocal,
  storedLocal,
} from '../go-http/router-context';
import {
  addRoute,
  methodsIn,
  middlewareIn,
  newRouter,
  perMethod,
  reportedPath,
  routerValue,
  suppliedRouter,
  textIn,
  type Middleware,
  type Router,
} from '../go-http/routers';
import { standInArgument, type Style } from '../go-http/style';
import { adapter } from '../go-http/wrappers';

const ID = 'gin';
const MODULE = 'github.com/gin-gonic/gin';
const ABORTED = '#aborted';

/** `Abort` keeps later handlers from running. It does not leave the current one. */
const abort: Model = (call) => {
  const self = selfOf(call);
  if (self) write(call.machine, self, ABORTED, TRUE);
  return opaque('gin error', {}, { present: true });
};

const abortWithStatus: Model = (call) => {
  respondsWith(0)(call);
  return abort(call);
};

const get: Model = (call) => {
  const stored = storedLocal(call);
  const value = stored ?? missingLocal(call);
  if (value.kind === 'opaque' && !stored) return value;
  return results(call.machine, value, stored ? TRUE : constant(false, originOf(value)));
};

const CONTEXT_METHODS = natives({
  Next(call) {
    if (cellOf(selfOf(call), ABORTED)) return NULL;
    throw new Passed();
  },
  Abort: abort,
  'AbortWithStatus AbortWithStatusJSON AbortWithStatusPureJSON AbortWithError': abortWithStatus,
  IsAborted: (call) => cellOf(selfOf(call), ABORTED) ?? FALSE,
  'JSON IndentedJSON PureJSON SecureJSON AsciiJSON JSONP XML YAML TOML ProtoBuf String HTML Data DataFromReader Render Redirect Status':
    respondsWith(0),
  'File FileAttachment FileFromFS Stream SSEvent': (call) => respond(call),
  // Error middleware answers afterwards.
  Error({ machine }) {
    if (!machine.run.path.sentAt) machine.notePath({ status: 400 });
    return opaque('gin error', {}, { present: true });
  },
  Set: setLocal,
  Get: get,
  Value: getsContextValue,
  MustGet: getsLocal(),
  GetString: getsLocal(''),
  GetBool: getsLocal(false),
  'GetInt GetInt64 GetUint GetUint64 GetFloat64': getsLocal(0),
  'GetStringSlice GetStringMap': getsLocal(),
  GetHeader: getsHeader,
  'Query DefaultQuery GetQuery QueryArray': readsInput('query'),
  'PostForm DefaultPostForm GetPostForm': readsInput('body'),
  Param: readsInput('param'),
  Cookie: (call) => readCookie(call, (value) => value, NO_TEXT),
  GetRawData: (call) => cellOf(requestOf(call), 'Body') ?? NULL,
  'Bind BindJSON BindWith ShouldBind ShouldBindJSON ShouldBindWith ShouldBindBodyWith ShouldBindBodyWithJSON ShouldBindXML':
    bindsInput('body'),
  'BindQuery ShouldBindQuery': bindsInput('query'),
  'BindUri ShouldBindUri': bindsInput('param'),
  'BindHeader ShouldBindHeader': bindsInput('header'),
  FullPath: (call) => patternOf(requestOf(call)),
  Copy: ({ receiver = NULL }) => receiver,
});

const STYLE: Style = {
  enter: (machine, writer, request) => [
    newRouterContext(machine, writer, request, CONTEXT_METHODS, {
      Request: request,
      Writer: writer,
    }),
  ],
  wraps: false,
  goesOn: ([context]) => !cellOf(context, ABORTED),
};

/** A group's chain is copied when a route or a subgroup is made, so a later `Use` misses both. */
function newGroup(machine: Machine, router: Router, prefix: string, inherited: Middleware[]): Obj {
  const chain = [...inherited];
  const add = (call: Call, methods: string[], first: number): Value => {
    const last = Math.max(first + 1, call.args.length - 1);
    const middleware = [...chain, ...middlewareIn(call, first + 1, last)];
    addRoute(router, call, last, {
      methods,
      path: reportedPath(prefix, textIn(call, first)),
      middleware: () => middleware,
    });
    return group;
  };
  const serveFiles =
    (below: string): Model =>
    (call) => {
      const middleware = [...chain];
      addRoute(router, call, undefined, {
        methods: ['GET'],
        path: reportedPath(prefix, textIn(call, 0), below),
        middleware: () => middleware,
      });
      return group;
    };
  const group: Obj = routerValue(machine, router, MODULE, {
    ...perMethod(
      (name) => name.toUpperCase(),
      (method) => (call) => add(call, [method], 0),
    ),
    Any: (call) => add(call, ['ANY'], 0),
    'Handle Match': (call) => add(call, methodsIn(call, call.args.slice(0, 1)), 1),
    'Static StaticFS': serveFiles('*'),
    'StaticFile StaticFileFS': serveFiles(''),
    Use(call) {
      chain.push(...middlewareIn(call, 0, undefined, group === router.value));
      return group;
    },
    Group: (call) =>
      newGroup(machine, router, reportedPath(prefix, textIn(call, 0)), [
        ...chain,
        ...middlewareIn(call, 1),
      ]),
    BasePath: () => constant(prefix || '/'),
    Handler: () => group,
  });
  group.cells.set('RouterGroup', group);
  return group;
}

function newEngine(machine: Machine): Obj {
  return newGroup(machine, newRouter(machine, ID, STYLE), '', []);
}

function guard(made: LibraryCall, credential: string): Value {
  return native(({ machine, args: [context], at }) => {
    refuse(made, credential);
    return callValue(machine, CONTEXT_METHODS.AbortWithStatus ?? NULL, [constant(401)], at, {
      receiver: context,
    });
  });
}

const JWT_PARSERS = 'ParseToken ParseTokenString GetClaimsFromJWT CheckIfTokenExpire';

/** appleboy/gin-jwt: a struct whose methods are the guard and the sign-in handlers. */
const jwtMiddleware: LibraryModel = (made) => {
  noteGuardsKey(made, 'identity', 'IdentityKey');
  noteGuardsKey(made, 'JWT_PAYLOAD');
  const signsIn = native(() => NULL);
  const value = modelObject(
    natives({
      MiddlewareFunc: () => guard(made, 'jwt'),
      [JWT_PARSERS]: ({ machine }) => failure(machine, guardCheck(made, 'jwt')),
    }),
    {
      fallback: () => signsIn,
    },
  );
  return results(made.machine, value, NULL);
};

const libraries: Library[] = [
  {
    modules: [MODULE],
    role: 'inert',
    calls: {
      ...forEach<LibraryModel>('New Default', ({ machine }) => newEngine(machine)),
      ...forEach<LibraryModel>('WrapH WrapF', ({ args: [handler = NULL] }) => adapter(handler)),
      ...forEach<LibraryModel>('BasicAuth BasicAuthForRealm BasicAuthForProxy', (made) => {
        noteGuardsKey(made, 'user');
        return guard(made, 'basic');
      }),
      Mode: ({ at }) =>
        constant('release', { settings: [{ name: 'GIN_MODE', kind: 'stage', at }] }),
    },
    values: {
      AuthUserKey: () => constant('user'),
      'Context{}': (machine) => standInArgument(machine, STYLE),
      'Engine{}': (machine, at) => suppliedRouter(machine, ID, at, false, () => newEngine(machine)),
      ...forEach('RouterGroup{} IRouter{} IRoutes{}', (machine: Machine, at: Call['at']) =>
        suppliedRouter(machine, ID, at, true, () => newEngine(machine)),
      ),
      '*': (_, __, { path }) =>
        /^(Debug|Release|Test)Mode$/.test(lastStep(path))
          ? constant(path.slice(0, -4).toLowerCase())
          : undefined,
    },
  },
  {
    modules: ['github.com/appleboy/gin-jwt'],
    role: 'inert',
    calls: {
      New: jwtMiddleware,
      '*.MiddlewareFunc': (made) => guard(made, 'jwt'),
      ...forEach(JWT_PARSERS.replace(/\w+/g, '*.$&'), failing('jwt')),
    },
  },
];

export const gin: Framework = {
  id: ID,
  title: 'Gin',
  language: 'go',
  libraries,
  discover: (machine) => servedBy(machine, ID),
};
