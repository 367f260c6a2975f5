import { alternatives } from '../../flow/conditions';
import { ownerOf, write } from '../../flow/heap';
import type { Machine } from '../../flow/machine';
import {
  cellOf,
  constant,
  isTyped,
  stringOf,
  TRUE,
  type Obj,
  type Scope,
  type Value,
} from '../../flow/values';
import { STAND_IN } from './stand-ins';
import { shapeOf, TYPE } from './types';

/** A struct is its own pointer, so it keeps in a cell how it may be referred to. */

export const ADDRESS = '#address';

export type Form =
  /** Its address was never taken. */
  | 'value'
  | 'pointer'
  /** It is a pointer everywhere but in the local variable whose address was taken. */
  | 'variable'
  /** The address of a pointer to it was taken, so `*` may give a pointer. */
  | 'indirect'
  /** A field, an item or a package variable holds it, and something may point to it. */
  | 'either';

export function isStruct(value: Value): value is Obj {
  return value.kind === 'object' && value.shape === 'record' && isTyped(value) && !value.invoke;
}

/** A struct of a type that the workspace declares, whose fields are therefore known. */
export function isOwnStruct(value: Value): value is Obj {
  return isStruct(value) && shapeOf(cellOf(value, TYPE))?.kind === 'struct';
}

export function formOf(struct: Obj): Form {
  if (!struct.cells.has(ADDRESS)) return struct.cells.has(STAND_IN) ? 'either' : 'value';
  return (stringOf(cellOf(struct, ADDRESS)) as Form | undefined) ?? 'either';
}

/** `undefined` if it may be either. */
export function isPointer(struct: Obj): boolean | undefined {
  const form = formOf(struct);
  return form === 'either' ? undefined : form !== 'value';
}

const POINTER = constant('pointer');

/** The address of a struct that has just been made. */
export function addressOfNew<T extends Value>(value: T): T {
  if (isStruct(value)) value.cells.set(ADDRESS, POINTER);
  return value;
}

function setForm(machine: Machine, struct: Obj, form: Form): void {
  write(machine, struct, ADDRESS, constant(form));
}

/** A value receiver is a copy, so only a pointer receiver is the struct that a method was called on. */
function isPointerReceiver(struct: Obj, scope: Scope): boolean {
  return ownerOf(scope, 'this')?.cells.get('this') === struct;
}

/** Notes `&operand`. `name` is the operand, if that is a variable. */
export function noteAddress(machine: Machine, operand: Value, scope: Scope, name?: string): void {
  const owner = name === undefined ? undefined : ownerOf(scope, name);
  for (const { value } of alternatives(operand)) {
    if (!isOwnStruct(value)) continue;
    const form = formOf(value);
    if (form === 'pointer') setForm(machine, value, 'indirect');
    if (form !== 'value') continue;
    const isLocal = owner?.parent && value === operand && !isPointerReceiver(value, scope);
    setForm(machine, value, isLocal ? 'variable' : 'either');
    if (isLocal) write(machine, owner, `&${name}`, TRUE);
  }
}

/** Whether what a variable gives is the struct itself. A receiver that is handed on is its address. */
export function holdsValue(machine: Machine, struct: Obj, scope: Scope, name: string): boolean {
  const form = formOf(struct);
  if (form === 'variable') return ownerOf(scope, name)?.cells.has(`&${name}`) === true;
  if (form !== 'value') return false;
  if (!isPointerReceiver(struct, scope)) return true;
  setForm(machine, struct, 'either');
  return false;
}
