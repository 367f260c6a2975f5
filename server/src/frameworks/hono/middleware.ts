import { isTrue } from '../../flow/branches';
import { callMethod, callValue } from '../../flow/calls';
import { equals, testResult } from '../../flow/compare';
import { choose } from '../../flow/explore';
import { fieldOf, listed } from '../../flow/fields';
import { newList } from '../../flow/heap';
import type { Library, LibraryCall, LibraryModel } from '../../flow/library';
import { getMember } from '../../flow/members';
import { awaitValue, promiseOf } from '../../flow/promises';
import { attempt, Passed, Thrown } from '../../flow/signals';
import {
  constant,
  isCallable,
  native,
  originOf,
  stringOf,
  UNDEFINED,
  type Call,
  type Value,
} from '../../flow/values';
import { noteDenial } from '../../flow/walk-state';
import { decoded } from '../../languages/typescript/builtins/globals';
import { checkOf, failWith, rejecting, signedOut, verifier } from '../../libraries/checks';
import { basicCredentials, callerValue } from '../../libraries/typescript/credential-parsers';
import { isFetchResponse } from '../fetch-api';
import { emptySession } from '../node-http/request';
import { honoCovers, newFactoryApp } from './app';
import { ContextStorage, readInput } from './context';
import { workerEnvironment } from './workers';

/** The middleware and helpers that come with Hono. */

const AUTHORIZATION = { place: 'header', name: 'authorization' } as const;

/** Hands the request on to whatever comes next. */
export const next = native(
  () => {
    throw new Passed();
  },
  { continues: true },
);

function awaited({ machine, at }: Call, callee: Value, args: readonly Value[]): Value {
  return awaitValue(machine, callValue(machine, callee, args, at), at);
}

function handOn(call: Call): Value {
  return awaited(call, call.args[1] ?? UNDEFINED, []);
}

/** Middleware that verifies by itself, or asks the function in its option `custom`. */
function guard(
  credential: string,
  custom?: { option: string; given: (made: LibraryCall) => Value[] },
): LibraryModel {
  return (made) =>
    native((call) => {
      const { machine, args, at } = call;
      const verify = custom && fieldOf(machine, made.args[0], custom.option, at);
      const given = [...(custom?.given(made) ?? []), ...args.slice(0, 1)];
      const check = checkOf({ ...made, args: [callerValue(AUTHORIZATION)] }, credential);
      return promiseOf(machine, () =>
        verify && isTrue(machine, awaited(call, verify, given), at)
          ? handOn(call)
          : failWith(machine, check),
      );
    });
}

const jwk: LibraryModel = (made) =>
  native((call) => {
    const { machine, at } = call;
    const isOptional = fieldOf(machine, made.args[0], 'allow_anon', at) ?? UNDEFINED;
    const check = checkOf({ ...made, args: [callerValue(AUTHORIZATION)] }, 'jwt');
    if (!isTrue(machine, isOptional, made.at))
      return promiseOf(machine, () => failWith(machine, check));
    noteDenial(machine, check);
    return handOn(call);
  });

/** Runs one of several combined middleware: `true` if it hands on, or else how it ends. */
function tryMiddleware(call: Call, middleware: Value): true | Value | Thrown {
  const { machine, args, at } = call;
  try {
    const outcome = attempt(() => awaited(call, middleware, [args[0] ?? UNDEFINED, next]));
    const isCondition = !(outcome instanceof Thrown) && outcome.kind !== 'object';
    if (!isCondition) return outcome;
    return isTrue(machine, outcome, at) || new Thrown(outcome);
  } catch (signal) {
    if (signal instanceof Passed) return true;
    throw signal;
  }
}

function finish(call: Call, outcome: true | Value | Thrown): Value {
  if (outcome instanceof Thrown) throw outcome;
  return outcome === true ? handOn(call) : outcome;
}

/** Runs middleware in turn, for as long as `goesOn` holds for how each ends. */
function inTurn(
  call: Call,
  all: readonly Value[],
  goesOn: (outcome: true | Value | Thrown) => boolean,
): Value {
  let outcome: true | Value | Thrown = true;
  for (const middleware of all) {
    outcome = tryMiddleware(call, middleware);
    if (!goesOn(outcome)) break;
  }
  return finish(call, outcome);
}

function isExcepted(call: Call, condition: Value): boolean {
  const { machine, args, at } = call;
  // Hono does not await a condition, so an asynchronous one always holds.
  if (isCallable(condition))
    return isTrue(machine, callValue(machine, condition, args.slice(0, 1), at), at);
  const path = getMember(machine, getMember(machine, args[0] ?? UNDEFINED, 'req', at), 'path', at);
  const matches = honoCovers(stringOf(condition) ?? '', stringOf(path) ?? '');
  return isTrue(machine, testResult(matches, originOf(path)), at);
}

