import { single } from '../../flow/branches';
import { callValue } from '../../flow/calls';
import { newList, newObject, write } from '../../flow/heap';
import { libraryInstance } from '../../flow/library-calls';
import type { Machine } from '../../flow/machine';
import { setIndexed } from '../../flow/members';
import {
  isNullish,
  ITEMS,
  keyOf,
  NULL,
  numberOf,
  stringOf,
  UNDEFINED,
  type Model,
  type Obj,
  type Slot,
  type Value,
} from '../../flow/values';
import type { Span } from '../../workspace/source-file';
import { addressOfNew } from './addresses';
import { NIL_POINTER, nilOf } from './nil-pointers';
import { madeInSetUp, unsetPointer } from './structs';
import {
  ANY,
  fieldsOf,
  libraryObject,
  shapeOf,
  TYPE,
  typeInfo,
  underlyingType,
  withoutPointer,
  zeroValue,
  type GoType,
} from './types';

/** Composite literals and zero values. */

/** The values of libraries' types that set-up has written out, such as its servers. */
export class LibraryLiterals {
  readonly all: Obj[] = [];
}

const MOST_PLACES = 256;

/** The items of a list literal, in which some may name their index. */
function inTheirPlaces(
  machine: Machine,
  keys: Value[],
  values: Value[],
  shape: GoType | undefined,
  at: Span,
): Value[] {
  const placed: Value[] = [];
  let place = 0;
  values.forEach((value, index) => {
    const named = numberOf(keys[index]) ?? place;
    place = named < MOST_PLACES ? named : placed.length;
    placed[place++] = value;
  });
  const element = shape?.kind === 'slice' ? shape.element : ANY;
  return Array.from(placed, (value: Value | undefined) => value ?? zeroValue(machine, element, at));
}

function literalOf(machine: Machine, type: Value, rest: readonly Value[], at: Span): Obj {
  const keys = rest.filter((_, index) => index % 2 === 0).map((key) => single(machine, key));
  const values = rest.filter((_, index) => index % 2 === 1);
  const base = underlyingType(type);
  const shape = typeInfo(base);
  if (shape?.kind === 'map') {
    const map = newObject(machine, { [TYPE]: type, [ITEMS]: [] }, { shape: 'map', at });
    keys.forEach((key, index) => setIndexed(machine, map, key, values[index] ?? UNDEFINED));
    return map;
  }
  const isPositional = keys.length > 0 && keys.every(isNullish);
  if (shape?.kind === 'slice' || (shape?.kind !== 'struct' && isPositional)) {
    const list = newList(machine, inTheirPlaces(machine, keys, values, shape, at), { at });
    if (typeInfo(type)?.kind === 'named') write(machine, list, TYPE, type);
    return list;
  }
  const fields: Record<string, Slot> = { [TYPE]: type };
  keys.forEach((key, index) => {
    const name = isPositional ? fieldsOf(type)[index]?.name : stringOf(key);
    fields[name ?? keyOf(key)] = values[index] ?? UNDEFINED;
  });
  if (base.kind !== 'opaque' || !base.library)
    return madeInSetUp(machine, newObject(machine, fields, { at }));
  const literal = libraryObject(machine, libraryInstance(machine, base, at), fields, at);
  if (!machine.run.walk) machine.state(LibraryLiterals).all.push(literal);
  return literal;
}

/** An item of `[]*T{{…}}` is a literal of a pointer type. */
const composite: Model = ({ machine, args: [type = ANY, ...rest], at }) => {
  const literal = literalOf(machine, withoutPointer(type), rest, at);
  return typeInfo(type)?.kind === 'pointer' ? addressOfNew(literal) : literal;
};

export const literalIntrinsics: Record<string, Model> = {
  composite,
  nilPointer: ({ machine }) => (machine.run.walk ? NIL_POINTER : NULL),
  zero({ machine, args: [type = ANY], at }) {
    const zero = zeroValue(machine, type, at);
    if (zero !== NULL) return zero;
    return machine.run.walk ? nilOf(type) : unsetPointer(machine, type, at);
  },
  fieldOrKey: ({ machine, args: [type, name = UNDEFINED, variable = UNDEFINED], at }) =>
    ['map', 'slice'].includes(shapeOf(type)?.kind ?? '')
      ? callValue(machine, variable, [], at)
      : name,
};
