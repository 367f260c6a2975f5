import type { ClassNode, FunctionNode, Primitive } from '../ir/nodes';
import { spanKey, type Span } from '../workspace/source-file';
import type { Machine } from './machine';
import { joinOrigins, NO_ORIGIN, type Origin } from './origin';
import type { Fact } from './path';
import { RouteText } from './route-text';

export type Value = Constant | Opaque | Obj | Closure | ClassValue | Choice;

export interface Constant {
  kind: 'constant';
  value: Primitive;
  origin: Origin;
}

/** A value that is not known, though its origin is. */
export interface Opaque {
  kind: 'opaque';
  /** Equal keys mean the same value, so a path tests it consistently. */
  key: string;
  origin: Origin;
  /** Known to be there: a library export, a new instance, a request's headers. */
  present?: boolean;
  /** A caller's value that is `null`, not `undefined`, if it is not sent. */
  isNullIfUnsent?: boolean;
  /** The property or parameter that it was last read from. */
  name?: string;
  library?: LibraryRef;
  /** The pieces of a text that is only partly known. */
  parts?: readonly Value[];
  /** A pending query or request: gives its result when awaited, and what a test meets otherwise. */
  settle?: (machine: Machine, isAwaited: boolean) => Value;
}

export interface LibraryStep {
  name: string;
  args: readonly Value[];
  at: Span;
}

/** How a value was reached from an import: `jsonwebtoken`, then `verify`, then a call. */
export interface LibraryRef {
  module: string;
  /** The steps as text: `JwtService().verify`. */
  path: string;
  /** Every call along the way, with the name that was called. */
  calls: readonly LibraryStep[];
  /** What a generic function is instantiated with. */
  typeArgument?: Value;
}

/** Anything with mutable state. Writes go through the journal, so that paths can be undone. */
export interface Holder {
  id: number;
  cells: Map<string, Slot>;
  /** Made during set-up, so it outlives a request. */
  lasting: boolean;
}

/** A list keeps its items, and a map or set its keys, as an array under this cell. */
export const ITEMS = '#items';

export type Slot = Value | Thunk | Either | readonly Value[];

export type Leaf = Constant | Opaque;

/** What each of several paths had in a cell when they were merged. Reading it forks. */
export interface Either {
  kind: 'either';
  /** The same list in every cell of one merge. */
  ways: readonly Way[];
  slots: readonly (Leaf | Either)[];
  origin: Origin;
}

export interface Way {
  /** That of the fact which says whether it was taken. */
  key: string;
  /** What it had decided that the others had not. */
  facts: readonly Fact[];
}

export interface Thunk {
  kind: 'thunk';
  compute: () => Value;
  state?: Value | 'running';
}

export interface Obj extends Holder {
  kind: 'object';
  shape: 'record' | 'list' | 'map' | 'set' | 'promise';
  origin: Origin;
  class?: ClassValue;
  /** The library classes that a model's object is an instance of, by their exported names. */
  brands?: readonly string[];
  /** The literal that made it, if one did. */
  at?: Span;
  /** Answers for properties that it does not have. */
  fallback?: (key: string, at: Span) => Value | undefined;
  /** Makes it callable. */
  invoke?: Model;
  /** It is a `next` function: calling it hands the request on. */
  continues?: boolean;
  /** It may hold more than was seen, such as a cache. New items have this origin. */
  more?: Origin;
}

export interface Scope extends Holder {
  parent?: Scope;
  /** A function or class was made in it, so it may be read after its own code has ended. */
  isCaptured?: boolean;
  /** Answers for names that it does not declare. */
  fallback?: (name: string, at: Span) => Value | undefined;
}

export interface Closure extends Holder {
  kind: 'function';
  node: FunctionNode;
  scope: Scope;
  /** The receiver of a bound method. */
  self?: Value;
  /** The class that declares it, for `super`. */
  home?: ClassValue;
}

export interface ClassValue extends Holder {
  kind: 'class';
  name: string;
  /** Parses the declaring file, so it is called only when members are needed. */
  load(): { node: ClassNode; scope: Scope } | undefined;
}

/** What set-up code gives one way or another, depending on configuration. */
export interface Choice {
  kind: 'choice';
  id: number;
  /** A list item with a single option is there only when the condition holds. */
  options: readonly Option[];
}

export interface Option {
  value: Value;
  condition: Condition;
}

export interface Condition {
  /** Whether it holds under production defaults; `undefined` if that is not known. */
  byDefault: boolean | undefined;
  origin: Origin;
  at: Span;
}

export interface Call {
  machine: Machine;
  args: readonly Value[];
  at: Span;
  receiver?: Value;
  /** Where each argument is written, when the call is in the source. */
  argSpans?: readonly Span[];
}

/** What a library or built-in function does. */
export type Model = (call: Call) => Value;

let lastId = 0;

/** Ids only grow, so an id tells whether something was made before a given moment. */
export function nextId(): number {
  return ++lastId;
}

export function constant(value: Primitive, origin: Origin = NO_ORIGIN): Constant {
  return { kind: 'constant', value, origin };
}

export const UNDEFINED = constant(undefined);
export const NULL = constant(null);
export const TRUE = constant(true);
export const FALSE = constant(false);

