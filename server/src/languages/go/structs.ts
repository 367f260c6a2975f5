import { newClosure } from '../../flow/classes';
import { read } from '../../flow/heap';
import { ownKeys } from '../../flow/lists';
import type { Machine } from '../../flow/machine';
import { getMember, opaqueMember } from '../../flow/members';
import { atRunTime } from '../../flow/run-time-writes';
import {
  cellOf,
  constant,
  keyOf,
  NULL,
  stringOf,
  UNDEFINED,
  withOrigin,
  type Closure,
  type Obj,
  type Value,
} from '../../flow/values';
import type { FunctionNode } from '../../ir/nodes';
import type { Span } from '../../workspace/source-file';
import { isOwnStruct } from './addresses';
import { instanceOf, interfaceMethods, STAND_IN, standInFor } from './stand-ins';
import {
  fieldsOf,
  LIBRARY,
  shapeOf,
  TYPE,
  typeInfo,
  underlyingType,
  withoutPointer,
  zeroValue,
  type NamedType,
  type StructField,
} from './types';

/** The cell that says where a struct's unassigned fields come from: a request body, a row. */
export const FILLED = '#filled';

const DEEPEST_EMBEDDING = 5;

/** Unassigned fields that have identity, made on first use. */
const implicitFields = new WeakMap<Obj, Map<string, Value>>();
/** What requests have copied from set-up's structs. */
const copiesOfLasting = new WeakSet<Obj>();

function implicitKey(struct: Obj, name: string): string {
  const filled = cellOf(struct, FILLED);
  return `${name} ${filled ? keyOf(filled) : ''}`;
}

export function methodOf(type: Value | undefined, name: string): Closure | undefined {
  const info = typeInfo(type);
  if (info?.kind !== 'named') return undefined;
  // An alias has the methods of what it names.
  const isAlias = info.methods.size === 0 && typeInfo(info.underlying()) !== info;
  const aliased = isAlias ? typeInfo(info.underlying()) : info;
  return aliased?.kind === 'named' ? aliased.methods.get(name) : undefined;
}

/** Whether a type has a field or method of its own, or through the workspace types that it embeds. */
export function declares(
  type: Value | undefined,
  name: string,
  depth = DEEPEST_EMBEDDING,
): boolean {
  if (methodOf(type, name)) return true;
  const shape = shapeOf(type);
  if (depth === 0) return false;
  if (shape?.kind === 'interface')
    return shape.members.some((it) => stringOf(it) === name || declares(it, name, depth - 1));
  return fieldsOf(type).some(
    (field) =>
      field.name === name ||
      (field.isEmbedded && declares(withoutPointer(field.type), name, depth - 1)),
  );
}

/** For each `nil` in a field or variable of set-up's, what a call on it must be made on. */
const standIns = new WeakMap<Value, () => Value | undefined>();

/** A call on `nil` would panic in every request, so code that was not followed must set it. */
export function unsetPointer(machine: Machine, type: Value, at: Span): Value {
  const isForeign = underlyingType(withoutPointer(type)).kind === 'opaque';
  if (!isForeign && interfaceMethods(type).length === 0) return NULL;
  const nil = constant(null);
  let instance: Value | undefined;
  standIns.set(nil, () => (instance ??= machine.setUp(() => instanceOf(machine, type, at))));
  return nil;
}

export function standInForNil(value: Value): Value | undefined {
  return standIns.get(value)?.();
}

function unassignedField(machine: Machine, struct: Obj, field: StructField, at: Span): Value {
  const filled = cellOf(struct, FILLED);
  if (filled?.kind === 'opaque' && !field.isEmbedded)
    return opaqueMember(machine, filled, field.name);
  const known = implicitFields.get(struct) ?? new Map<string, Value>();
  implicitFields.set(struct, known);
  const key = implicitKey(struct, field.name);
  const create = (): Value => {
    if (struct.cells.has(STAND_IN)) return standInFor(machine, struct, field, at);
    // A decoder or a query makes the struct that an embedded pointer stands for.
    const type = filled?.kind === 'opaque' ? withoutPointer(field.type) : field.type;
    const zero = zeroValue(machine, type, at);
    const isOfSetUp = struct.lasting || copiesOfLasting.has(struct);
    if (zero === NULL && isOfSetUp && !filled) return unsetPointer(machine, field.type, at);
    if (filled && zero.kind === 'object') zero.cells.set(FILLED, filled);
    return zero;
  };
  const value = known.get(key) ?? machine.setUp(create) ?? UNDEFINED;
  known.set(key, value);
  if (filled?.kind === 'constant') return withOrigin(value, filled.origin);
  return struct.lasting && machine.run.walk
    ? atRunTime(machine, struct, field.name, value, at)
    : value;
}

export function fieldValue(machine: Machine, struct: Obj, field: StructField, at: Span): Value {
  return read(machine, struct, field.name, at) ?? unassignedField(machine, struct, field, at);
}