const combine: Library['calls'] = {
  some: ({ args }) => native((call) => inTurn(call, args, (it) => it instanceof Thrown)),
  every: ({ args }) => native((call) => inTurn(call, args, (it) => it === true)),
  except: ({ args: [conditions, ...rest], at }) =>
    native((call) =>
      listed(conditions).some(({ value }) => isExcepted({ ...call, at }, value))
        ? handOn(call)
        : inTurn(call, rest, (it) => it === true),
    ),
};

/** `validator(target, check)`: a response from the check is sent in place of the handler's. */
const validator: LibraryModel = ({ args: [target = UNDEFINED, check = UNDEFINED] }) =>
  native((call) => {
    const {
      machine,
      args: [context = UNDEFINED],
      at,
    } = call;
    const given = callMethod(
      machine,
      getMember(machine, context, 'req', at),
      'valid',
      [target],
      at,
    );
    const result = awaited(call, check, [given, context]);
    return isFetchResponse(result) ? result : handOn(call);
  });

const attachSession = native((call) => {
  const { machine, args, at } = call;
  callMethod(
    machine,
    args[0] ?? UNDEFINED,
    'set',
    [constant('session'), emptySession(machine)],
    at,
  );
  return handOn(call);
});

const first: LibraryModel = ({ args }) => args[0];

/** A cookie that is not sent is `undefined`, and a forged one is `false`. */
const signedCookie = verifier('session', (check, { machine, args }) =>
  promiseOf(machine, () =>
    args[2]
      ? constant([undefined, false][choose(machine, 2)], { check })
      : signedOut(machine, check),
  ),
);

export const middlewareLibraries: Library[] = [
  {
    modules: ['hono/jwt', 'hono/jwk', 'hono/utils/jwt'],
    calls: {
      jwt: guard('jwt'),
      jwk,
      '*.verify': rejecting('jwt'),
      '*.verifyWithJwks': rejecting('jwt'),
      '*.decode': decoded,
    },
  },
  {
    modules: ['hono/bearer-auth'],
    calls: {
      bearerAuth: guard('api-key', {
        option: 'verifyToken',
        given: () => [callerValue(AUTHORIZATION, { present: true })],
      }),
    },
  },
  {
    modules: ['hono/basic-auth'],
    calls: {
      basicAuth: guard('basic', { option: 'verifyUser', given: ({ at }) => basicCredentials(at) }),
    },
  },
  { modules: ['@hono/oidc-auth'], calls: { oidcAuthMiddleware: guard('oidc') } },
  { modules: ['@hono/firebase-auth'], calls: { verifyFirebaseAuth: guard('firebase-token') } },
  { modules: ['@hono/cloudflare-access'], calls: { cloudflareAccess: guard('jwt') } },
  {
    modules: ['@hono/auth-js'],
    calls: { verifyAuth: guard('session'), initAuthConfig: () => native(handOn) },
  },
  { modules: ['hono-sessions'], role: 'inert', calls: { sessionMiddleware: () => attachSession } },
  { modules: ['hono/validator'], calls: { validator } },
  {
    modules: ['hono/utils/buffer'],
    calls: {
      timingSafeEqual: ({ machine, args: [left = UNDEFINED, right = UNDEFINED], at }) =>
        promiseOf(machine, () => equals(machine, left, right, at, { constantTime: true })),
    },
  },
  {
    modules: ['hono/context-storage'],
    calls: {
      getContext: ({ machine, at }) =>
        fieldOf(machine, machine.state(ContextStorage).holder, 'context', at),
    },
  },
  { modules: ['hono/combine'], calls: combine },
  {
    modules: ['hono/cookie'],
    calls: {
      getCookie: (call) => readInput(call, 'cookie', call.args[1]),
      getSignedCookie: signedCookie,
    },
  },
  { modules: ['hono/adapter'], calls: { env: ({ machine }) => workerEnvironment(machine) } },
  {
    modules: ['hono/factory'],
    calls: {
      '*.createMiddleware': first,
      '*.createHandlers': ({ machine, args }) => newList(machine, args),
      '*.createApp': (call) => newFactoryApp(call, call.library.calls[0]?.args[0]),
    },
  },
  {
    modules: [
      '@hono/zod-validator',
      '@hono/valibot-validator',
      '@hono/standard-validator',
      'hono-openapi',
    ],
    role: 'inert',
    // A validator's callback sees only what is invalid.
    calls: {
      '*': ({ name }) => (/validator$|^describeRoute$/i.test(name) ? native(handOn) : undefined),
    },
  },
];
