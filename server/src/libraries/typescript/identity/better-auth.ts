import { newObject } from '../../../flow/heap';
import type { Library, LibraryModel } from '../../../flow/library';
import { describeLibrary } from '../../../flow/library-calls';
import { promiseOf } from '../../../flow/promises';
import { textOf } from '../../../flow/text';
import { constant, NULL, opaque } from '../../../flow/values';
import { noteDoubt } from '../../../flow/walk-state';
import { errorField, rejecting, signedOut, verifier } from '../../checks';
import { callerValue } from '../credential-parsers';
import { asyncSessionReader, nobody, ownRoutes, signingIn, turnAway } from './provider';

const SESSION = 'session';

/** The client wraps its answers; the server's `api` does not. */
const clientSession = asyncSessionReader(SESSION, (check, { machine }) =>
  newObject(machine, { data: nobody(check), error: NULL }),
);
const getSession: LibraryModel = (call) =>
  (/\bapi\./.test(call.library.path) ? asyncSessionReader(SESSION) : clientSession)(call);

const FOR_EVERYONE =
  /^(sign(In|Up|Out)|forget|reset|request(Password)|verify|sendVerification|isUsername|generateOpenAPI)/;
const NEEDS_SESSION =
  /^(list|revoke|link|unlink|change|enable|disable|ban|unban|impersonate|setActive|getActive|getFull|hasPermission|setPassword|updateUser|deleteUser|(update|delete|leave)Organization|(create|accept|reject|cancel)Invitation|removeMember|updateMemberRole)/;

/** Most endpoints reject a request without a session. Some trust a call that has no headers. */
const endpoint: LibraryModel = (call) => {
  const { machine, name, library, result, at } = call;
  if (!machine.run.walk || !/\bapi\.\w+$/.test(library.path)) return undefined;
  if (NEEDS_SESSION.test(name)) {
    return asyncSessionReader(SESSION, (check) => turnAway(call, check))(call);
  }
  if (/^(sign(In|Up)|(forget|reset)Password|requestPasswordReset)/.test(name)) signingIn()(call);
  const hasHeaders = result.origin.inputs?.some(({ place }) => place === 'header');
  if (hasHeaders && !FOR_EVERYONE.test(name))
    noteDoubt(machine, { ...describeLibrary(library), at });
  return promiseOf(machine, () => opaque(result.key, { stored: true }));
};

const verifyApiKey = verifier('api-key', (check, { machine }) =>
  promiseOf(machine, () =>
    signedOut(machine, check, { valid: constant(false, { check }), error: errorField(check) }),
  ),
);

export const betterAuthLibraries: Library[] = [
  {
    modules: ['better-auth', '@better-auth/*'],
    role: 'inert',
    calls: {
      '*.getSession': getSession,
      '*.getMcpSession': getSession,
      '*.verifyApiKey': verifyApiKey,
      verifyAccessToken: rejecting('oauth'),
      getCookieCache: asyncSessionReader(SESSION),
      // It only finds the cookie, and anyone can send one.
      getSessionCookie: () => callerValue({ place: 'cookie', name: 'better-auth.session_token' }),
      fromNodeHeaders: ({ args }) => args[0],
      toNextJsHandler: ownRoutes,
      toNodeHandler: ownRoutes,
      '*': endpoint,
    },
  },
  {
    modules: ['@better-fetch/fetch'],
    calls: {
      betterFetch: (call) =>
        /\/get-session\b/.test(textOf(call.machine, call.args[0], ' ') ?? '')
          ? clientSession(call)
          : undefined,
    },
  },
];
