import { callValue } from '../../flow/calls';
import type { Library, LibraryModel } from '../../flow/library';
import type { Machine } from '../../flow/machine';
import {
  cellOf,
  constant,
  isNullish,
  native,
  NULL,
  type Call,
  type Model,
  type Obj,
  type Value,
} from '../../flow/values';
import { newError, results } from '../../languages/go/errors';
import { forEach } from '../../libraries/go/standard';
import { failing } from '../../libraries/go/verifiers';
import type { Span } from '../../workspace/source-file';
import type { Framework } from '../framework';
import { servedBy } from '../go-http/discover';
import {
  agrees,
  guardCheck,
  guardedHandler,
  refuse,
  wrapping,
  type Admits,
} from '../go-http/guards';
import { readsInput } from '../go-http/request';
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
import { callHandler, STANDARD } from '../go-http/style';
import { WRAPPED } from '../go-http/wrappers';
import { middlewareChain } from '../net-http/companions';

const ID = 'chi';
const MODULE = 'github.com/go-chi/chi';

/** `With` and `Group` keep their middleware to themselves; `Route` and `Mount` inherit the parent's. */
function newScope(machine: Machine, router: Router, prefix: string, inherited: Middleware[]): Obj {
  const chain = [...inherited];
  const add = (
    call: Call,
    methods: string[],
    pattern: string,
    handler: number,
    mountedAt?: string,
  ): Value => {
    const middleware = [...chain];
    addRoute(router, call, handler, {
      methods,
      path: reportedPath(prefix, pattern),
      middleware: () => middleware,
      mountedAt,
    });
    return NULL;
  };
  const within = ({ args, at }: Call, path: string): Value => {
    const inner = newScope(machine, router, path, chain);
    if (!isNullish(args.at(-1))) callValue(machine, args.at(-1) ?? NULL, [inner], at);
    return inner;
  };
  const scope: Obj = routerValue(machine, router, MODULE, {
    ...perMethod(
      (name) => name,
      (method) => (call) => add(call, [method], textIn(call, 0), 1),
    ),
    'Handle HandleFunc'(call) {
      const [, method = 'ANY', pattern = ''] = /^(?:([A-Z]+) +)?(.*)$/s.exec(textIn(call, 0)) ?? [];
      return add(call, [method], pattern, 1);
    },
    'Method MethodFunc': (call) =>
      add(call, methodsIn(call, call.args.slice(0, 1)), textIn(call, 1), 2),
    Mount: (call) =>
      add(call, ['ANY'], `${textIn(call, 0)}/*`, 1, reportedPath(prefix, textIn(call, 0))),
    Use(call) {
      chain.push(...middlewareIn(call, 0, undefined, scope === router.value));
      return NULL;
    },
    With: (call) => newScope(machine, router, prefix, [...chain, ...middlewareIn(call, 0)]),
    Group: (call) => within(call, prefix),
    Route: (call) => within(call, reportedPath(prefix, textIn(call, 0))),
  });
  return scope;
}

function newMux(machine: Machine): Obj {
  return newScope(machine, newRouter(machine, ID, STANDARD), '', []);
}

/** It is the middleware in version 5.0, and makes it from 5.2 on. */
const authenticator: LibraryModel = (made) => {
  const [first = NULL] = made.args;
  const isKeySet = first.kind === 'opaque' && first.library?.module.includes('jwtauth');
  const isApplied = !isKeySet && first.kind !== 'opaque' && first.kind !== 'constant';
  return isApplied
    ? guardedHandler(made.name, first, () => refuse(made, 'jwt'))
    : wrapping(() => refuse(made, 'jwt'))(made);
};

/** A package's middleware that is not modelled is in doubt, or harmless, whenever it runs. */
const maybe: LibraryModel = ({ name, args: [middleware = NULL, applies] }) =>
  middleware.kind === 'opaque'
    ? middleware
    : native(({ args: [next = NULL] }) => {
        const guarded: Model = ({ machine, args, at }) => {
          const inner = cellOf(handler, WRAPPED) ?? next;
          return callHandler(machine, callValue(machine, middleware, [inner], at), args, at);
        };
        const skips: Admits = (request) => !agrees(request, applies, request.args.slice(1));
        const handler: Obj = guardedHandler(name, next, skips, guarded);
        return handler;
      });

const tokenFromContext: LibraryModel = (call) => {
  const { machine } = call;
  const check = guardCheck(call, 'jwt');
  return results(
    machine,
    constant(null, { check }),
    constant(null, { check }),
    newError(machine, NULL, { check }),
  );
};

const libraries: Library[] = [
  {
    modules: [MODULE],
    role: 'inert',
    calls: {
      ...forEach<LibraryModel>('NewRouter NewMux', ({ machine }) => newMux(machine)),
      ...forEach<LibraryModel>('URLParam URLParamFromCtx', (call) =>
        readsInput('param')({ ...call, args: call.args.slice(1) }),
      ),
      Chain: ({ args }) => middlewareChain(args),
      BasicAuth: wrapping((_, made) => refuse(made, 'basic')),
      Maybe: maybe,
      NewWrapResponseWriter: ({ args: [writer] }) => writer,
    },
    values: {
      'Mux{}': (machine, at) => suppliedRouter(machine, ID, at, false, () => newMux(machine)),
      'Router{}': (machine: Machine, at: Span) =>
        suppliedRouter(machine, ID, at, true, () => newMux(machine)),
    },
  },
  {
    modules: ['github.com/go-chi/jwtauth'],
    role: 'inert',
    calls: {
      Authenticator: authenticator,
      ...forEach(
        'Verifier Verify',
        wrapping(() => true),
      ),
      FromContext: tokenFromContext,
      ...forEach('VerifyToken VerifyRequest', failing('jwt')),
    },
  },
];

export const chi: Framework = {
  id: ID,
  title: 'chi',
  language: 'go',
  libraries,
  discover: (machine) => servedBy(machine, ID),
};
