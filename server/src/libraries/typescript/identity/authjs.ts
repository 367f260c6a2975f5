import { isTrue, single } from '../../../flow/branches';
import { callValue } from '../../../flow/calls';
import { fieldOf } from '../../../flow/fields';
import { newObject, write } from '../../../flow/heap';
import type { Library, LibraryCall, LibraryModel } from '../../../flow/library';
import { awaitValue, promiseOf } from '../../../flow/promises';
import {
  constant,
  isCallable,
  native,
  TRUE,
  UNDEFINED,
  type Call,
  type Value,
} from '../../../flow/values';
import { callerValue } from '../credential-parsers';
import { isMatch } from '../route-patterns';
import {
  asyncSessionReader,
  nobody,
  ownRoutes,
  refusalResponse,
  sessionCheck,
  signingIn,
} from './provider';

/** Auth.js, and NextAuth.js before it. */

const SESSION = 'session';
const getSession = asyncSessionReader(SESSION);

function isA(brand: string, value: Value | undefined): boolean {
  return value?.kind === 'object' && value.brands?.includes(brand) === true;
}

function optionAt(
  { machine, at }: Call,
  options: Value | undefined,
  ...keys: string[]
): Value | undefined {
  return keys.reduce((value, key) => fieldOf(machine, value, key, at), options);
}

/** What the `authorized` callback answers, if there is one. */
function askAuthorized(
  call: Call,
  options: Value | undefined,
  fields: Record<string, Value>,
): Value | undefined {
  const { machine, at } = call;
  const authorized = optionAt(call, options, 'callbacks', 'authorized');
  const answer = authorized && callValue(machine, authorized, [newObject(machine, fields)], at);
  return answer && single(machine, awaitValue(machine, answer, at));
}

/** The library never redirects its own sign-in page to itself. */
function isOwnPage(call: Call, options: Value | undefined, ...pages: string[]): boolean {
  const paths = pages.map((page) => optionAt(call, options, 'pages', page));
  return paths.some((path) => isMatch(call, path, (own, asked) => own === asked));
}

/** Version 5. A wrapped function runs even if `authorized` says `false`. */
function runAuth(made: LibraryCall, call: Call, wrapped?: Value): Value {
  const { machine, args, at } = call;
  const [request = UNDEFINED] = args;
  const check = sessionCheck(made, SESSION);
  const given = made.library.calls[0]?.args[0];
  const options = isCallable(given)
    ? awaitValue(machine, callValue(machine, given, [request], at), at)
    : given;
  const answer = askAuthorized(call, options, { request, auth: nobody(check) }) ?? TRUE;
  if (isA('Response', answer)) return answer;
  if (wrapped) {
    if (request.kind === 'object') write(machine, request, 'auth', nobody(check));
    return callValue(machine, wrapped, args, at);
  }
  const passes = isTrue(machine, answer, at) || isOwnPage(call, options, 'signIn');
  return passes ? UNDEFINED : refusalResponse(call, check);
}

/** `auth()` reads the session, `auth(handler)` wraps, and `auth(request)` is the middleware. */
const auth: LibraryModel = (made) => {
  const [first] = made.args;
  if (isCallable(first)) return native((call) => runAuth(made, call, first));
  return isA('Request', first) ? runAuth(made, made) : getSession(made);
};

/** Version 4's middleware wants a token unless `authorized` says otherwise. */
function runWithAuth(made: LibraryCall, call: Call, options?: Value, wrapped?: Value): Value {
  const { machine, args, at } = call;
  const [req = UNDEFINED] = args;
  if (isMatch(call, constant('/api/auth(.*)')) || isOwnPage(call, options, 'signIn', 'error')) {
    return UNDEFINED;
  }
  const check = sessionCheck(made, SESSION);
  const token = nobody(check);
  const answer = askAuthorized(call, options, { req, token }) ?? token;
  if (!isTrue(machine, answer, at)) return refusalResponse(call, check);
  if (req.kind === 'object') write(machine, req, 'nextauth', newObject(machine, { token }));
  return wrapped ? callValue(machine, wrapped, args, at) : UNDEFINED;
}

const withAuth: LibraryModel = (made) => {
  const [first, second] = made.args;
  if (isA('Request', first)) return runWithAuth(made, made, second);
  const [options, wrapped] = isCallable(first) ? [second, first] : [first, undefined];
  return native((call) => runWithAuth(made, { ...call, at: made.at }, options, wrapped));
};

/** With `raw`, it gives the cookie as it was sent. */
const getToken: LibraryModel = (call) => {
  const { machine, args, at } = call;
  const raw = fieldOf(machine, args[0], 'raw', at);
  return raw && isTrue(machine, raw, at)
    ? promiseOf(machine, () => callerValue({ place: 'cookie', name: 'session-token' }))
    : getSession(call);
};

const signIn = signingIn((call) => !call.args.some((arg) => optionAt(call, arg, 'redirect')));

export const authJsLibraries: Library[] = [
  {
    modules: ['next-auth', '@auth/*'],
    role: 'inert',
    calls: {
      '().auth': auth,
      '().signIn': signIn,
      '().signOut': signIn,
      getServerSession: getSession,
      unstable_getServerSession: getSession,
      getSession,
      getToken,
      ExpressAuth: ownRoutes,
    },
  },
  { modules: ['next-auth/middleware'], calls: { '': withAuth, withAuth } },
  { modules: ['next-auth/jwt', '@auth/core/jwt'], calls: { decode: getSession } },
];
