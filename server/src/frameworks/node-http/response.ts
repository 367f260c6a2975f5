import { single } from '../../flow/branches';
import { newObject, read, write } from '../../flow/heap';
import type { Machine } from '../../flow/machine';
import {
  constant,
  heldValues,
  isItems,
  native,
  numberOf,
  stringOf,
  UNDEFINED,
  type Call,
  type Obj,
  type Value,
} from '../../flow/values';
import { isSignInName } from '../../flow/sign-in';
import { textOf } from '../../flow/text';
import { noteResponse } from '../../flow/walk-state';
import { fieldOf } from '../../flow/fields';
import { ownKeys } from '../../flow/lists';
import type { Span } from '../../workspace/source-file';
import { unsetProperty } from './request';

const LOCATION = '#location';
const SENDS = ['send', 'json', 'jsonp', 'end', 'render', 'view', 'sendFile', 'download'];

/** A status that is read off an error is an error's, though its number is not known. */
export function statusCodeOf(status: Value | undefined): number | undefined {
  if (status?.kind !== 'opaque') return numberOf(status);
  const isErrors =
    status.origin.check ?? /(Error|Exception)\(\)\./.test(status.library?.path ?? '');
  return isErrors ? 500 : undefined;
}

/** A response object as Express, Fastify and Node itself have it. Other methods just chain. */
export function newResponse(machine: Machine, fields: Record<string, Value> = {}): Obj {
  const chaining = (effect: (call: Call) => void): Value =>
    native((call) => {
      effect(call);
      return response;
    });
  const statusIn = ({ args }: Call): number | undefined =>
    statusCodeOf(single(machine, args[0] ?? UNDEFINED));
  const setStatus = chaining((call) => {
    if (!machine.run.path.sentAt) machine.notePath({ status: statusIn(call) });
  });
  const send = chaining(({ at }) => {
    const assigned = response.cells.has('statusCode')
      ? fieldOf(machine, response, 'statusCode', at)
      : undefined;
    noteResponse(machine, at, numberOf(assigned));
  });
  const known: Record<string, Value> = {
    status: setStatus,
    code: setStatus,
    writeHead: setStatus,
    sendStatus: chaining((call) => noteResponse(machine, call.at, statusIn(call))),
    redirect: chaining(({ args, at }) => {
      const target = args.find((arg) => numberOf(arg) === undefined);
      if (!machine.run.path.sentAt) write(machine, response, LOCATION, target);
      noteResponse(machine, at, 302);
    }),
    locals: newObject(
      machine,
      {},
      { fallback: (key, at) => unsetProperty(machine, 'locals', key, at) },
    ),
    ...fields,
  };
  const other = chaining(() => undefined);
  const fallback = (key: string): Value => {
    if (key === 'raw') return response;
    if (SENDS.includes(key)) return send;
    return ['headersSent', 'sent', 'writableEnded'].includes(key)
      ? constant(Boolean(machine.run.path.sentAt))
      : other;
  };
  const response = newObject(machine, known, {
    fallback,
    origin: { inputs: [{ place: 'request' }] },
  });
  return response;
}

/** Whether the handler of `path` has answered a failed check with a redirect to the sign-in page. */
export function sendsToSignIn(machine: Machine, response: Obj, path: string, at: Span): boolean {
  const target = textOf(machine, read(machine, response, LOCATION, at), ' ') ?? '';
  return machine.run.path.denied && isSignInName(target) && !isSignInName(path);
}

/** `{ errorMessage }`, or `{ code, message }` by itself or as a result's only field. */
function reportsError(result: Obj): boolean {
  const keys = ownKeys(result);
  const [only] = keys.length === 1 ? heldValues(result) : [];
  if (
    only?.kind === 'object' &&
    only.shape === 'record' &&
    only.id < result.id &&
    reportsError(only)
  )
    return true;
  const isGiven = (key: string): boolean => {
    const slot = result.cells.get(key);
    return slot !== undefined && (isItems(slot) || slot.kind !== 'constant' || Boolean(slot.value));
  };
  const has = (pattern: RegExp): boolean => keys.some((key) => pattern.test(key) && isGiven(key));
  return (
    has(/^(err$|error[A-Z_]|\w+Error$)/) || (has(/^code$/) && has(/^(message|details|reason)$/))
  );
}

/**
 * Whether what a handler returns turns the caller away: an error in place of a result, or nothing
 * at all straight after a failed check. Returning `null` or other data is an answer.
 */
export function isRefusal(machine: Machine, returned: Value, at: Span): boolean {
  const value = single(machine, returned);
  const { leftEarly, sentAt } = machine.run.path;
  if (value.kind === 'constant') return value.value === undefined && leftEarly === true && !sentAt;
  if (value.kind === 'opaque')
    return leftEarly === true && /(Error|Exception)\(\)$/.test(value.library?.path ?? '');
  if (value.kind !== 'object') return false;
  const field = (key: string): Value | undefined =>
    ownKeys(value).includes(key) ? fieldOf(machine, value, key, at) : undefined;
  const isSet = (each: Value | undefined): boolean =>
    each !== undefined && (each.kind !== 'constant' || Boolean(each.value));
  const isFalse = (each: Value | undefined): boolean =>
    each?.kind === 'constant' && each.value === false;
  return (
    (leftEarly === true && reportsError(value)) ||
    ['error', 'errors'].some((key) => isSet(field(key))) ||
    /^(error|fail(ed|ure)?)$/i.test(stringOf(field('status')) ?? '') ||
    ['success', 'ok'].some((key) => isFalse(field(key))) ||
    ['status', 'statusCode', 'code'].some((key) => [401, 403].includes(numberOf(field(key)) ?? 0))
  );
}
