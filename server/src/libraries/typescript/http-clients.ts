import { isTrue } from '../../flow/branches';
import { callValue } from '../../flow/calls';
import { presentedCredential, wordsOf } from '../../flow/credentials';
import { choose } from '../../flow/explore';
import { fieldOf } from '../../flow/fields';
import type { Library, LibraryCall } from '../../flow/library';
import type { CallerInput } from '../../flow/origin';
import { promiseOf } from '../../flow/promises';
import { textOf } from '../../flow/text';
import {
  cellOf,
  constant,
  deepOrigin,
  isCallable,
  native,
  opaque,
  stringOf,
  type Value,
} from '../../flow/values';
import { noteDoubt } from '../../flow/walk-state';
import { noteWork } from '../../flow/work';
import { failWith, mayBreakDown, signedOut } from '../checks';
import { originOfAnswer, remoteCheck } from '../remote-checks';

/** The requests that `fetch` and axios send, of which some check the caller's token. */

function addressParts({ machine, args, at, library }: LibraryCall): Value[] {
  const [target] = args;
  const url = target?.kind === 'object' ? fieldOf(machine, target, 'url', at) : target;
  const bases = library.calls.map((call) => fieldOf(machine, call.args[0], 'baseURL', at));
  return [...bases, url].flatMap((part) => part ?? []);
}

function addressWords({ machine }: LibraryCall, parts: readonly Value[]): string {
  const names = deepOrigin(parts).settings?.map((setting) => setting.name) ?? [];
  return wordsOf([...names, ...parts.map((part) => textOf(machine, part, ' ') ?? '')].join(' '));
}

/** A credential of the caller's that a request sends on, or all of their headers. */
function credentialSent({ args }: LibraryCall): CallerInput | undefined {
  const origin = deepOrigin(args);
  return (
    presentedCredential(origin) ?? origin.inputs?.find((it) => it.place === 'header' && !it.name)
  );
}

const CAPTCHA = /captcha|turnstile|siteverify/;

/** A POST is as often a query, a captcha test or an exchange of tokens. */
function changesData({ machine, name, args, at }: LibraryCall): boolean {
  const options = args.map((arg) =>
    arg.kind === 'object' ? fieldOf(machine, arg, 'method', at) : undefined,
  );
  return [name, ...options.map(stringOf)].some((method) =>
    /^(put|patch|delete)$/i.test(method ?? ''),
  );
}

/** axios rejects on a 401, unless the request's or the instance's `validateStatus` accepts it. */
function rejectsRefusal({ machine, args, library, at }: LibraryCall): boolean {
  const given = [...library.calls.flatMap((call) => call.args), ...args];
  const accepts = given.map((options) => cellOf(options, 'validateStatus')).findLast(Boolean);
  if (!accepts) return true;
  return (
    isCallable(accepts) && !isTrue(machine, callValue(machine, accepts, [constant(401)], at), at)
  );
}

/** Auth.js and Better Auth answer a caller who has no session with 200 and `null`. */
const TELLS_OF_SESSION = /\bauth (get )?session$/;

/** `throwsOnError`: the client may reject on a 401, as axios does and `fetch` does not. */
function send(call: LibraryCall, throwsOnError: boolean): Value | undefined {
  const { machine, result } = call;
  if (!machine.run.walk) return undefined;
  const parts = addressParts(call);
  const input = credentialSent(call);
  const words = input ? addressWords(call, parts) : '';
  const check = input && !CAPTCHA.test(words) && remoteCheck(call, input, parts[0], words);
  if (!check) {
    noteWork(call, changesData(call) ? 'write' : 'read');
    const origin = originOfAnswer(parts[0]);
    return promiseOf(machine, () => opaque(result.key, origin, { present: true }));
  }
  const isBlank = TELLS_OF_SESSION.test(words.trim()) && choose(machine, 2) === 1;
  if (isBlank)
    noteDoubt(machine, { what: 'the status that this endpoint gives a guest', at: call.at });
  // Token introspection answers 200, with `active: false`.
  const isOk = isBlank || /introspect/.test(words);
  return promiseOf(machine, () => {
    mayBreakDown(machine, check);
    if (throwsOnError && !isOk && rejectsRefusal(call)) failWith(machine, check);
    const body = isBlank ? constant(null, { check }) : signedOut(machine, check);
    const status = constant(isOk ? 200 : 401, { check });
    const json = native(() => promiseOf(machine, () => body));
    const text = native(() => opaque(result.key, { stored: true }));
    return signedOut(machine, check, {
      ok: constant(isOk, { check }),
      status,
      data: body,
      json,
      text,
    });
  });
}

const SENDS = /^(|get|post|put|patch|delete|head|request|create\(\))$/;

export const httpClientLibraries: Library[] = [
  { modules: ['globalThis', 'undici'], calls: { fetch: (call) => send(call, false) } },
  { modules: ['node-fetch', 'cross-fetch'], calls: { '': (call) => send(call, false) } },
  {
    modules: ['axios', '@nestjs/axios'],
    role: 'inert',
    calls: { '*': (call) => (SENDS.test(call.name) ? send(call, true) : undefined) },
  },
];
