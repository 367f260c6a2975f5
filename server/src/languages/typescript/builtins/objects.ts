import { single } from '../../../flow/branches';
import { callValue } from '../../../flow/calls';
import { PROTOTYPE } from '../../../flow/classes';
import { equals } from '../../../flow/compare';
import { derived, force, newList, newObject, write } from '../../../flow/heap';
import type { Library, LibraryCall } from '../../../flow/library';
import { addUnseen, ownKeys, spreadItems, unseenIn, unseenOf } from '../../../flow/lists';
import type { Machine } from '../../../flow/machine';
import { getIndexed, getMember, setIndexed } from '../../../flow/members';
import { hasProperty } from '../../../flow/operators';
import {
  cellOf,
  constant,
  isList,
  originOf,
  TRUE,
  UNDEFINED,
  unfollowed,
  type Call,
  type Obj,
  type Value,
} from '../../../flow/values';

function listing(entry: (key: Value, value: () => Value, call: LibraryCall) => Value) {
  return (call: LibraryCall): Value | undefined => {
    const { machine, args, at } = call;
    const object = single(machine, args[0] ?? UNDEFINED);
    if (object.kind !== 'object') return { ...call.result, library: undefined, present: true };
    const items = ownKeys(object).map((key) =>
      entry(constant(key), () => getMember(machine, object, key, at), call),
    );
    return newList(machine, items, { more: unseenIn(object), origin: object.origin });
  };
}

/** Copies the members that are not known. Those that the caller sends may replace any data. */
export function assignUnseen(machine: Machine, target: Obj, source: Value): void {
  const unseen = unseenOf(source);
  if (!unseen) return;
  addUnseen(machine, target, unseen);
  if (!unseen.inputs || target.fallback) return;
  for (const key of ownKeys(target))
    if (cellOf(target, key)?.kind === 'constant') write(machine, target, key, undefined);
}

export function assign({ machine, args }: LibraryCall): Value {
  const [target = UNDEFINED, ...sources] = args.map((arg) => single(machine, arg));
  if (!('cells' in target)) return target;
  for (const source of sources) {
    if (target.kind === 'object') assignUnseen(machine, target, source);
    if (source.kind !== 'object') continue;
    for (const key of ownKeys(source)) write(machine, target, key, source.cells.get(key));
  }
  return target;
}

function fromEntries({ machine, args, at }: LibraryCall): Value {
  const [pairs = UNDEFINED] = args;
  if (pairs.kind === 'opaque') return { ...pairs, library: undefined };
  const { items, more } = spreadItems(machine, pairs);
  const object = newObject(machine, {}, { more });
  for (const pair of items)
    setIndexed(
      machine,
      object,
      getMember(machine, pair, '0', at),
      getMember(machine, pair, '1', at),
    );
  return object;
}

export function deleteProperty(machine: Machine, from: Value, index: Value): Value {
  const [object, key] = [single(machine, from), single(machine, index)];
  // What answers for missing properties must not answer for this one.
  const isPlain =
    object.kind === 'object' && object.shape === 'record' && !object.fallback && !unseenIn(object);
  if (isPlain && key.kind === 'constant') write(machine, object, String(key.value), undefined);
  else setIndexed(machine, object, key, UNDEFINED);
  return TRUE;
}

function create({ machine, args: [prototype] }: LibraryCall): Value {
  if (!prototype || prototype.kind === 'constant') return newObject(machine);
  return newObject(machine, {}, { fallback: (key, at) => getMember(machine, prototype, key, at) });
}

function defineProperty({ machine, args, at }: Call): Value {
  const [target = UNDEFINED, key = UNDEFINED, descriptor] = args;
  const slot = descriptor?.kind === 'object' ? descriptor.cells.get('value') : undefined;
  const value = slot
    ? force(machine, slot, at)
    : cellOf(descriptor, 'get') && unfollowed('a getter', at);
  if (value) setIndexed(machine, target, key, value);
  return target;
}

function defineProperties({ machine, args: [target = UNDEFINED, all], at }: Call): Value {
  if (all?.kind !== 'object') return target;
  for (const key of ownKeys(all))
    defineProperty({
      machine,
      args: [target, constant(key), getMember(machine, all, key, at)],
      at,
    });
  return target;
}

function setPrototypeOf({ machine, args: [target = UNDEFINED, prototype] }: Call): Value {
  // An instance of an error class is given its own class's prototype again.
  if (target.kind === 'object' && !target.class && prototype !== target)
    write(machine, target, PROTOTYPE, prototype);
  return target;
}

function isArray({ machine, args, result }: LibraryCall): Value {
  const value = single(machine, args[0] ?? UNDEFINED);
  if (value.kind !== 'opaque') return constant(isList(value), originOf(value));
  // Node joins the repeats of a header into one text.
  const isHeader =
    value.origin.inputs?.every((input) => input.place === 'header') && !value.present;
  return isHeader ? constant(false) : derived(machine, result.key, { doubt: value.origin.doubt });
}

function arrayFrom({ machine, args: [from = UNDEFINED] }: LibraryCall): Value {
  if (from.kind === 'opaque') return from;
  const { items, more } = spreadItems(machine, from);
  return newList(machine, items, { more, origin: originOf(from) });
}

function describeProperty({
  machine,
  args: [object = UNDEFINED, key = UNDEFINED],
  at,
}: LibraryCall): Value {
  return newObject(machine, { value: getIndexed(machine, object, key, at) });
}

const first = ({ args }: LibraryCall): Value | undefined => args[0];

export const objectCalls: Library['calls'] = {
  'Object.keys': listing((key) => key),
  'Object.values': listing((_, value) => value()),
  'Object.entries': listing((key, value, { machine }) => newList(machine, [key, value()])),
  'Object.assign': assign,
  'Object.fromEntries': fromEntries,
  'Object.defineProperty': defineProperty,
  'Object.defineProperties': defineProperties,
  'Object.setPrototypeOf': setPrototypeOf,
  'Object.getOwnPropertyDescriptor': describeProperty,
  'Reflect.getOwnPropertyDescriptor': describeProperty,
  'Object.create': create,
  'Object.freeze': first,
  'Object.seal': first,
  'Object.is': ({ machine, args: [left = UNDEFINED, right = UNDEFINED], at }) =>
    equals(machine, left, right, at),
  'Object.hasOwn': ({ machine, args: [object = UNDEFINED, key = UNDEFINED], at }) =>
    hasProperty(machine, object, key, at),
  'Reflect.get': ({ machine, args: [object = UNDEFINED, key = UNDEFINED], at }) =>
    getIndexed(machine, object, key, at),
  'Reflect.set'({ machine, args: [object = UNDEFINED, key = UNDEFINED, value = UNDEFINED] }) {
    setIndexed(machine, object, key, value);
    return TRUE;
  },
  'Reflect.deleteProperty': ({ machine, args: [object = UNDEFINED, key = UNDEFINED] }) =>
    deleteProperty(machine, object, key),
  'Reflect.apply': ({ machine, args: [callee = UNDEFINED, receiver, list = UNDEFINED], at }) =>
    callValue(machine, callee, spreadItems(machine, list).items, at, { receiver }),
  'Array.isArray': isArray,
  'Array.from': arrayFrom,
  structuredClone: first,
};
