import { isTrue } from '../../../flow/branches';
import { callValue } from '../../../flow/calls';
import { fieldOf } from '../../../flow/fields';
import { newObject } from '../../../flow/heap';
import type { Library, LibraryCall, LibraryModel } from '../../../flow/library';
import { describeLibrary } from '../../../flow/library-calls';
import { promiseOf } from '../../../flow/promises';
import {
  constant,
  isCallable,
  native,
  opaque,
  stringOf,
  UNDEFINED,
  type Call,
  type Value,
} from '../../../flow/values';
import { noteDoubt } from '../../../flow/walk-state';
import { rejecting, signedOut } from '../../checks';
import { isMatch, routeMatcher } from '../route-patterns';
import {
  asyncSessionReader,
  managementCall,
  nobody,
  ownRoutes,
  refusalResponse,
  requiring,
  responseOf,
  sessionCheck,
  sessionReader,
  turnAway,
} from './provider';

/** Hosted identity providers: Auth0, Kinde, WorkOS, Stack Auth, Convex, Appwrite and Firebase. */

const SESSION = 'session';
const noSession = asyncSessionReader(SESSION);
const demandSession = asyncSessionReader(SESSION, (check, call) => turnAway(call, check));

function isOn({ machine, at }: Call, options: Value | undefined, name: string): boolean {
  const option = fieldOf(machine, options, name, at);
  return option !== undefined && isTrue(machine, option, at);
}

/** For a function that is exported, and is also a method of the library's client. */
function eitherWay(calls: Record<string, LibraryModel>): Record<string, LibraryModel> {
  const methods = Object.entries(calls).map(([name, model]) => [`*.${name}`, model]);
  return { ...calls, ...Object.fromEntries(methods) };
}

const auth0: Library = {
  modules: ['@auth0/nextjs-auth0'],
  role: 'inert',
  calls: eitherWay({
    getSession: noSession,
    getAccessToken: demandSession,
    withApiAuthRequired: requiring(SESSION),
    withPageAuthRequired: requiring(SESSION),
    withMiddlewareAuthRequired: (made) =>
      native((call) =>
        isMatch(call, constant('/api/auth/(login|callback|:rest)'))
          ? UNDEFINED
          : refusalResponse(call, sessionCheck(made, SESSION)),
      ),
    handleAuth: ownRoutes,
  }),
};

/** Every accessor of a missing Kinde session gives nothing. */
const kindeSession = sessionReader(SESSION, (check, { machine }) => {
  const accessor = native(() => constant(null, { check }));
  return newObject(machine, {}, { fallback: () => accessor });
});

function runKinde(made: LibraryCall, call: Call, options?: Value, wrapped?: Value): Value {
  const { machine, args, at } = call;
  const isPrefix = (prefix: string, path: string): boolean =>
    prefix === '/' ? path === '/' : path.startsWith(prefix);
  const isPublic =
    isMatch(call, constant('/api/auth/(.*)')) ||
    isMatch(call, fieldOf(machine, options, 'publicPaths', at), isPrefix);
  if (!isPublic) return refusalResponse(call, sessionCheck(made, SESSION));
  return wrapped ? callValue(machine, wrapped, args, at) : UNDEFINED;
}

const kindeMiddleware: LibraryModel = (made) => {
  const [first, second] = made.args;
  if (first?.kind === 'object' && first.brands) return runKinde(made, made, second);
  const [options, wrapped] = isCallable(first) ? [second, first] : [first, undefined];
  return native((call) => runKinde(made, { ...call, at: made.at }, options, wrapped));
};

const kinde: Library = {
  modules: ['@kinde-oss/*'],
  role: 'inert',
  calls: {
    getKindeServerSession: kindeSession,
    withAuth: kindeMiddleware,
    authMiddleware: kindeMiddleware,
    handleAuth: ownRoutes,
  },
};

const workOsUser = asyncSessionReader(SESSION, (check, call) =>
  isOn(call, call.args[0], 'ensureSignedIn')
    ? turnAway(call, check)
    : signedOut(call.machine, check, { user: nobody(check) }),
);

