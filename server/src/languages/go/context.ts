import { single } from '../../flow/branches';
import { isIdentityName } from '../../flow/credentials';
import { once } from '../../flow/explore';
import { newObject } from '../../flow/heap';
import { ownKeys } from '../../flow/lists';
import type { Machine } from '../../flow/machine';
import type { Check } from '../../flow/origin';
import {
  constant,
  keyOf,
  NULL,
  opaque,
  originOf,
  type Call,
  type Obj,
  type Value,
} from '../../flow/values';
import { hasFound } from '../../flow/walk-state';
import { spanText, type Span } from '../../workspace/source-file';
import { CAUSE } from './errors';
import { cellOf, TYPE, typeInfo } from './types';

/** `context.Context`, and the values that middleware leaves in one. */

const CONTEXT = '#context';

/** Keys are equal by type and content, however many times their literal is evaluated. */
export function contextCell(key: Value): string {
  const type = typeInfo(cellOf(key, TYPE));
  if (key.kind !== 'object' || type?.kind !== 'named') return `#value ${keyOf(key)}`;
  const content = ownKeys(key).map((name) => keyOf(cellOf(key, name) ?? NULL));
  return `#value ${keyOf(cellOf(key, TYPE) ?? NULL)} ${content.join()}`;
}

/** The context of a request. A model may keep what it needs in `cells`, which derived ones inherit. */
export function newContext(machine: Machine, cells: Record<string, Value> = {}): Obj {
  const origin = machine.run.walk && { inputs: [{ place: 'request' as const }] };
  return newObject(machine, { ...cells, [CONTEXT]: NULL }, { origin });
}

export function isContext(value: Value | undefined): boolean {
  return cellOf(value, CONTEXT) !== undefined;
}

/** An error that middleware leaves for the next one, after a check has failed, stands for that check. */
export function keptAfterCheck(machine: Machine, value: Value): Value {
  const { walk, path } = machine.run;
  if (!path.denied || value.kind !== 'object' || !cellOf(value, CAUSE) || value.origin.check)
    return value;
  const check = [...(walk?.checks.values() ?? [])].at(-1);
  return newObject(machine, new Map(value.cells), { ...value, origin: { check } });
}

export function withValue(machine: Machine, parent: Value, key: Value, value: Value): Obj {
  const kept = keptAfterCheck(machine, value);
  return newContext(machine, { '#parent': single(machine, parent), [contextCell(key)]: kept });
}

/** What a context or one of its parents keeps in a cell. */
export function contextEntry(context: Value | undefined, cell: string): Value | undefined {
  for (let current = context; current; current = cellOf(current, '#parent')) {
    const found = cellOf(current, cell);
    if (found) return found;
  }
  return undefined;
}

/** Whether a context's entry may hold who the caller is, and not a database or a logger. */
function mayBeIdentity(machine: Machine, at: Span): boolean {
  const { run } = machine;
  if (run.path.denied || hasFound(machine, 'credentials', (it) => it.credentialUses > 0))
    return true;
  const asked = spanText(at).replace(/^.*?\(/s, '');
  return [asked, run.frame?.node.name ?? ''].some((it) => isIdentityName(it) || /sess/i.test(it));
}

/** What nothing on this path has put in the request's context: no verifier has vouched for anyone. */
export function missingValue(machine: Machine, at: Span, zero: Value = NULL): Value {
  const doubt = machine.run.path.marks.find((mark) => mark.kind === 'doubt')?.doubt;
  // What could not be followed may have set it.
  if (doubt) return opaque(`context value ${at.start}`, { doubt });
  const text = "Nothing has put this value in an anonymous request's context.";
  const check: Check = { credential: 'identity', text, at };
  const isIdentity = once(machine, () => mayBeIdentity(machine, at));
  return constant(zero.kind === 'constant' ? zero.value : null, isIdentity ? { check } : undefined);
}

export function contextValue(machine: Machine, context: Value, key: Value, at: Span): Value {
  const found = contextEntry(context, contextCell(single(machine, key)));
  if (found) return found;
  let root = context;
  for (let parent = cellOf(root, '#parent'); parent; parent = cellOf(root, '#parent'))
    root = parent;
  const { doubt } = originOf(root);
  if (doubt) return opaque(`${keyOf(root)}.Value ${keyOf(key)}`, { doubt });
  return machine.run.walk ? missingValue(machine, at) : opaque(`context value ${at.start}`);
}

export function callContextMethod(
  name: string,
  { machine, receiver = NULL, args, at }: Call,
): Value {
  if (name === 'Value') return contextValue(machine, receiver, args[0] ?? NULL, at);
  return name === 'Err' ? NULL : opaque(`context.${name}`);
}
