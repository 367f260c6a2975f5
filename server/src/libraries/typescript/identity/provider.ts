import { callMethod } from '../../../flow/calls';
import { newObject } from '../../../flow/heap';
import type { LibraryCall, LibraryModel } from '../../../flow/library';
import { describeLibrary, libraryRoot } from '../../../flow/library-calls';
import { getMember } from '../../../flow/members';
import type { Check } from '../../../flow/origin';
import { promiseOf } from '../../../flow/promises';
import { SIGNS_IN } from '../../../flow/sign-in';
import { Thrown } from '../../../flow/signals';
import { constant, native, opaque, UNDEFINED, type Call, type Value } from '../../../flow/values';
import { endPath, noteDenial } from '../../../flow/walk-state';
import { noteWork } from '../../../flow/work';
import { GLOBALS } from '../../../languages/typescript/builtins/globals';
import { errorOf } from '../../checks';

/** What the models of identity providers share. */

export function sessionCheck({ library, at }: LibraryCall, credential: string): Check {
  const text = `${describeLibrary(library).what} verifies the caller's session, and finds none.`;
  return { credential, text, at, library: library.module };
}

/** A function that verifies the current request's session, with what it gives when there is none. */
export function sessionReader(
  credential: string,
  give: (check: Check, call: LibraryCall) => Value,
): LibraryModel {
  return (call) => (call.machine.run.walk ? give(sessionCheck(call, credential), call) : undefined);
}

export function asyncSessionReader(
  credential: string,
  give: (check: Check, call: LibraryCall) => Value = nobody,
): LibraryModel {
  return sessionReader(credential, (check, call) =>
    promiseOf(call.machine, () => give(check, call)),
  );
}

export function nobody(check: Check): Value {
  return constant(null, { check });
}

/** Turns the caller away by throwing, as a redirect does in the frameworks that render pages. */
export function turnAway({ machine, at }: Call, check: Check): never {
  noteDenial(machine, check);
  machine.notePath({ exitAt: at });
  throw new Thrown(errorOf(check));
}

/** What `Response.json` or `Response.redirect` gives. */
export function responseOf({ machine, at }: Call, method: string, args: Value[]): Value {
  const response = getMember(machine, libraryRoot(GLOBALS), 'Response', at);
  return callMethod(machine, response, method, args, at);
}

/** A 401, for a middleware to return. */
export function refusalResponse(call: Call, check: Check): Value {
  noteDenial(call.machine, check);
  return responseOf(call, 'json', [UNDEFINED, newObject(call.machine, { status: constant(401) })]);
}

/** Makes a handler or middleware that lets no anonymous caller through, whatever it wraps. */
export function requiring(credential: string): LibraryModel {
  return (made) => native((call) => turnAway(call, sessionCheck(made, credential)));
}

export const doesNothing: Value = native(() => UNDEFINED);

/** The provider's own sign-in, callback and sign-out routes, which are for everyone. */
export const ownRoutes: LibraryModel = () =>
  native(() => UNDEFINED, { fallback: () => doesNothing });

const CHANGES = /^(create|update|delete|del|remove|revoke|ban|unban|lock|unlock|cancel|invite)/;

/** A call to a provider's management API. Looking a user up verifies nothing. */
export const managementCall: LibraryModel = (call) => {
  const { machine, name, library, result } = call;
  const isRequest = /\w\.\w+$/.test(library.path);
  if (!machine.run.walk || !isRequest) return undefined;
  noteWork(call, CHANGES.test(name) ? 'write' : 'read');
  return promiseOf(machine, () => opaque(result.key, { stored: true }, { present: true }));
};

/** Starts a sign-in or sign-up. After a failed check, one that `redirects` is the refusal. */
export function signingIn(redirects: (call: LibraryCall) => boolean = () => false): LibraryModel {
  return (call) => {
    const { machine, library, at } = call;
    const { walk, path } = machine.run;
    if (!walk?.inHandler) return undefined;
    const failed = path.denied ? [...walk.checks.values()].at(-1) : undefined;
    if (failed && redirects(call)) turnAway(call, failed);
    if (failed) return undefined;
    const text = `${describeLibrary(library).what} is part of signing in or up.`;
    noteDenial(machine, { credential: SIGNS_IN, text, at, library: library.module });
    machine.notePath({ denied: path.denied });
    return endPath(machine, 'admitted');
  };
}