/** It protects routes only with `middlewareAuth.enabled`, and never its own callback. */
const workOsMiddleware: LibraryModel = (made) =>
  native((given) => {
    const call = { ...given, at: made.at };
    const { machine, at } = call;
    const options = fieldOf(machine, made.args[0], 'middlewareAuth', at);
    const passes =
      !isOn(call, options, 'enabled') ||
      isMatch(call, constant('(.*)/callback')) ||
      isMatch(call, fieldOf(machine, options, 'unauthenticatedPaths', at));
    return passes ? UNDEFINED : refusalResponse(call, sessionCheck(made, SESSION));
  });

const workOsState = asyncSessionReader(SESSION, (check, { machine, result }) =>
  newObject(machine, {
    session: signedOut(machine, check),
    headers: result,
    authorizationUrl: constant('/sign-in'),
  }),
);

const workOs: Library = {
  modules: ['@workos-inc/*', '@workos/*'],
  role: 'inert',
  calls: {
    withAuth: workOsUser,
    getUser: workOsUser,
    getAuth: workOsUser,
    authkit: workOsState,
    authkitMiddleware: (made) =>
      made.library.module.includes('next') ? workOsMiddleware(made) : undefined,
    authkitProxy: workOsMiddleware,
    handleAuth: ownRoutes,
    '*.authenticate': asyncSessionReader(SESSION, (check, it) => signedOut(it.machine, check)),
    '*.authenticateWithPassword': rejecting('password'),
    '*.constructEvent': rejecting('hmac'),
    '*': managementCall,
  },
};

/** `getUser({ or: 'redirect' })` insists; `getUser(id)` is a look-up. */
const stackUser: LibraryModel = (call) => {
  const { machine, args, at, result } = call;
  const [options] = args;
  if (options && options.kind !== 'object') return promiseOf(machine, () => result);
  const otherwise = stringOf(fieldOf(machine, options, 'or', at)) ?? '';
  if (otherwise.startsWith('anonymous')) return undefined;
  return ['redirect', 'throw'].includes(otherwise) ? demandSession(call) : noSession(call);
};

const isSignedIn = asyncSessionReader(SESSION, (check) => constant(false, { check }));

/** Like Clerk's, it protects nothing by itself. */
const convexMiddleware: LibraryModel = (made) =>
  native(({ machine, args: [request = UNDEFINED], at }) => {
    const [handler] = made.args;
    const convexAuth = newObject(machine, {
      isAuthenticated: native((call) => isSignedIn({ ...made, at: call.at }) ?? UNDEFINED),
      getToken: native((call) => noSession({ ...made, at: call.at }) ?? UNDEFINED),
    });
    const args = [request, newObject(machine, { convexAuth })];
    return isCallable(handler) ? callValue(machine, handler, args, at) : UNDEFINED;
  });

const convex: Library = {
  modules: ['@convex-dev/auth'],
  role: 'inert',
  calls: {
    convexAuthNextjsMiddleware: convexMiddleware,
    createRouteMatcher: routeMatcher,
    isAuthenticatedNextjs: isSignedIn,
    convexAuthNextjsToken: noSession,
    nextjsMiddlewareRedirect: (call) => responseOf(call, 'redirect', call.args.slice(1)),
  },
};

/** A Convex function that is sent the caller's identity may check it, and is not followed. */
const callsConvex: LibraryModel = ({ machine, args, name, library, result, at }) => {
  const hasToken = args[2]?.kind === 'object' && args[2].cells.has('token');
  if (!hasToken && !/^(fetchAuth\w+|setAuth)$/.test(name)) return undefined;
  noteDoubt(machine, { ...describeLibrary(library), at });
  return opaque(result.key, { stored: true });
};

const appwrite: Library = {
  modules: ['node-appwrite', 'appwrite'],
  role: 'inert',
  calls: { 'Account().get': demandSession },
};

export const hostedLibraries: Library[] = [
  auth0,
  kinde,
  workOs,
  convex,
  { modules: ['convex', '@convex-dev/*'], calls: { '*': callsConvex } },
  appwrite,
  {
    modules: ['next-firebase-auth-edge'],
    calls: { getTokens: noSession, '*.verifyIdToken': rejecting('firebase-token') },
  },
  { modules: ['@stackframe/stack'], role: 'inert', calls: { '*.getUser': stackUser } },
];
