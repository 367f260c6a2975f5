import { isTrue } from '../../../flow/branches';
import { callValue } from '../../../flow/calls';
import { fieldOf } from '../../../flow/fields';
import type { Library, LibraryCall, LibraryModel } from '../../../flow/library';
import type { Machine } from '../../../flow/machine';
import type { Check } from '../../../flow/origin';
import { awaitValue, promiseOf } from '../../../flow/promises';
import {
  constant,
  isCallable,
  modelObject,
  native,
  UNDEFINED,
  type Call,
  type Obj,
  type Value,
} from '../../../flow/values';
import { noteDoubt } from '../../../flow/walk-state';
import { isMatch, matchRoutes, routeMatcher } from '../route-patterns';
import { acceptedCheck, CLERK_SESSION, signedOutAuth } from './clerk-backend';
import {
  asyncSessionReader,
  refusalResponse,
  sessionCheck,
  sessionReader,
  turnAway,
} from './provider';

const FIRST_ASYNC_VERSION = 6;

/** Without a version in the manifest, the helpers are taken to be today's. */
function isAsync(machine: Machine): boolean {
  const major = /^\W*(\d+)/.exec(machine.project.dependencies.get('@clerk/nextjs') ?? '')?.[1];
  return Number(major ?? FIRST_ASYNC_VERSION) >= FIRST_ASYNC_VERSION;
}

function checkAt({ at }: Call, name: string): Check {
  const text = `${name} from @clerk/nextjs verifies the caller's session, and finds none.`;
  return { credential: CLERK_SESSION, text, at, library: '@clerk/nextjs' };
}

/** In middleware `redirectToSignIn` gives a response; anywhere else it throws. */
function authObject(call: Call, check: Check, inMiddleware: boolean): Obj {
  const redirect = native((it) => (inMiddleware ? refusalResponse : turnAway)(it, check));
  return signedOutAuth(call.machine, check, {
    protect: native((it) => turnAway(it, checkAt(it, 'auth().protect'))),
    redirectToSignIn: redirect,
    redirectToSignUp: redirect,
  });
}

function auth(call: Call, inMiddleware: boolean): Value {
  const { machine } = call;
  const object = authObject(call, acceptedCheck(checkAt(call, 'auth'), call), inMiddleware);
  if (!isAsync(machine)) return object;
  const promise = promiseOf(machine, () => object);
  if (promise.kind === 'object') promise.cells.set('protect', removedProtect);
  return promise;
}

const removedProtect = native(({ machine, at }) => {
  noteDoubt(machine, { what: 'auth().protect, which this version of Clerk does not have', at });
  return UNDEFINED;
});

/** It denies by rejecting, so it stops nobody unless it is awaited or returned. */
function protect(call: Call): Value {
  const check = acceptedCheck(checkAt(call, 'auth.protect'), call);
  return promiseOf(call.machine, () => turnAway(call, check));
}

const middlewareAuth = modelObject(
  { protect: native(protect) },
  { invoke: (call) => auth(call, true) },
);

/** By itself it protects nothing: only its handler can. */
const clerkMiddleware: LibraryModel = ({ args: [handler] }) => {
  if (handler?.kind === 'object' && !handler.invoke) {
    return handler.brands ? UNDEFINED : native(() => UNDEFINED);
  }
  return native(({ machine, args, at }) =>
    handler ? callValue(machine, handler, [middlewareAuth, ...args], at) : UNDEFINED,
  );
};

/** Clerk adds its own pages to the public routes. */
const OWN_PAGES = constant('/sign-(in|up)(.*)');

/** Version 4's middleware protects every route that is not listed, unless `afterAuth` decides. */
function authMiddleware(made: LibraryCall, call: Call): Value {
  const { machine, args, at } = call;
  const option = (name: string): Value | undefined => fieldOf(machine, made.args[0], name, at);
  const here = { ...call, at: made.at };
  if (isMatch(here, option('ignoredRoutes'))) return UNDEFINED;
  const [before, after] = [option('beforeAuth'), option('afterAuth')];
  const early = isCallable(before) && awaitValue(machine, callValue(machine, before, args, at), at);
  if (early && early.kind === 'constant' && early.value === false) return UNDEFINED;

  const check = sessionCheck(made, CLERK_SESSION);
  const isOwnPage = isMatch(here, OWN_PAGES);
  const isPublicRoute = isOwnPage ? constant(true) : matchRoutes(here, option('publicRoutes'));
  if (after) {
    const isApiRoute = matchRoutes(here, option('apiRoutes') ?? constant('/(api|trpc)/(.*)'));
    const state = signedOutAuth(machine, check, { isPublicRoute, isApiRoute });
    return callValue(machine, after, [state, ...args], at);
  }
  return isTrue(machine, isPublicRoute, made.at) ? UNDEFINED : refusalResponse(here, check);
}

const redirectToSignIn = sessionReader(CLERK_SESSION, (check, call) =>
  call.machine.run.walk?.inHandler ? turnAway(call, check) : refusalResponse(call, check),
);

export const clerkNextLibrary: Library = {
  modules: ['@clerk/nextjs'],
  calls: {
    auth: (call) => (call.machine.run.walk ? auth(call, false) : undefined),
    'auth.protect': (call) => (call.machine.run.walk ? protect(call) : undefined),
    currentUser: asyncSessionReader(CLERK_SESSION),
    clerkMiddleware,
    createRouteMatcher: routeMatcher,
    authMiddleware: (made) => native((call) => authMiddleware(made, call)),
    withClerkMiddleware: ({ args }) => args[0],
    redirectToSignIn,
    redirectToSignUp: redirectToSignIn,
  },
};
