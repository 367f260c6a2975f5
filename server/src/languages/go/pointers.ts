import { single } from '../../flow/branches';
import { callValue } from '../../flow/calls';
import { newObject, read, write } from '../../flow/heap';
import type { Machine } from '../../flow/machine';
import { ownKeys } from '../../flow/lists';
import {
  cellOf,
  constant,
  native,
  opaque,
  stringOf,
  UNDEFINED,
  type Model,
  type Obj,
  type Value,
} from '../../flow/values';
import type { Origin } from '../../flow/origin';
import { spanText, type Span } from '../../workspace/source-file';
import { ADDRESS, addressOfNew, isOwnStruct, isStruct, noteAddress } from './addresses';
import { instanceOf } from './stand-ins';
import { copyOf } from './struct-values';
import { FILLED } from './structs';
import { ANY, typeInfo, UNSET } from './types';

/** A struct is its own pointer. A pointer to anything else reads and writes its variable. */

const GET = '#get';
const SET = '#set';

/** A pointer to a variable that has no name. */
export function newPointer(machine: Machine, initial: Value): Obj {
  const variable = newObject(machine, { value: initial });
  const set = native(({ args: [value = UNDEFINED] }) => {
    write(machine, variable, 'value', value);
    return value;
  });
  const get = native(({ at }) => read(machine, variable, 'value', at) ?? initial);
  return newObject(machine, { [GET]: get, [SET]: set, '#value': initial });
}

/** What a pointer to anything but a struct pointed to when it was made. */
export function firstPointee(pointer: Value): Value | undefined {
  return cellOf(pointer, '#value');
}

export function dereference(machine: Machine, pointer: Value, at: Span): Value {
  const get = cellOf(pointer, GET);
  return get ? callValue(machine, get, [], at) : pointer;
}

export function store(machine: Machine, pointer: Value, value: Value, at: Span): void {
  const target = single(machine, pointer);
  const set = cellOf(target, SET);
  const source = set ? value : single(machine, value);
  if (set) callValue(machine, set, [value], at);
  else if (target.kind === 'object' && source.kind === 'object')
    for (const key of new Set([...target.cells.keys(), ...source.cells.keys()])) {
      if (key !== ADDRESS) write(machine, target, key, source.cells.get(key));
    }
  else if (target.kind === 'object' && source.kind === 'opaque')
    write(machine, target, FILLED, source);
}

/** Lets a decoder or a query write unknown data through a pointer. */
export function fill(
  machine: Machine,
  pointer: Value | undefined,
  key: string,
  origin: Origin,
  at: Span,
): void {
  const target = pointer && single(machine, pointer);
  if (target?.kind !== 'object') return;
  const held = dereference(machine, target, at);
  if (!isStruct(held)) {
    const name = nameBehind(target);
    const data = opaque(key, origin);
    store(
      machine,
      target,
      name ? opaque(`${key}.${name}`, named(origin, name), { name }) : data,
      at,
    );
    return;
  }
  for (const field of ownKeys(held)) write(machine, held, field, undefined);
  write(machine, held, UNSET, undefined);
  write(machine, held, FILLED, opaque(key, origin));
}

function named(origin: Origin, name: string): Origin {
  const isSingle = origin.inputs?.every((input) => input.place !== 'body');
  return isSingle ? { ...origin, inputs: origin.inputs?.map((it) => ({ name, ...it })) } : origin;
}

/** The last name in the code of the variable behind a pointer. */
export function nameBehind(pointer: Value): string | undefined {
  const get = cellOf(pointer, GET);
  const at = get?.kind === 'function' ? get.node.body()[0]?.at : undefined;
  return at && /(\w+)\W*$/.exec(spanText(at))?.[1];
}

/** Leaves a destination as it was, and makes the reason part of whatever is read from it. */
export function leaveEmpty(machine: Machine, pointer: Value, origin: Origin, at: Span): void {
  const held = dereference(machine, single(machine, pointer), at);
  if (isStruct(held)) write(machine, held, FILLED, constant(undefined, origin));
  else if (held.kind === 'constant') store(machine, pointer, constant(held.value, origin), at);
}

export const pointerIntrinsics: Record<string, Model> = {
  address({ machine, args: [value = UNDEFINED, get, set, name] }) {
    if (get?.kind !== 'function' || !set) return addressOfNew(value);
    if (!isStruct(value) && value.kind !== 'choice')
      return newObject(machine, { [GET]: get, [SET]: set, '#value': value });
    noteAddress(machine, value, get.scope, stringOf(name));
    return value;
  },
  dereference: ({ machine, args: [pointer = UNDEFINED], at }) => dereference(machine, pointer, at),
  store({ machine, args: [pointer = UNDEFINED, value = UNDEFINED], at }) {
    store(machine, pointer, value, at);
    return UNDEFINED;
  },
  receiver({ machine, args: [self = UNDEFINED, type = ANY], at }) {
    if (self === UNDEFINED)
      return (
        instanceOf(machine, type, at) ??
        opaque(`receiver ${at.start}`, { doubt: { what: 'a receiver', at, weak: true } })
      );
    return typeInfo(type)?.kind !== 'pointer' && isOwnStruct(self) ? copyOf(machine, self) : self;
  },
};
