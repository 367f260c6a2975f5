import { isTrue, single } from '../../flow/branches';
import { callValue } from '../../flow/calls';
import { secretSetting } from '../../flow/credentials';
import { fieldOf, listed } from '../../flow/fields';
import { newObject, read, write } from '../../flow/heap';
import type { Library, LibraryCall } from '../../flow/library';
import type { Machine } from '../../flow/machine';
import { setIndexed } from '../../flow/members';
import type { Check } from '../../flow/origin';
import { attempt, Thrown } from '../../flow/signals';
import {
  constant,
  isCallable,
  isNullish,
  native,
  NULL,
  originOf,
  stringOf,
  UNDEFINED,
  unfollowed,
  type LibraryRef,
  type Obj,
  type Value,
} from '../../flow/values';
import { noteDenial, noteDoubt, noteResponse } from '../../flow/walk-state';
import type { Span } from '../../workspace/source-file';
import { errorOf, literalKeyIn } from '../checks';
import { basicCredentials, callerValue } from './credential-parsers';

export interface Strategy {
  /** The strategy's class, as imported. Absent for one that is written in the workspace. */
  library?: LibraryRef;
  at: Span;
  options?: Value;
  /** The application's function that is given the credential and a `done` callback. */
  verify?: Value;
  /** The instance, if its class has an `authenticate` of its own. */
  custom?: Obj;
}

/** How a strategy ended: with a user, an error, a pass, or with none of them. */
export interface Attempt {
  user: Value;
  error?: Value;
  passed?: boolean;
}

export class Strategies {
  readonly byName = new Map<string, () => Strategy | undefined>();
}

const DEFAULT_NAMES: Record<string, string> = {
  'http-bearer': 'bearer',
  http: 'basic',
  'unique-token': 'token',
  'google-oauth20': 'google',
  'google-oauth2': 'google',
  github2: 'github',
};

function packageOf(library: LibraryRef | undefined): string {
  return library?.module.replace(/^(@[^/]+\/)?passport-/, '').split('/')[0] ?? '';
}

export function defaultStrategyName(library: LibraryRef | undefined): string {
  return DEFAULT_NAMES[packageOf(library)] ?? packageOf(library);
}

function credentialOf(name: string): string {
  if (/jwt/.test(name)) return 'jwt';
  if (/saml/.test(name)) return 'saml';
  if (/oidc|openid|azure/.test(name)) return 'oidc';
  if (
    /oauth|google|github|facebook|apple|discord|auth0|microsoft|gitlab|twitter|linkedin|twitch|spotify|slack|steam|^x$/i.test(
      name,
    )
  )
    return 'oauth';
  return (
    { local: 'password', http: 'basic', headerapikey: 'api-key', 'http-bearer': 'bearer' }[name] ??
    'passport'
  );
}

/** What a caller submits to a strategy that signs people in. */
function submittedTo(credential: string, name: string): Check['inputs'] {
  if (credential === 'password') return [{ place: 'body', name: 'password' }];
  const redirects = ['oauth', 'oidc', 'saml'].includes(credential) && !/bearer|token/i.test(name);
  return redirects ? [{ place: 'query', name: 'code' }] : undefined;
}

/** What a strategy that checks nothing itself hands to the application's `verify`. */
function presented(kind: string, request: Value, at: Span): Value[] | undefined {
  const header = (name: string): Value => callerValue({ place: 'header', name }, { present: true });
  const field = (name: string): Value => callerValue({ place: 'body', name }, { present: true });
  if (kind === 'local') return [field('username'), field('password')];
  if (kind === 'http') return basicCredentials(at);
  if (kind === 'http-bearer') return [header('authorization')];
  if (/api-?key/.test(kind)) return [header('x-api-key')];
  if (/^(unique-token|cookie|auth-token|token)$/.test(kind)) return [header('token')];
  return kind === 'custom' ? [request] : undefined;
}

/** Forks on whether the caller sends a made-up credential or none. */
function isSent(machine: Machine, presentedValues: readonly Value[], at: Span): boolean {
  const credential = presentedValues.at(-1);
  return credential?.kind === 'opaque' && isTrue(machine, { ...credential, present: false }, at);
}

function readAttempt(machine: Machine, outcome: Obj, check: Check): Attempt {
  const [user, error, passed] = ['user', 'error', 'passed'].map((key) =>
    read(machine, outcome, key, check.at),
  );
  if (passed) return { user: constant(undefined, { check }), passed: true };
  if (user && isNullish(error) && isTrue(machine, user, check.at)) return { user };
  if (outcome.cells.size === 0) {
    const stalled = unfollowed('a Passport strategy that seems never to finish', check.at);
    if (stalled.origin.doubt) noteDoubt(machine, stalled.origin.doubt);
    return { user: { ...stalled, present: true } };
  }
  noteDenial(machine, check);
  return { user: constant(false, { check }), error: isNullish(error) ? undefined : error };
}