/** The embedded value that a name is promoted from. A library's type may have any name. */
export function promoter(machine: Machine, struct: Obj, name: string, at: Span): Value | undefined {
  const embedded = fieldsOf(cellOf(struct, TYPE)).filter((field) => field.isEmbedded);
  const foreign = embedded.filter(
    (it) => underlyingType(withoutPointer(it.type)).kind === 'opaque',
  );
  const field =
    embedded.find((it) => declares(withoutPointer(it.type), name)) ??
    foreign.find((it) => struct.cells.has(it.name)) ??
    foreign[0] ??
    embedded.find((it) => struct.cells.has(it.name));
  const value = field && fieldValue(machine, struct, field, at);
  return value === struct ? undefined : value;
}

/** A field that was never assigned, a bound method, or either one promoted from an embedded type. */
export function structMember(
  machine: Machine,
  struct: Obj,
  key: string,
  at: Span,
): Value | undefined {
  const type = cellOf(struct, TYPE);
  const method = methodOf(type, key);
  if (method) return newClosure(machine, method.node, method.scope, { self: struct });
  const field = fieldsOf(type).find(({ name }) => name === key);
  if (field) return unassignedField(machine, struct, field, at);
  const filled = cellOf(struct, FILLED);
  const foreign = cellOf(struct, LIBRARY);
  if (foreign && filled?.kind === 'opaque') return opaqueMember(machine, filled, key);
  const owner = foreign ?? promoter(machine, struct, key, at);
  return owner && getMember(machine, owner, key, at);
}

/** The names of a value's methods that are declared in the workspace, promoted ones included. */
export function methodNamesOf(value: Value): string[] {
  const namesIn = (type: Value | undefined, depth: number): string[] => {
    const info = typeInfo(type);
    const embedded = depth > 0 ? fieldsOf(type).filter((field) => field.isEmbedded) : [];
    return [
      ...(info?.kind === 'named' ? info.methods.keys() : []),
      ...embedded.flatMap((field) => namesIn(withoutPointer(field.type), depth - 1)),
    ];
  };
  return [...new Set(namesIn(cellOf(value, TYPE), DEEPEST_EMBEDDING))];
}

/** A loop or a chain of builders makes many of one type, and the first are as good as any. */
const MOST_OF_A_TYPE = 200;

class SetUpStructs {
  readonly byType = new Map<NamedType, Obj[]>();
  /** Each `main` has types of its own, so one method may belong to several. */
  readonly byMethod = new Map<FunctionNode, Obj[][]>();
}

/** Keeps a struct that set-up makes, for code that needs the receiver of a method. */
export function madeInSetUp<T extends Value>(machine: Machine, value: T): T {
  const type = typeInfo(cellOf(value, TYPE));
  if (value.kind !== 'object' || type?.kind !== 'named' || machine.run.walk) return value;
  const { byType, byMethod } = machine.state(SetUpStructs);
  const made = byType.get(type) ?? [];
  if (made.length === 0) {
    byType.set(type, made);
    for (const { node } of type.methods.values())
      byMethod.set(node, [...(byMethod.get(node) ?? []), made]);
  }
  if (made.length < MOST_OF_A_TYPE) made.push(value);
  return value;
}

/** The structs with a given method that set-up has made, those with most fields set first. */
export function structsWithMethod(machine: Machine, method: FunctionNode): Obj[] {
  const made = machine.state(SetUpStructs).byMethod.get(method) ?? [];
  return made.flat().sort((a, b) => b.cells.size - a.cells.size);
}

/** The structs in a struct's unassigned fields, if anything has been written to them. */
export function unassignedStructs(struct: Obj): [string, Obj][] {
  const known = implicitFields.get(struct);
  if (!known) return [];
  const isChanged = (it: Obj): boolean =>
    ownKeys(it).length > 0 ||
    cellOf(it, FILLED) !== cellOf(struct, FILLED) ||
    unassignedStructs(it).length > 0;
  return fieldsOf(cellOf(struct, TYPE)).flatMap(({ name, type }): [string, Obj][] => {
    const held = known.get(implicitKey(struct, name));
    const isStruct = held?.kind === 'object' && shapeOf(type)?.kind === 'struct';
    return isStruct && !held.cells.has(STAND_IN) && isChanged(held) ? [[name, held]] : [];
  });
}

/** Gives a copy what the original has in its unassigned fields, but for structs. */
export function inheritFields(copy: Obj, original: Obj): Obj {
  if (original.lasting || copiesOfLasting.has(original)) copiesOfLasting.add(copy);
  const shared = [...(implicitFields.get(original) ?? [])].filter(([, it]) => !isOwnStruct(it));
  if (shared.length > 0 && !implicitFields.has(copy)) implicitFields.set(copy, new Map(shared));
  return copy;
}