export function opaque(key: string, origin: Origin = NO_ORIGIN, more?: Partial<Opaque>): Opaque {
  // Every field is always there, since the evaluator is much faster on objects of one shape.
  return {
    kind: 'opaque',
    key,
    origin,
    present: more?.present,
    isNullIfUnsent: more?.isNullIfUnsent,
    name: more?.name,
    library: more?.library,
    parts: more?.parts,
    settle: more?.settle,
  };
}

export function unfollowed(what: string, at: Span): Opaque {
  return opaque(`?${spanKey(at)}`, { doubt: { what, at } });
}

export function thunk(compute: () => Value): Thunk {
  return { kind: 'thunk', compute };
}

/** A new object's properties. A map becomes the object's own. */
export type Fields = Record<string, Slot> | Map<string, Slot>;

function cellsOf(fields: Fields | undefined): Map<string, Slot> {
  if (fields instanceof Map) return fields;
  const cells = new Map<string, Slot>();
  for (const key in fields) cells.set(key, fields[key] ?? UNDEFINED);
  return cells;
}

/** An object that a model owns. State that changes during a request belongs in `newObject`. */
export function modelObject(fields?: Fields, more?: Partial<Obj>): Obj {
  return {
    kind: 'object',
    id: nextId(),
    cells: cellsOf(fields),
    lasting: more?.lasting ?? true,
    shape: more?.shape ?? 'record',
    origin: more?.origin ?? NO_ORIGIN,
    class: more?.class,
    brands: more?.brands,
    at: more?.at,
    fallback: more?.fallback,
    invoke: more?.invoke,
    continues: more?.continues,
    more: more?.more,
  };
}

export function native(invoke: Model, more?: Partial<Obj>): Obj {
  const object = modelObject(undefined, more);
  object.invoke = invoke;
  return object;
}

export function isItems(slot: Slot | undefined): slot is readonly Value[] {
  return Array.isArray(slot);
}

/** Whether a slot holds one value that is there without computing or forking. */
export function isValue(slot: Slot | undefined): slot is Value {
  return slot !== undefined && !isItems(slot) && slot.kind !== 'thunk' && slot.kind !== 'either';
}

/** The cell in which a struct keeps its type. A field that was never set has its type's zero value. */
export const TYPE = '#type';

export function isTyped(holder: Holder): boolean {
  return holder.cells.has(TYPE);
}

export function isList(value: Value | undefined): value is Obj & { shape: 'list' } {
  return value?.kind === 'object' && value.shape === 'list';
}

export function isNullish(value: Value | undefined): boolean {
  if (!value) return true;
  if (value instanceof RouteText) return false;
  return value.kind === 'constant' && (value.value === undefined || value.value === null);
}

export function isCallable(value: Value | undefined): value is Closure | Obj {
  return value?.kind === 'function' || (value?.kind === 'object' && value.invoke !== undefined);
}

export function stringOf(value: Value | undefined): string | undefined {
  return value?.kind === 'constant' && typeof value.value === 'string' ? value.value : undefined;
}

export function numberOf(value: Value | undefined): number | undefined {
  if (value instanceof RouteText) return undefined;
  return value?.kind === 'constant' && typeof value.value === 'number' ? value.value : undefined;
}

export function originOf(value: Value | undefined): Origin {
  return value && 'origin' in value ? value.origin : NO_ORIGIN;
}

/** The same value with more provenance. Objects keep theirs, since they have identity. */
export function withOrigin(value: Value, origin: Origin): Value {
  if (origin === NO_ORIGIN || (value.kind !== 'constant' && value.kind !== 'opaque')) return value;
  const joined = joinOrigins(value.origin, origin);
  if (value instanceof RouteText) return value.withOrigin(joined);
  return value.kind === 'constant'
    ? constant(value.value, joined)
    : opaque(value.key, joined, value);
}

/** The origins of values and of what they hold. */
export function deepOrigin(values: Iterable<Slot>, depth = 4): Origin {
  let origin = NO_ORIGIN;
  for (const value of values) {
    if (isItems(value)) origin = joinOrigins(origin, deepOrigin(value, depth));
    else if ('origin' in value) {
      origin = joinOrigins(origin, value.origin);
      const isRequest = value.origin.inputs?.[0]?.place === 'request';
      if (value.kind !== 'object' || value.class || isRequest || depth === 0) continue;
      origin = joinOrigins(origin, deepOrigin(value.cells.values(), depth - 1));
    }
  }
  return origin;
}

/** What a holder contains, without computing anything lazy. */
export function heldValues(holder: Holder): Value[] {
  return [...holder.cells.values()].flatMap((slot) => {
    if (isItems(slot)) return slot;
    return isValue(slot) ? [slot] : [];
  });
}

/** A call's arguments, and the fields of those that are written as objects. */
export function withOptions(args: readonly Value[]): Value[] {
  return [
    ...args,
    ...args.flatMap((arg) => (arg.kind === 'object' && arg.at ? heldValues(arg) : [])),
  ];
}

export function isNext(value: Value): boolean {
  return value.kind === 'object' && value.continues === true;
}

/** Equal for values that are certainly the same. */
export function keyOf(value: Value): string {
  if (value instanceof RouteText) return value.key;
  if (value.kind === 'constant') return `${typeof value.value}:${String(value.value)}`;
  return value.kind === 'opaque' ? value.key : `#${value.id}`;
}

export function cellOf(holder: Value | Holder | undefined, key: string): Value | undefined {
  const slot = holder && 'cells' in holder ? holder.cells.get(key) : undefined;
  return isValue(slot) ? slot : undefined;
}
