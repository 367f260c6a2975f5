import { isTrue } from '../../../flow/branches';
import { callValue } from '../../../flow/calls';
import { fieldOf } from '../../../flow/fields';
import { newObject } from '../../../flow/heap';
import type { Library, LibraryCall, LibraryModel } from '../../../flow/library';
import { setIndexed } from '../../../flow/members';
import type { Check } from '../../../flow/origin';
import {
  constant,
  isCallable,
  native,
  unfollowed,
  NULL,
  TRUE,
  UNDEFINED,
  type Call,
  type Obj,
  type Value,
} from '../../../flow/values';
import { noteDenial, noteResponse } from '../../../flow/walk-state';
import { equals } from '../../../flow/compare';
import { checkOf, errorOf, signedOut, literalKeyIn } from '../../checks';
import { basicCredentials, callerValue } from '../credential-parsers';
import { sessionCheck } from '../identity/provider';
import { passportLibraries } from '../passport';
import { skipping, unless, withUnless } from './unless';

/** Packages that authenticate as `(request, response, next)` middleware. */

function headerCheck(made: LibraryCall, credential: string): Check {
  const header = callerValue({ place: 'header', name: 'authorization' });
  return checkOf({ ...made, args: [header] }, credential);
}

function handOn({ machine, args, at }: Call, ...error: Value[]): Value {
  return callValue(machine, args[2] ?? UNDEFINED, error, at);
}

function passError(call: Call, check: Check): Value {
  noteDenial(call.machine, check);
  return handOn(call, errorOf(check));
}

function answer({ machine }: Call, check: Check, status: number): Value {
  noteDenial(machine, check);
  noteResponse(machine, check.at, status);
  return UNDEFINED;
}

/** Whether an option that is on unless it is given is on. A setting may switch it off. */
function isOn({ machine, args, at }: LibraryCall, option: string): boolean {
  return isTrue(machine, fieldOf(machine, args[0], option, at) ?? TRUE, at);
}

/** Verifies a bearer token. With its option `required` off, it lets a caller without one by. */
function bearer(required: string): LibraryModel {
  return (made): Obj =>
    withUnless(
      native((call) => {
        const check = { ...headerCheck(made, 'jwt'), literalKey: literalKeyIn(made.args[0]) };
        if (isOn(made, required)) return passError(call, check);
        noteDenial(call.machine, check);
        return handOn(call);
      }),
    );
}

function refusing(credential: string, status = 401): LibraryModel {
  return (made) => native((call) => answer(call, sessionCheck(made, credential), status));
}

const passing: LibraryModel = () => native((call) => handOn(call));

const basicAuth: LibraryModel = (made) =>
  native((call) => {
    const { machine, at } = call;
    const authorizer = fieldOf(machine, made.args[0], 'authorizer', at);
    const outcome = newObject(machine);
    const done = native(({ args: [, accepted = NULL] }) => {
      setIndexed(machine, outcome, constant('accepted'), accepted);
      return UNDEFINED;
    });
    const given =
      authorizer && callValue(machine, authorizer, [...basicCredentials(made.at), done], at);
    const accepted = fieldOf(machine, outcome, 'accepted', at) ?? given;
    // Without `authorizeAsync`, the promise that an authorizer gives counts as a yes.
    const isIgnored =
      accepted?.kind === 'object' && fieldOf(machine, made.args[0], 'authorizeAsync', at);
    const isAccepted = !isIgnored && accepted && isTrue(machine, accepted, at);
    return isAccepted ? handOn(call) : answer(call, headerCheck(made, 'basic'), 401);
  });

const openIdConnect: LibraryModel = (made) =>
  native((call) => {
    const { machine, args } = call;
    const check = sessionCheck(made, 'oidc');
    if (isOn(made, 'authRequired')) return answer(call, check, 302);
    const isAuthenticated = native(() => constant(false, { check }));
    const state = signedOut(machine, check, { isAuthenticated });
    setIndexed(machine, args[0] ?? UNDEFINED, constant('oidc'), state);
    return handOn(call);
  });

const extractToken = native((call) => {
  const token = callerValue({ place: 'header', name: 'authorization' });
  setIndexed(call.machine, call.args[0] ?? UNDEFINED, constant('token'), token);
  return handOn(call);
});

/** Without handlers of the project's own, an OpenAPI validator only asks that a credential is there. */
const validatesRequests: LibraryModel = (made) => {
  const { machine, args, at } = made;
  const security = fieldOf(machine, args[0], 'validateSecurity', at);
  const mayVerify =
    fieldOf(machine, security, 'handlers', at) ??
    fieldOf(machine, args[0], 'operationHandlers', at);
  return mayVerify ? undefined : passing(made);
};

const passport = passportLibraries[0]?.calls;

function each(names: string[], model: LibraryModel): Library['calls'] {
  return Object.fromEntries(names.map((name) => [name, model]));
}

export const expressAuthLibraries: Library[] = [
  {
    modules: ['express-jwt'],
    role: 'inert',
    calls: each(['', 'expressjwt'], bearer('credentialsRequired')),
  },
  { modules: ['express-openapi-validator'], calls: { middleware: validatesRequests } },
  { modules: ['express-unless'], values: { unless: () => unless }, calls: { '': skipping } },
  {
    modules: ['express-oauth2-jwt-bearer', 'express-oauth2-bearer'],
    calls: {
      auth: bearer('authRequired'),
      ...each(
        ['requiredScopes', 'scopeIncludesAny', 'claimCheck', 'claimEquals', 'claimIncludes'],
        refusing('jwt'),
      ),
    },
  },
  { modules: ['express-bearer-token'], calls: { '': () => extractToken } },
  {
    modules: ['@fastify/passport', 'fastify-passport'],
    role: 'inert',
    // Its callback takes other arguments than Passport's.
    calls: {
      ...passport,
      '*.authenticate': (call) =>
        call.args.some(isCallable)
          ? unfollowed('a callback of @fastify/passport', call.at)
          : passport?.['*.authenticate']?.(call),
    },
  },
  { modules: ['express-jwt-authz'], calls: { '': refusing('jwt', 403) } },
  {
    modules: ['express-basic-auth'],
    calls: {
      '': basicAuth,
      safeCompare: ({ machine, args: [left = UNDEFINED, right = UNDEFINED], at }) =>
        equals(machine, left, right, at, { constantTime: true }),
    },
  },
  {
    modules: ['express-openid-connect'],
    calls: {
      auth: openIdConnect,
      attemptSilentLogin: passing,
      ...each(
        ['requiresAuth', 'claimCheck', 'claimEquals', 'claimIncludes'],
        refusing('oidc', 302),
      ),
    },
  },
  {
    modules: ['connect-ensure-login'],
    calls: {
      ...each(['ensureLoggedIn', 'ensureAuthenticated'], refusing('session', 302)),
      ...each(['ensureLoggedOut', 'ensureNotLoggedIn', 'ensureUnauthenticated'], passing),
    },
  },
  {
    modules: ['keycloak-connect'],
    calls: {
      '*.middleware': passing,
      '*.checkSso': passing,
      '*.protect': refusing('oidc'),
      '*.enforcer': refusing('oidc'),
    },
  },
  { modules: ['@okta/oidc-middleware'], calls: { '*.ensureAuthenticated': refusing('oidc', 302) } },
  {
    modules: ['supertokens-node'],
    calls: {
      '*.middleware': passing,
      '*.verifySession': (made) =>
        native((call) =>
          isOn(made, 'sessionRequired')
            ? answer(call, sessionCheck(made, 'session'), 401)
            : handOn(call),
        ),
    },
  },
];
