import { fieldOf, listed } from '../../../flow/fields';
import { newObject } from '../../../flow/heap';
import type { Library, LibraryModel } from '../../../flow/library';
import type { Machine } from '../../../flow/machine';
import type { Check } from '../../../flow/origin';
import { promiseOf } from '../../../flow/promises';
import {
  constant,
  native,
  opaque,
  stringOf,
  type Call,
  type Obj,
  type Value,
} from '../../../flow/values';
import { rejecting, signedOut } from '../../checks';
import { asyncSessionReader, managementCall, nobody } from './provider';

/** What every Clerk package for servers has: the verifiers, the signed-out state and the client. */

export const CLERK_SESSION = 'clerk-session';

const TOKEN_TYPES: Record<string, string> = {
  oauth_token: 'clerk-oauth',
  api_key: 'api-key',
  m2m_token: 'machine-token',
  machine_token: 'machine-token',
};

/** `acceptsToken` changes which credential is wanted. Not even `'any'` admits a caller with none. */
export function acceptedCheck(check: Check, { machine, args, at }: Call): Check {
  const options = args.findLast((arg) => arg.kind === 'object' && arg.cells.has('acceptsToken'));
  const [type] = listed(fieldOf(machine, options, 'acceptsToken', at));
  return { ...check, credential: TOKEN_TYPES[stringOf(type?.value) ?? ''] ?? check.credential };
}

/** The auth object of a caller who is signed out. It is an object, so it counts as true. */
export function signedOutAuth(
  machine: Machine,
  check: Check,
  more: Record<string, Value> = {},
): Obj {
  const no = constant(false, { check });
  const ids = ['userId', 'sessionId', 'sessionClaims', 'orgId', 'orgRole', 'orgSlug', 'actor'];
  return signedOut(machine, check, {
    ...Object.fromEntries(ids.map((name) => [name, nobody(check)])),
    isAuthenticated: no,
    has: native(() => no),
    getToken: native(() => promiseOf(machine, () => nobody(check))),
    ...more,
  });
}

/** It does not throw: it gives a state that the code has to test. */
const authenticateRequest = asyncSessionReader(CLERK_SESSION, (found, call) => {
  const { machine, result } = call;
  const check = acceptedCheck(found, call);
  const no = constant(false, { check });
  return signedOut(machine, check, {
    status: constant('signed-out', { check }),
    isSignedIn: no,
    isAuthenticated: no,
    token: nobody(check),
    reason: opaque(`${result.key}.reason`, { check }, { present: true }),
    message: opaque(`${result.key}.message`, { check }, { present: true }),
    headers: newObject(machine, {}, { shape: 'map' }),
    toAuth: native(() => signedOutAuth(machine, check)),
  });
});

const verifyToken: LibraryModel = (call) =>
  rejecting(/m2m/i.test(call.library.path) ? 'machine-token' : CLERK_SESSION)(call);

const verifyOther: LibraryModel = (call) => {
  const { path } = call.library;
  if (/apiKeys\./.test(path)) return rejecting('api-key')(call);
  return rejecting(/m2m/i.test(path) ? 'machine-token' : 'clerk-oauth')(call);
};

export const clerkBackendLibrary: Library = {
  modules: ['@clerk/*'],
  role: 'inert',
  calls: {
    '*.authenticateRequest': authenticateRequest,
    '*.verifyToken': verifyToken,
    '*.verifySession': rejecting(CLERK_SESSION),
    '*.verifyClient': rejecting(CLERK_SESSION),
    '*.verifyAccessToken': verifyOther,
    '*.verifySecret': verifyOther,
    '*.verify': verifyOther,
    '*.verifyPassword': rejecting('password'),
    verifyWebhook: rejecting('hmac'),
    '*': managementCall,
  },
};
