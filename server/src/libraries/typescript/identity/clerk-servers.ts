import { callValue } from '../../../flow/calls';
import { newObject, write } from '../../../flow/heap';
import type { Library, LibraryModel } from '../../../flow/library';
import { native, UNDEFINED } from '../../../flow/values';
import { acceptedCheck, CLERK_SESSION, signedOutAuth } from './clerk-backend';
import { doesNothing, requiring, sessionCheck, sessionReader } from './provider';

/** Clerk for Express, Fastify, Hono and TanStack Start. Their plain middleware refuses nobody. */

const getAuth = sessionReader(CLERK_SESSION, (check, call) =>
  signedOutAuth(call.machine, acceptedCheck(check, call)),
);

/** Sets `request.auth`, which is an object in older versions and also a function in newer ones. */
const attachAuth: LibraryModel = (made) =>
  native(({ machine, args: [request, , next = UNDEFINED], at }) => {
    const state = signedOutAuth(machine, sessionCheck(made, CLERK_SESSION));
    const auth = newObject(machine, Object.fromEntries(state.cells), {
      origin: state.origin,
      invoke: () => state,
    });
    if (request?.kind === 'object') write(machine, request, 'auth', auth);
    return callValue(machine, next, [], at);
  });

const honoMiddleware: LibraryModel = () =>
  native(({ machine, args: [, next = UNDEFINED], at }) => callValue(machine, next, [], at));

export const clerkServerLibraries: Library[] = [
  { modules: ['@clerk/*', '@hono/clerk-auth'], calls: { getAuth } },
  {
    modules: ['@clerk/express', '@clerk/clerk-sdk-node'],
    calls: {
      clerkMiddleware: attachAuth,
      ClerkExpressWithAuth: attachAuth,
      '*.expressWithAuth': attachAuth,
      withAuth: ({ args }) => args[0],
      requireAuth: requiring(CLERK_SESSION),
      ClerkExpressRequireAuth: requiring(CLERK_SESSION),
      '*.expressRequireAuth': requiring(CLERK_SESSION),
    },
  },
  { modules: ['@clerk/fastify'], values: { clerkPlugin: () => doesNothing } },
  { modules: ['@clerk/hono', '@hono/clerk-auth'], calls: { clerkMiddleware: honoMiddleware } },
  { modules: ['@clerk/tanstack-*'], calls: { auth: getAuth } },
];
