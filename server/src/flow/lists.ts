import type { Span } from '../workspace/source-file';
import { holds, resolve } from './branches';
import { alternatives, CHANGED_TOO_OFTEN, MOST_CONDITIONAL_ITEMS, onlyIf } from './conditions';
import { rawItems, write } from './heap';
import type { Machine } from './machine';
import { joinOrigins, NO_ORIGIN, type Origin } from './origin';
import { secretSetting } from './credentials';
import { RouteText } from './route-text';
import { GaveUp } from './signals';
import {
  constant,
  isTyped,
  isValue,
  ITEMS,
  keyOf,
  opaque,
  originOf,
  TYPE,
  withOrigin,
  type Condition,
  type Obj,
  type Value,
} from './values';

/** Lists stop growing here, so that a loop cannot exhaust memory. */
const MOST_ITEMS = 5_000;

const ITEMS_PER_STEP = 20;

/** An item that stands for any of those that are not known. */
export function someItem(machine: Machine, collection: Value, origin: Origin): Value {
  // Under production defaults, a list that is configured by an unset variable has no such item.
  const { settings, ...rest } = origin;
  const isUnset = collection.kind === 'object' && settings && !secretSetting(origin);
  if (isUnset && !Object.values(rest).some(Boolean)) return constant(undefined, origin);
  const name = collection.kind === 'opaque' ? collection.name : undefined;
  return opaque(machine.shorten(`${keyOf(collection)}[]`), origin, { name });
}

const UNSEEN = '#unseen';

/** The origin of an object's members that are not known, whether it was made with them or given them. */
export function unseenIn(object: Obj): Origin | undefined {
  const added = object.cells.get(UNSEEN);
  return isValue(added) ? originOf(added) : object.more;
}

/** The origin of what a copy of a value's members may hold unseen. */
export function unseenOf(source: Value): Origin | undefined {
  if (source.kind === 'opaque') return source.origin;
  return source.kind === 'object' ? unseenIn(source) : undefined;
}

/** From here on, a record or map may have any member. */
export function addUnseen(machine: Machine, object: Obj, origin: Origin): void {
  const all = joinOrigins(unseenIn(object) ?? NO_ORIGIN, origin);
  write(machine, object, UNSEEN, opaque(`${keyOf(object)} unseen`, all));
}

/** The origin of what a collection may hold beyond its known items. */
export function unknownItems(machine: Machine, collection: Obj): Origin | undefined {
  const isCache = collection.shape === 'map' || collection.shape === 'set';
  const fillsLater = isCache && collection.lasting && rawItems(collection).length === 0;
  return unseenIn(collection) ?? (fillsLater && machine.run.walk ? { stored: true } : undefined);
}

/** The items that a collection has on this path, or under production defaults during set-up. */
export function itemsOf(machine: Machine, collection: Obj): Value[] {
  let tests = 0;
  const isInForce = (condition: Condition): boolean => {
    const isUnknown = condition.byDefault === undefined && machine.run.tape;
    if (isUnknown && ++tests > MOST_CONDITIONAL_ITEMS)
      throw new GaveUp({ what: CHANGED_TOO_OFTEN, at: condition.at }, true);
    return holds(machine, condition);
  };
  const isThere = (item: Value): boolean =>
    item.kind !== 'choice' ||
    item.options.length > 1 ||
    item.options.every((option) => isInForce(option.condition) && isThere(option.value));
  const { route } = collection.origin;
  return rawItems(collection)
    .filter(isThere)
    .map((item) => (route ? withOrigin(item, { route }) : item));
}

/** What `...value` adds to a list or an argument list. Conditional items stay conditional. */
export function spreadItems(machine: Machine, spread: Value): { items: Value[]; more?: Origin } {
  const options = machine.run.tape
    ? [{ value: resolve(machine, spread), conditions: [] }]
    : alternatives(spread);
  let more: Origin | undefined;
  const items = options.flatMap(({ value, conditions }) => {
    const unseen = value.kind === 'object' ? value.more : value.kind === 'opaque' && value.origin;
    if (unseen) more = more ? joinOrigins(more, unseen) : unseen;
    if (value.kind !== 'object') return [];
    const own = machine.run.tape ? itemsOf(machine, value) : rawItems(value);
    return own.map((item) => conditions.reduceRight((inner, it) => onlyIf(it, inner), item));
  });
  if (!machine.run.walk) machine.run.steps += Math.floor(items.length / ITEMS_PER_STEP);
  const condition = options[0]?.conditions[0];
  if (!condition || items.length <= MOST_CONDITIONAL_ITEMS)
    return { items: items.slice(0, MOST_ITEMS), more };
  return {
    items: [],
    more: joinOrigins(more ?? NO_ORIGIN, { doubt: { what: CHANGED_TOO_OFTEN, at: condition.at } }),
  };
}

export function append(machine: Machine, collection: Obj, items: readonly Value[]): void {
  write(machine, collection, ITEMS, [...rawItems(collection), ...items].slice(0, MOST_ITEMS));
}

/** The cell under which a map keeps the value of a key. */
export function mapCell(key: Value): string {
  return `#key ${contentOf(key)}`;
}

/** A struct with any other hidden cell is a pointer, or has fields that are not known. */
function isPlainStruct(key: Value): key is Obj {
  if (key.kind !== 'object' || !isTyped(key) || key.shape !== 'record') return false;
  return key.cells.size === ownKeys(key).length + 1;
}

/** A field that holds its zero value is the same as one that is left out. */
function fieldsText(struct: Obj): string {
  const texts = ownKeys(struct)
    .sort()
    .map((name) => {
      const field = struct.cells.get(name);
      if (!isValue(field)) return [name, keyOf(struct)];
      const isZero = field.kind === 'constant' && !field.value;
      return isZero || (isPlainStruct(field) && !fieldsText(field)) ? [] : [name, contentOf(field)];
    })
    .filter((pair) => pair.length > 0);
  return texts.length > 0 ? JSON.stringify(texts) : '';
}

/** A struct that serves as a key stands for its type and fields. */
function contentOf(key: Value): string {
  if (key instanceof RouteText) return keyOf(constant(key.value));
  const type = isPlainStruct(key) ? key.cells.get(TYPE) : undefined;
  return key.kind === 'object' && isValue(type) ? `${keyOf(type)} ${fieldsText(key)}` : keyOf(key);
}

/** Takes a key out of a map or set, also where set-up has put it there under a condition. */
export function removeKey(machine: Machine, collection: Obj, key: Value): boolean {
  const cell = mapCell(key);
  const items = rawItems(collection);
  const isKey = (item: Value): boolean =>
    item.kind === 'choice'
      ? item.options.every(({ value }) => isKey(value))
      : mapCell(item) === cell;
  const kept = items.filter((item) => !isKey(item));
  if (kept.length === items.length) return false;
  write(machine, collection, ITEMS, kept);
  write(machine, collection, cell, undefined);
  return true;
}

/** The keys of a record's own properties. */
export function ownKeys(object: Obj): string[] {
  return [...object.cells.keys()].filter((key) => !key.startsWith('#'));
}

export function unknownItemsOf(machine: Machine, value: Value, at: Span): Origin | undefined {
  if (value.kind === 'opaque') return value.origin;
  if (value.kind === 'object') return unknownItems(machine, value);
  return value.kind === 'constant' ? undefined : { doubt: { what: 'a collection', at } };
}
