import { callValue } from '../../flow/calls';
import { newList, newObject } from '../../flow/heap';
import { libraryInstance } from '../../flow/library-calls';
import type { Machine } from '../../flow/machine';
import { RouteText } from '../../flow/route-text';
import {
  constant,
  isCallable,
  native,
  NULL,
  opaque,
  TYPE,
  UNDEFINED,
  type Call,
  type Closure,
  type Model,
  type Obj,
  type Opaque,
  type Slot,
  type Value,
} from '../../flow/values';
import type { Span } from '../../workspace/source-file';

export interface StructField {
  name: string;
  type: Value;
  tag: string;
  isEmbedded: boolean;
}

export interface NamedType {
  kind: 'named';
  name: string;
  methods: Map<string, Closure>;
  isAlias?: boolean;
  /** The declaration, which may be of several types. */
  at: Span;
  /** Parses the declaration. */
  underlying(): Value;
}

export type GoType =
  | NamedType
  | { kind: 'basic'; zero: Value }
  | { kind: 'pointer' | 'slice' | 'map'; element: Value; key: Value }
  | { kind: 'struct'; fields: StructField[] }
  | { kind: 'interface'; members: readonly Value[] }
  | { kind: 'other' };

export { TYPE };
/** The cell in which a value of a library's type keeps the library's side of it. */
export const LIBRARY = '#library';
/** Marks a library's value that was only declared: if its type can be `nil`, it is. */
export const UNSET = '#unset';

const types = new WeakMap<Value, GoType>();

export function typeInfo(type: Value | undefined): GoType | undefined {
  return type && types.get(type);
}

/** The type that a named one is defined as: a library's, or one with no name. */
export function underlyingType(type: Value, depth = 8): Value {
  const info = typeInfo(type);
  return info?.kind === 'named' && depth > 0 ? underlyingType(info.underlying(), depth - 1) : type;
}

export function shapeOf(type: Value | undefined): GoType | undefined {
  return type && typeInfo(underlyingType(type));
}

export function withoutPointer(type: Value): Value {
  const info = typeInfo(type);
  return info?.kind === 'pointer' ? info.element : type;
}

export function fieldsOf(type: Value | undefined): StructField[] {
  const shape = shapeOf(type);
  return shape?.kind === 'struct' ? shape.fields : [];
}

export function isFunction(value: Value | undefined): boolean {
  return isCallable(value);
}

const constantTypes = new WeakMap<Value, Value>();

/** The named type that a constant was declared with or converted to. Operations on it lose that. */
export function typeOfConstant(value: Value): Value | undefined {
  return constantTypes.get(value);
}

export function withType(value: Value, declared: Value): Value {
  if (value.kind !== 'constant' || value instanceof RouteText) return value;
  const type = withoutAlias(declared);
  const isNamed = typeInfo(type)?.kind === 'named';
  if (!isNamed && !constantTypes.has(value)) return value;
  const typed = constant(value.value, value.origin);
  if (isNamed) constantTypes.set(typed, type);
  return typed;
}

function withoutAlias(type: Value, depth = 8): Value {
  const info = typeInfo(type);
  const goesOn = info?.kind === 'named' && info.isAlias && depth > 0;
  return goesOn ? withoutAlias(info.underlying(), depth - 1) : type;
}

/** Each `main` has types of its own, so two from one declaration count as one. */
export function isSameType(one: Value | undefined, other: Value | undefined): boolean {
  const [a, b] = [one, other].map((it) => typeInfo(it && withoutAlias(it)));
  if (a?.kind !== 'named' || b?.kind !== 'named') return a === b;
  return a.name === b.name && a.at.source === b.at.source && a.at.start === b.at.start;
}

/** A list, map or function remembers the type that it is converted to only if that has methods. */
function convert(type: Obj, { machine, args: [value = UNDEFINED] }: Call): Value {
  const info = typeInfo(type);
  if (value.kind === 'constant') return withType(value, type);
  if (info?.kind !== 'named') return value;
  if (info.methods.size === 0 && (info.isAlias || shapeOf(type)?.kind !== 'struct')) return value;
  if (isFunction(value)) {
    const invoke: Model = ({ args, at }) => callValue(machine, value, args, at);
    return newObject(machine, { [TYPE]: type, '#function': value }, { invoke });
  }
  if (value.kind !== 'object' || shapeOf(type)?.kind === 'interface') return value;
  return newObject(machine, { ...Object.fromEntries(value.cells), [TYPE]: type }, value);
}

/** A type as a value. Calling it is a conversion. */
export function newType(info: GoType): Obj {
  const type: Obj = native((call) => convert(type, call));
  types.set(type, info);
  return type;
}

/** A value of a library's type whose fields the workspace sets, such as `http.Server{}`. */
export function libraryObject(
  machine: Machine,
  instance: Opaque,
  fields: Record<string, Slot> = {},
  at?: Span,
): Obj {
  return newObject(machine, { ...fields, [LIBRARY]: instance }, { at });
}

export function zeroValue(machine: Machine, type: Value, at: Span): Value {
  const base = underlyingType(type);
  if (base.kind === 'opaque') {
    if (!base.library) return opaque(`zero ${base.key}`);
    if (base.library.path === 'Duration') return constant(0);
    return libraryObject(machine, libraryInstance(machine, base, at), {
      [UNSET]: NULL,
      [TYPE]: type,
    });
  }
  const shape = typeInfo(base);
  if (shape?.kind === 'basic') return shape.zero;
  if (shape?.kind === 'struct') return newObject(machine, { [TYPE]: type });
  return shape?.kind === 'slice' ? newList(machine, []) : NULL;
}

export const ANY = newType({ kind: 'interface', members: [] });

const NUMBERS =
  'int int8 int16 int32 int64 uint uint8 uint16 uint32 uint64 uintptr byte rune float32 float64';
const NUMBER = newType({ kind: 'basic', zero: constant(0) });

export const predeclaredTypes: Record<string, Value> = {
  ...Object.fromEntries(NUMBERS.split(' ').map((name) => [name, NUMBER])),
  string: newType({ kind: 'basic', zero: constant('') }),
  bool: newType({ kind: 'basic', zero: constant(false) }),
  any: ANY,
  error: newType({ kind: 'interface', members: [constant('Error')] }),
};
