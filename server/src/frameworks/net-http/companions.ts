import { single } from '../../flow/branches';
import { callValue } from '../../flow/calls';
import type { Library, LibraryCall, LibraryModel } from '../../flow/library';
import type { Machine } from '../../flow/machine';
import {
  constant,
  modelObject,
  NULL,
  type Call,
  type Model,
  type Obj,
  type Value,
} from '../../flow/values';
import { contextValue, withValue } from '../../languages/go/context';
import { results } from '../../languages/go/errors';
import { forEach } from '../../libraries/go/standard';
import { guardCheck, guardedHandler, option, refuse, wrapping } from '../go-http/guards';
import { contextOf, isRequest, natives, setContext } from '../go-http/request';
import { isWriter, respond, respondsWith, statusOf } from '../go-http/response';
import {
  addRoute,
  methodsIn,
  newRouter,
  perMethod,
  reportedPath,
  routerValue,
  textIn,
} from '../go-http/routers';
import { STANDARD } from '../go-http/style';

/** Packages that are written for `net/http`'s handlers: chains, responders and guards. */

function wrapAll({ machine, at }: Call, handler: Value, middleware: readonly Value[]): Value {
  return middleware.reduceRight((inner, each) => callValue(machine, each, [inner], at), handler);
}

/** An immutable list of middleware, of which the first is outermost. */
export function middlewareChain(middleware: readonly Value[]): Obj {
  return modelObject({
    '#middleware': middleware,
    ...natives({
      Append: ({ args }) => middlewareChain([...middleware, ...args]),
      Extend: ({ args: [other] }) => {
        const more = other?.kind === 'object' ? other.cells.get('#middleware') : undefined;
        return middlewareChain([...middleware, ...(Array.isArray(more) ? more : [])]);
      },
      'Then ThenFunc Handler HandlerFunc ToHandler ToHandlerFunc': (call) =>
        wrapAll(call, call.args[0] ?? NULL, [...middleware, ...call.args.slice(1)]),
    }),
  });
}

function newHttpRouter(machine: Machine): Obj {
  const router = newRouter(machine, 'net-http', STANDARD);
  const add = (call: Call, methods: string[], first: number): Value => {
    addRoute(router, call, first + 1, {
      methods,
      path: reportedPath(textIn(call, first)),
      middleware: () => [],
    });
    return NULL;
  };
  return routerValue(machine, router, 'net/http', {
    ...perMethod(
      (name) => name.toUpperCase(),
      (method) => (call) => add(call, [method], 0),
    ),
    'Handle Handler HandlerFunc': (call) => add(call, methodsIn(call, call.args.slice(0, 1)), 1),
  });
}

const missingClaims: LibraryModel = (call) => {
  const { machine } = call;
  if (!machine.run.walk) return undefined;
  const check = guardCheck(call, 'clerk-session');
  return results(machine, constant(null, { check }), constant(false, { check }));
};

const setsStatus: LibraryModel = ({ machine, args }) => {
  if (!machine.run.path.sentAt) machine.notePath({ status: statusOf(machine, args[1]) });
  return NULL;
};

/** `render.Render` lets the payload set the status first. */
const renders: LibraryModel = (call) => {
  const {
    machine,
    args: [writer = NULL, request = NULL, payload = NULL],
    at,
  } = call;
  machine.language.callMethod('Render', {
    machine,
    args: [writer, request],
    at,
    receiver: single(machine, payload),
  });
  return respond(call);
};

function auth0Middleware(made: LibraryCall): Value {
  const isOptional = made.args.some(
    (arg) => arg.kind === 'opaque' && arg.library?.path === 'WithCredentialsOptional()',
  );
  const guard: Model = ({ args: [next = NULL] }) =>
    guardedHandler(
      'CheckJWT',
      next,
      () => refuse(made, 'jwt') || isOptional || option(made, 'CredentialsOptional') !== undefined,
    );
  return modelObject(natives({ 'CheckJWT Handler': guard }));
}

/** gorilla/context keeps values for a request, as the request's own context does. */
const keepsForRequest: LibraryModel = ({ machine, args: [request, key = NULL, value = NULL] }) => {
  if (isRequest(request))
    setContext(machine, request, withValue(machine, contextOf(request), key, value));
  return NULL;
};

const keptForRequest: LibraryModel = ({ machine, args: [request, key = NULL], at }) =>
  isRequest(request) ? contextValue(machine, contextOf(request), key, at) : undefined;

export const companionLibraries: Library[] = [
  {
    modules: ['github.com/gorilla/context'],
    role: 'inert',
    calls: { Set: keepsForRequest, Get: keptForRequest },
  },
  {
    modules: ['github.com/justinas/alice', 'github.com/hay-kot/httpkit/errchain'],
    calls: { New: ({ args }) => middlewareChain(args) },
  },
  { modules: ['github.com/gorilla/csrf'], calls: { Protect: wrapping(() => true) } },
  { modules: ['github.com/hay-kot/httpkit'], role: 'inert', calls: { JSON: respondsWith(1) } },
  {
    modules: ['github.com/julienschmidt/httprouter'],
    role: 'inert',
    calls: { New: ({ machine }) => newHttpRouter(machine), Handle: ({ args }) => args[0] },
  },
  {
    modules: ['github.com/go-chi/render'],
    role: 'inert',
    calls: {
      Status: setsStatus,
      Render: renders,
      ...forEach<LibraryModel>('JSON PlainText HTML XML Data Respond NoContent', (call) =>
        respond(call),
      ),
    },
  },
  {
    modules: ['github.com/unrolled/render'],
    role: 'inert',
    calls: { '*': (call) => (isWriter(call.args[0]) ? respondsWith(1)(call) : undefined) },
  },
  {
    modules: ['github.com/clerk/clerk-sdk-go/v2'],
    calls: {
      RequireHeaderAuthorization: wrapping((_, made) => refuse(made, 'clerk-session')),
      WithHeaderAuthorization: wrapping(() => true),
      SessionClaimsFromContext: missingClaims,
    },
  },
  {
    modules: ['github.com/auth0/go-jwt-middleware'],
    role: 'inert',
    calls: { New: auth0Middleware },
  },
  {
    modules: ['github.com/goji/httpauth', 'github.com/99designs/basicauth-go'],
    calls: forEach(
      'SimpleBasicAuth BasicAuth New',
      wrapping((_, made) => refuse(made, 'basic')),
    ),
  },
];
