import { isTrue } from '../../flow/branches';
import { callValue } from '../../flow/calls';
import { write } from '../../flow/heap';
import type { Library, LibraryCall, LibraryModel } from '../../flow/library';
import type { Machine } from '../../flow/machine';
import {
  cellOf,
  constant,
  native,
  NULL,
  type Call,
  type Model,
  type Obj,
  type Value,
} from '../../flow/values';
import { lastCheck } from '../../flow/walk-state';
import { isFailure, makesError, newError } from '../../languages/go/errors';
import { isFunction } from '../../languages/go/types';
import { forEach } from '../../libraries/go/standard';
import type { Framework } from '../framework';
import { servedBy } from '../go-http/discover';
import {
  agrees,
  keeping,
  lookedUpKey,
  option,
  refuse,
  validated,
  wrapping,
} from '../go-http/guards';
import {
  asCookie,
  basicCredentials,
  bindsInput,
  inputNamed,
  natives,
  patternOf,
  readCookie,
  readsInput,
} from '../go-http/request';
import { httpConstant, respond, respondsWith } from '../go-http/response';
import {
  getsLocal,
  newRouterContext,
  requestOf,
  selfOf,
  setLocal,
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
import {
  callHandler,
  REQUEST,
  requestIn,
  RESPONSE,
  restyle,
  STANDARD,
  standInArgument,
  type Style,
} from '../go-http/style';
import { adapter } from '../go-http/wrappers';

const ID = 'echo';
const MODULE = 'github.com/labstack/echo';

const setRequest: Model = (call) => {
  const self = selfOf(call);
  if (self) write(call.machine, self, REQUEST, call.args[0]);
  return NULL;
};

const CONTEXT_METHODS = natives({
  Request: requestOf,
  SetRequest: setRequest,
  Response: (call) => cellOf(selfOf(call), RESPONSE) ?? NULL,
  'JSON JSONPretty JSONBlob JSONP XML XMLPretty XMLBlob String HTML HTMLBlob Blob Stream Render Redirect NoContent':
    respondsWith(0),
  'File FileFS Attachment Inline': (call) => respond(call),
  Error: (call) => respond(call, 400),
  Set: setLocal,
  Get: getsLocal(),
  'QueryParam QueryParamOr FormValue': readsInput('query'),
  Param: readsInput('param'),
  Cookie: (call) => readCookie(call, asCookie(call.machine)),
  Bind: bindsInput('body'),
  Path: (call) => patternOf(requestOf(call)),
});

const STYLE: Style = {
  enter: (machine, writer, request) => [
    newRouterContext(machine, writer, request, CONTEXT_METHODS),
  ],
  wraps: true,
};

/** The root's middleware covers every route whenever it is added; a group's only later ones. */
function newGroup(
  machine: Machine,
  router: Router,
  everywhere: Middleware[],
  prefix: string,
  inherited?: Middleware[],
): Obj {
  const chain = [...(inherited ?? [])];
  const add = (call: Call, methods: string[], first: number): Value => {
    const own = [...chain, ...middlewareIn(call, first + 2)];
    addRoute(router, call, first + 1, {
      methods,
      path: reportedPath(prefix, textIn(call, first)),
      middleware: () => [...everywhere, ...own],
    });
    return native(() => NULL);
  };
  const serveFiles =
    (below: string): Model =>
    (call) => {
      const own = [...chain];
      addRoute(router, call, undefined, {
        methods: ['GET'],
        path: reportedPath(prefix, textIn(call, 0), below),
        middleware: () => [...everywhere, ...own],
      });
      return NULL;
    };
  return routerValue(machine, router, MODULE, {
    ...perMethod(
      (name) => name.toUpperCase(),
      (method) => (call) => add(call, [method], 0),
    ),
    Any: (call) => add(call, ['ANY'], 0),
    'Add Match': (call) => add(call, methodsIn(call, call.args.slice(0, 1)), 1),
    'Static StaticFS': serveFiles('*'),
    'File FileFS': serveFiles(''),
    'Use Pre'(call) {
      (inherited ? chain : everywhere).push(...middlewareIn(call, 0, undefined, !inherited));
      return NULL;
    },
    Group: (call) =>
      newGroup(machine, router, everywhere, reportedPath(prefix, textIn(call, 0)), [
        ...chain,
        ...middlewareIn(call, 1),
      ]),
  });
}

function newEcho(machine: Machine): Obj {
  return newGroup(machine, newRouter(machine, ID, STYLE), [], '');
}

/** Echo's guards send nothing themselves, so a handler that calls one decides what to answer. */
function unauthorized({ machine }: Call): Value {
  machine.notePath({ status: 401 });
  return newError(machine, NULL, { check: lastCheck(machine) });
}

/** Echo's guards let a request on if it is skipped, is valid, or has its error ignored. */
function guard(
  credential: string,
  isValid?: (request: Call, made: LibraryCall) => boolean,
): LibraryModel {
  return wrapping((request, made) => {
    const { machine, args, at } = request;
    if (agrees(request, option(made, 'Skipper'), args) || isValid?.(request, made)) return true;
    refuse(made, credential);
    const continues = option(made, 'ContinueOnIgnoredError');
    const onError = option(made, 'ErrorHandlerWithContext', 'ErrorHandler');
    if (!continues || !onError || !isTrue(machine, continues, at)) return false;
    return !isFailure(
      machine,
      callValue(machine, onError, inOrderOf(onError, args, [newError(machine)]), at),
      at,
    );
  }, unauthorized);
}

/** Version 5 and echo-jwt pass the context to a callback first, and version 4 last. */
function inOrderOf(
  callback: Value | undefined,
  context: readonly Value[],
  values: Value[],
): Value[] {
  const first = callback?.kind === 'function' ? callback.node.parameters[0]?.at : undefined;
  const isContextFirst = first && /Context$/.test(first.source.text.slice(first.start, first.end));
  return isContextFirst ? [...context, ...values] : [...values, ...context];
}

function validatorOf(made: LibraryCall): Value | undefined {
  return option(made, 'Validator') ?? made.args.find(isFunction);
}

const basicAuth = guard('basic', (request, made) =>
  validated(
    request,
    made,
    inputNamed('header', 'Authorization'),
    validatorOf(made),
    inOrderOf(validatorOf(made), request.args, basicCredentials(made.at)),
  ),
);

const keyAuth = guard('api-key', (request, made) => {
  const key = lookedUpKey(made, option(made, 'KeyLookup'));
  return validated(
    request,
    made,
    key,
    validatorOf(made),
    inOrderOf(validatorOf(made), request.args, [key]),
  );
});

const jwtAuth = guard('jwt', (request, made) => {
  const { machine, args, at } = request;
  const parse = option(made, 'ParseTokenFunc');
  const token = lookedUpKey(made, option(made, 'TokenLookup'));
  if (!parse || !isTrue(machine, token, made.at)) return false;
  return !isFailure(machine, callValue(machine, parse, inOrderOf(parse, args, [token]), at), at);
});

/** Runs `net/http` middleware, keeping the request that it hands on. */
const wrapMiddleware: LibraryModel = ({ args: [middleware = NULL] }) =>
  native(({ args: [next = NULL] }) =>
    native(({ machine, args, at }) => {
      const resume = native((inner) => {
        setRequest({ machine, args: [requestIn(inner.args) ?? NULL], at, receiver: args[0] });
        return callHandler(machine, next, args, at);
      });
      return callHandler(
        machine,
        callValue(machine, middleware, [resume], at),
        restyle(machine, args, STANDARD),
        at,
      );
    }),
  );

const libraries: Library[] = [
  {
    modules: [MODULE, `${MODULE}-jwt`],
    role: 'inert',
    calls: {
      ...forEach<LibraryModel>('New NewWithConfig', ({ machine }) => newEcho(machine)),
      NewHTTPError: makesError('HTTPError'),
      ...forEach<LibraryModel>('*.SetInternal *.WithInternal *.Wrap', ({ machine }) =>
        newError(machine),
      ),
      WrapHandler: ({ args: [handler = NULL] }) => adapter(handler),
      WrapMiddleware: wrapMiddleware,
      ...forEach('BasicAuth BasicAuthWithConfig', basicAuth),
      ...forEach('KeyAuth KeyAuthWithConfig', keyAuth),
      ...forEach('JWT JWTWithConfig WithConfig', keeping(jwtAuth, 'user')),
    },
    values: {
      'Context{}': (machine) => standInArgument(machine, STYLE),
      'Echo{}': (machine, at) => suppliedRouter(machine, ID, at, false, () => newEcho(machine)),
      'Group{}': (machine, at) => suppliedRouter(machine, ID, at, true, () => newEcho(machine)),
      '*': (_, __, { path }) =>
        /^(GET|HEAD|POST|PUT|PATCH|DELETE|OPTIONS)$/.test(path)
          ? constant(path)
          : httpConstant(path),
    },
  },
];

export const echo: Framework = {
  id: ID,
  title: 'Echo',
  language: 'go',
  libraries,
  discover: (machine) => servedBy(machine, ID),
};
