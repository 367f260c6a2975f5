import { describeInput, isCredentialInput, secretSetting } from '../flow/credentials';
import { isDown } from '../flow/flaws';
import { newObject } from '../flow/heap';
import type { LibraryCall, LibraryModel } from '../flow/library';
import { describeLibrary } from '../flow/library-calls';
import type { Machine } from '../flow/machine';
import type { Check } from '../flow/origin';
import { promiseOf } from '../flow/promises';
import { builtInError, Thrown } from '../flow/signals';
import {
  constant,
  deepOrigin,
  keyOf,
  opaque,
  type Obj,
  type Value,
  isItems,
  stringOf,
  type Slot,
} from '../flow/values';
import { noteDenial } from '../flow/walk-state';
import { isCallersKey, KEY_OPTION, keysOf, withOwnKey } from './own-keys';

/** The ways in which a library's verifier fails for a caller who knows no secret. */

/** A public key, or the address of some, may stand in the code. */
const NO_SECRET = /^\s*(-----|\{|\w+:\/\/|$)/;

/** A verifier's key, or the one in its options, if that is a text which no setting changes. */
export function literalKeyIn(given: Slot | undefined, depth = 3): string | undefined {
  if (!given || isItems(given) || depth === 0) return undefined;
  if (given.kind === 'object') {
    const [, key] = [...given.cells].find(([name]) => KEY_OPTION.test(name)) ?? [];
    return literalKeyIn(key, depth - 1);
  }
  const text = given.kind === 'constant' && !given.origin.settings ? stringOf(given) : undefined;
  return text === undefined || NO_SECRET.test(text) ? undefined : text;
}

export function checkOf({ args, at, library }: LibraryCall, credential: string): Check {
  const origin = deepOrigin(args);
  const { inputs } = origin;
  const input = inputs?.find(isCredentialInput) ?? inputs?.[0];
  const subject = input ? describeInput(input) : "the caller's credential";
  // A provider's `verifyAccessToken` is given an audience where the others are given a key.
  const takesKey = credential === 'jwt' && !library.path.endsWith('Token');
  const literalKey = takesKey ? literalKeyIn(args[1]) : undefined;
  const text = `${describeLibrary(library).what} verifies ${subject}, and fails without a valid one.`;
  return {
    credential,
    text,
    at,
    library: library.module,
    inputs,
    secret: secretSetting(origin),
    literalKey,
  };
}

/** The error that a failed check gives. */
export function errorOf(check: Check): Value {
  return opaque(`error ${check.at.source.key}:${check.at.start}`, { check }, { present: true });
}

/** An error in a result's field. Testing it is acting on the check. */
export function errorField(check: Check): Value {
  const error = errorOf(check);
  const settle = (machine: Machine): Value => {
    noteDenial(machine, check);
    return error;
  };
  return opaque(keyOf(error), { check }, { present: true, settle });
}

/** Throws in the evaluated code, as a failed check does. */
export function failWith(machine: Machine, check: Check): never {
  noteDenial(machine, check);
  throw new Thrown(errorOf(check));
}

/** Throws on a path where a store or service does not answer, if some `catch` may then hand on. */
export function mayBreakDown(machine: Machine, check: Check): void {
  if (machine.run.catchers === 0 || !isDown(machine, check.at)) return;
  noteDenial(machine, check);
  throw builtInError('Error');
}

/** An object that is there, and whose every other property is missing because of the check. */
export function signedOut(machine: Machine, check: Check, fields: Record<string, Value> = {}): Obj {
  return newObject(machine, fields, { origin: { check } });
}

/** One that the service has just signed, as for a guest, passes. */
function isOwnToken(token: Value | undefined): boolean {
  return token?.kind === 'opaque' && /\bsign(Async)?\(\)$/.test(token.library?.path ?? '');
}

/** A verifier whose failure is whatever `fail` makes of it. During set-up there is no caller. */
export function verifier(
  credential: string,
  fail: (check: Check, call: LibraryCall) => Value,
): LibraryModel {
  return (call) => {
    if (!call.machine.run.walk || isOwnToken(call.args[0])) return call.result;
    if (keysOf(call, credential).some(isCallersKey)) return withOwnKey(call);
    return fail(checkOf(call, credential), call);
  };
}

export function throwing(credential: string): LibraryModel {
  return verifier(credential, (check, { machine }) => failWith(machine, check));
}

export function rejecting(credential: string): LibraryModel {
  return verifier(credential, (check, { machine }) =>
    promiseOf(machine, () => failWith(machine, check)),
  );
}

export function givingFalse(credential: string): LibraryModel {
  return verifier(credential, (check) => constant(false, { check }));
}

export function resolvingFalse(credential: string): LibraryModel {
  return verifier(credential, (check, { machine }) =>
    promiseOf(machine, () => constant(false, { check })),
  );
}
