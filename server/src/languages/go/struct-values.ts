import { single } from '../../flow/branches';
import { equals, proposition, testResult } from '../../flow/compare';
import { derived, newObject, read } from '../../flow/heap';
import { ownKeys } from '../../flow/lists';
import type { Machine } from '../../flow/machine';
import { joinOrigins, NO_ORIGIN, type Doubt } from '../../flow/origin';
import {
  cellOf,
  deepOrigin,
  FALSE,
  heldValues,
  isValue,
  keyOf,
  originOf,
  type Obj,
  type Scope,
  type Slot,
  type Value,
} from '../../flow/values';
import type { Expr } from '../../ir/nodes';
import type { Span } from '../../workspace/source-file';
import { ADDRESS, formOf, holdsValue, isOwnStruct, isPointer } from './addresses';
import { FILLED, fieldValue, inheritFields, madeInSetUp, unassignedStructs } from './structs';
import { fieldsOf, isSameType, LIBRARY, shapeOf, TYPE } from './types';

/** Structs as values: they are copied, compared and looked up by their fields. */

function isValueField(struct: Obj, name: string): boolean {
  const field = fieldsOf(cellOf(struct, TYPE)).find((it) => it.name === name);
  return shapeOf(field?.type)?.kind === 'struct';
}

export function copyOf(machine: Machine, struct: Obj): Obj {
  const cells = new Map<string, Slot>([...unassignedStructs(struct), ...struct.cells]);
  cells.delete(ADDRESS);
  for (const [name, held] of cells) {
    if (isValue(held) && isOwnStruct(held) && isValueField(struct, name))
      cells.set(name, copyOf(machine, held));
  }
  return inheritFields(newObject(machine, cells, struct), struct);
}

/** A copy of a struct that is known to be no pointer. Anything else as it is. */
export function copyIfValue(machine: Machine, value: Value): Value {
  const isPlain = isOwnStruct(value) && formOf(value) === 'value';
  return isPlain ? madeInSetUp(machine, copyOf(machine, value)) : value;
}

/** What is assigned, passed or returned when an expression has given a value. */
export function handedOn(machine: Machine, value: Value, from: Expr, scope: Scope): Value {
  if (!isOwnStruct(value)) return value;
  let isCopied = formOf(value) === 'value';
  if (from.kind === 'name') isCopied = holdsValue(machine, value, scope, from.name);
  if (from.kind === 'intrinsic' && from.name === 'dereference')
    isCopied = formOf(value) !== 'indirect';
  return isCopied ? madeInSetUp(machine, copyOf(machine, value)) : value;
}

export function doubtAboutForm(at: Span): Doubt {
  return { what: 'whether this is a struct or a pointer to one', at, weak: true };
}

function fieldsEqual(machine: Machine, left: Obj, right: Obj, at: Span): Value {
  let origin = NO_ORIGIN;
  for (const field of fieldsOf(cellOf(left, TYPE))) {
    const own = single(machine, fieldValue(machine, left, field, at));
    const other = single(machine, fieldValue(machine, right, field, at));
    const isForeign = own !== other && cellOf(own, LIBRARY) && cellOf(other, LIBRARY);
    const isEqual = isForeign
      ? proposition(machine, `${keyOf(own)}==${keyOf(other)}`, {})
      : equals(machine, own, other, at);
    if (isEqual.kind !== 'constant' || !isEqual.value) return isEqual;
    origin = joinOrigins(origin, isEqual.origin);
  }
  return testResult(true, origin);
}

/** `undefined` where only being the same one counts. */
export function structsEqual(
  machine: Machine,
  left: Value,
  right: Value,
  at: Span,
): Value | undefined {
  if (left === right || !isOwnStruct(left) || !isOwnStruct(right)) return undefined;
  const forms = [isPointer(left), isPointer(right)];
  if (forms.includes(true)) return undefined;
  if (!isSameType(cellOf(left, TYPE), cellOf(right, TYPE))) return FALSE;
  const isEqual = fieldsEqual(machine, left, right, at);
  if (!forms.includes(undefined) || (isEqual.kind === 'constant' && !isEqual.value)) return isEqual;
  const key = `${keyOf(left)}==${keyOf(right)}`;
  return proposition(machine, key, { doubt: doubtAboutForm(at) });
}

/** Whether a map is sure to tell a key from every other. */
function isExact(machine: Machine, key: Value, at: Span): boolean {
  if (!isOwnStruct(key)) return key.kind !== 'opaque' && key.kind !== 'choice';
  const pointer = isPointer(key);
  if (pointer !== false) return pointer === true;
  const fields = ownKeys(key).flatMap((name) => read(machine, key, name, at) ?? []);
  return !key.cells.has(FILLED) && fields.every((field) => isExact(machine, field, at));
}

/** A struct that is not wholly known, or is looked up among such, may be any key. */
export function asKey(machine: Machine, key: Value, keys: readonly Value[], at: Span): Value {
  if (!isOwnStruct(key) || keys.includes(key)) return key;
  if ([key, ...keys].every((it) => isExact(machine, it, at))) return key;
  const fields = heldValues(key);
  const origin = deepOrigin(fields, 0);
  const doubt = originOf(key).doubt ?? origin.doubt;
  return derived(machine, fields.map(keyOf).join(), {
    ...origin,
    doubt: doubt ?? { what: 'a look-up by a struct', at, weak: true },
  });
}
