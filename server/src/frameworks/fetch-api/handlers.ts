import { single } from '../../flow/branches';
import { callValue } from '../../flow/calls';
import { once } from '../../flow/explore';
import { newObject } from '../../flow/heap';
import type { Machine } from '../../flow/machine';
import { awaitValue } from '../../flow/promises';
import { isItems, originOf, UNDEFINED, withOrigin, type Obj, type Value } from '../../flow/values';
import { noteDoubt } from '../../flow/walk-state';
import type { Span } from '../../workspace/source-file';
import { unsetProperty } from '../node-http/request';

/**
 * Calls a handler and awaits its result. Code that could not be followed may refuse if it is the
 * handler itself, or is handed the request and gives the response.
 */
export function callHandler(machine: Machine, handler: Value, args: Value[], at: Span): Value {
  const result = awaitValue(machine, callValue(machine, handler, args, at), at);
  const { doubt, inputs = [] } = originOf(result);
  const isDelegated = handler.kind === 'opaque' || inputs.some(({ place }) => place === 'request');
  if (doubt && isDelegated) noteDoubt(machine, { ...doubt, weak: false });
  return result;
}

/** The context that middleware hands on, with what one of them adds to it. */
export function mergedContext(machine: Machine, ...parts: (Value | undefined)[]): Obj {
  const known = parts.map((part) => single(machine, part ?? UNDEFINED));
  const cells = known.flatMap((part) => (part.kind === 'object' ? [...part.cells] : []));
  const isMissing = known.find((part) => part.kind === 'object' && part.origin.check);
  const more = known.map((it) => (it.kind === 'opaque' ? it.origin : 'more' in it && it.more));
  const unknown = more.find(Boolean);
  const rest = unknown
    ? { more: unknown }
    : { fallback: (key: string, at: Span) => unsetProperty(machine, 'context', key, at) };
  return newObject(machine, Object.fromEntries(cells), { origin: originOf(isMissing), ...rest });
}

/** What middleware adds after a failed check, such as `user: null`, is missing because of it. */
export function addedAfterCheck(machine: Machine, added: Value): Value {
  const { walk, path } = machine.run;
  const check = once(machine, () => path.denied && [...(walk?.checks.values() ?? [])].at(-1));
  if (!check || added.kind !== 'object') return added;
  const fields = [...added.cells].map(([key, slot]) => {
    const isEmpty = !isItems(slot) && slot.kind === 'constant' && !slot.value;
    return [key, isEmpty ? withOrigin(slot, { check }) : slot];
  });
  return newObject(machine, Object.fromEntries(fields), { more: added.more, origin: added.origin });
}