function runCustom(machine: Machine, instance: Obj, request: Value, check: Check): Attempt {
  const outcome = newObject(machine);
  const cells = {
    success: 'user',
    fail: 'failed',
    redirect: 'failed',
    error: 'error',
    pass: 'passed',
  };
  for (const [action, cell] of Object.entries(cells)) {
    const finish = native(({ args }) => {
      write(machine, outcome, cell, args[0] ?? constant(true));
      return UNDEFINED;
    });
    write(machine, instance, action, finish);
  }
  const authenticate = fieldOf(machine, instance, 'authenticate', check.at) ?? UNDEFINED;
  callValue(machine, authenticate, [request, newObject(machine)], check.at, { receiver: instance });
  return readAttempt(machine, outcome, check);
}

/** Runs a strategy for the anonymous caller. */
export function runStrategy(
  machine: Machine,
  name: string,
  strategy: Strategy | undefined,
  request: Value,
  at: Span,
): Attempt {
  const kind = strategy ? packageOf(strategy.library) : name;
  const args = strategy && presented(kind, request, strategy.at);
  const check: Check = {
    credential: credentialOf(kind),
    text: `Passport's ${name || 'default'} strategy finds no valid credential.`,
    at: strategy?.at ?? at,
    library: strategy?.library?.module ?? 'passport',
    inputs: submittedTo(credentialOf(kind), name),
    secret: secretSetting(originOf(fieldOf(machine, strategy?.options, 'secretOrKey', at))),
    literalKey: /jwt/.test(kind) ? literalKeyIn(strategy?.options) : undefined,
  };
  if (strategy?.custom) return runCustom(machine, strategy.custom, request, check);
  // Passport's own `session` strategy restores a user, and hands on whether or not there is one.
  if (/^(anonym|dummy|mock)/.test(kind) || (kind === 'session' && !strategy))
    return { user: constant(undefined, { check }), passed: true };
  if (!args || !strategy.verify || (kind !== 'custom' && !isSent(machine, args, strategy.at))) {
    noteDenial(machine, check);
    return { user: constant(false, { check }) };
  }

  const outcome = newObject(machine);
  const done = native(({ args: [error = NULL, user = UNDEFINED] }) => {
    if (outcome.cells.size > 0) return UNDEFINED;
    write(machine, outcome, 'error', error);
    write(machine, outcome, 'user', user);
    return UNDEFINED;
  });
  const wantsRequest = fieldOf(machine, strategy.options, 'passReqToCallback', at);
  const given = wantsRequest?.kind === 'constant' && wantsRequest.value ? [request, ...args] : args;
  const { verify } = strategy;
  const result = attempt(() => callValue(machine, verify, [...given, done], at));
  if (result instanceof Thrown) write(machine, outcome, 'error', errorOf(check));
  return readAttempt(machine, outcome, check);
}

/** Tries strategies in turn, until one does more than fail. */
export function authenticate(
  machine: Machine,
  names: Value | undefined,
  request: Value,
  at: Span,
): Attempt {
  const { byName } = machine.state(Strategies);
  let last: Attempt | undefined;
  for (const { value } of listed(names)) {
    const name = stringOf(value);
    if (name === undefined) noteDoubt(machine, { what: 'which Passport strategy this is', at });
    if (name === undefined) return { user: unfollowed('which Passport strategy this is', at) };
    last = runStrategy(machine, name, byName.get(name)?.(), request, at);
    if (last.passed || last.error || !originOf(last.user).check) break;
  }
  return last ?? runStrategy(machine, '', undefined, request, at);
}

function use({ machine, args, at, receiver }: LibraryCall): Value {
  const instance = single(machine, args.at(-1) ?? UNDEFINED);
  const library = instance.kind === 'opaque' ? instance.library : undefined;
  const given = library?.calls.at(-1)?.args ?? [];
  const custom = instance.kind === 'object' ? instance : undefined;
  const name =
    stringOf(args[0]) ??
    stringOf(custom && fieldOf(machine, custom, 'name', at)) ??
    defaultStrategyName(library);
  const strategy = {
    library,
    at: library?.calls.at(-1)?.at ?? at,
    options: given[0],
    verify: given.findLast(isCallable),
    custom,
  };
  machine.state(Strategies).byName.set(name, () => strategy);
  return receiver ?? UNDEFINED;
}

/** `passport.authenticate(names, [options], [callback])` as Connect-style middleware. */
function middleware({ args: [names, ...rest], at }: LibraryCall): Value {
  const callback = rest.find(isCallable);
  return native(({ machine, args: [request = UNDEFINED, , next = UNDEFINED] }) => {
    const { user, error, passed } = authenticate(machine, names, request, at);
    if (passed) return callValue(machine, next, [], at);
    if (callback) return callValue(machine, callback, [error ?? NULL, user], at);
    if (!isTrue(machine, user, at)) {
      noteResponse(machine, at, 401);
      return UNDEFINED;
    }
    setIndexed(machine, request, constant('user'), user);
    return callValue(machine, next, [], at);
  });
}

export const passportLibraries: Library[] = [
  { modules: ['passport'], role: 'inert', calls: { '*.use': use, '*.authenticate': middleware } },
];
