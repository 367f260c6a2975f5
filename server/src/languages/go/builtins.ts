import { isTrue, single } from '../../flow/branches';
import { equals, proposition, testResult } from '../../flow/compare';
import { alternatives, joinValues } from '../../flow/conditions';
import { derived, newList, newObject, rawItems, write } from '../../flow/heap';
import { itemsOf, removeKey, spreadItems, unknownItems } from '../../flow/lists';
import type { Machine } from '../../flow/machine';
import { getIndexed } from '../../flow/members';
import { negate } from '../../flow/operators';
import { joinOrigins } from '../../flow/origin';
import { isTruthy } from '../../flow/route-text';
import { originOfPart } from '../../flow/secrets';
import { GaveUp } from '../../flow/signals';
import {
  cellOf,
  constant,
  deepOrigin,
  isList,
  isNullish,
  ITEMS,
  keyOf,
  native,
  NULL,
  numberOf,
  opaque,
  originOf,
  stringOf,
  UNDEFINED,
  withOrigin,
  type Call,
  type Condition,
  type Model,
  type Obj,
  type Value,
} from '../../flow/values';
import { spanKey, type Span } from '../../workspace/source-file';
import { addressOfNew } from './addresses';
import { defer, panic, recover } from './deferred';
import { results } from './errors';
import { dereference, newPointer } from './pointers';
import { asKey, copyIfValue } from './struct-values';
import { FILLED, madeInSetUp } from './structs';
import { ANY, predeclaredTypes, shapeOf, TYPE, typeInfo, UNSET, zeroValue } from './types';

function lengthOf(machine: Machine, measured: Value): Value {
  const value = single(machine, measured);
  if (value.kind === 'constant') return constant(stringOf(value)?.length ?? 0, value.origin);
  const origin = value.kind === 'object' ? unknownItems(machine, value) : originOf(value);
  if (value.kind === 'object' && !origin && value.shape !== 'record')
    return constant(itemsOf(machine, value).length, value.origin);
  // The length of a secret is no secret, and comparing two lengths verifies nothing.
  const { inputs, doubt } = origin ?? {};
  const sent = inputs?.map(({ place }) => ({
    place: place === 'request' ? place : ('other' as const),
  }));
  return derived(machine, `len ${keyOf(value)}`, { inputs: sent, doubt });
}

/** A condition that is not known and decides whether set-up has put anything in a list. */
function unsureOfItems(list: Obj): Condition | undefined {
  const byItem = rawItems(list).map((item) => {
    const [only, other] = alternatives(item);
    return other ? [] : (only?.conditions ?? []);
  });
  const possible = byItem.filter((all) => all.every(({ byDefault }) => byDefault !== false));
  const unknown = possible.map((all) => all.find(({ byDefault }) => byDefault === undefined));
  return unknown.every(Boolean) ? unknown[0] : undefined;
}

export function isEmpty(machine: Machine, tested: Value, at: Span): Value {
  if (tested.kind === 'choice' && !machine.run.tape)
    return joinValues(
      tested.options.map((it) => ({ ...it, value: isEmpty(machine, it.value, at) })),
    );
  const value = single(machine, tested);
  if (value.kind === 'constant') return testResult(!isTruthy(value), value.origin);
  if (value.kind === 'opaque') return equals(machine, value, constant(''), at);
  if (value.kind === 'object' && value.more && rawItems(value).length > 0) return constant(false);
  const unsure = isList(value) && !machine.run.tape ? unsureOfItems(value) : undefined;
  if (unsure) return derived(machine, `empty ${keyOf(value)}`, unsure.origin);
  return equals(machine, lengthOf(machine, value), constant(0), at);
}

const append: Model = ({ machine, args: [base = NULL, ...added] }) => {
  const { items, more } = spreadItems(machine, base);
  const list = newList(machine, [...items, ...added], { more });
  const type = cellOf(base, TYPE);
  if (typeInfo(type)?.kind === 'named') write(machine, list, TYPE, type);
  return list;
};

/** A longer slice, or one of numbers, is a buffer. */
const MOST_ZEROS = 32;

function zerosFor({ machine, args: [type, length], at }: Call): Value[] {
  const shape = shapeOf(type);
  const count = numberOf(length) ?? 0;
  if (shape?.kind !== 'slice' || count > MOST_ZEROS) return [];
  const zeros = Array.from({ length: count }, () => zeroValue(machine, shape.element, at));
  return zeros.some((zero) => numberOf(zero) === 0) ? [] : zeros;
}

const make: Model = (call) => {
  const {
    machine,
    args: [type = ANY],
    at,
  } = call;
  const kind = shapeOf(type)?.kind;
  if (kind === 'map') return newObject(machine, { [TYPE]: type, [ITEMS]: [] }, { shape: 'map' });
  if (kind === 'slice') return newList(machine, zerosFor(call), { at });
  return opaque(`made ${spanKey(at)}`, {}, { present: true });
};

const functions: Record<string, Model> = {
  append,
  make,
  panic,
  recover,
  len: ({ machine, args: [value = NULL] }) => lengthOf(machine, value),
  cap: ({ machine, args: [value = NULL] }) => lengthOf(machine, value),
  new({ machine, args: [type = ANY], at }) {
    const isType = typeInfo(type) || (type.kind === 'opaque' && type.library);
    const value = isType ? madeInSetUp(machine, zeroValue(machine, type, at)) : type;
    return isType && value.kind === 'constant' ? newPointer(machine, value) : addressOfNew(value);
  },
  copy({ machine, args: [to, from = NULL] }) {
    if (isList(to)) {
      const { items, more } = spreadItems(machine, from);
      write(machine, to, ITEMS, more ? [...items, from] : items);
    }
    return UNDEFINED;
  },
  delete({ machine, args: [map, key = NULL] }) {
    if (map?.kind === 'object') removeKey(machine, map, key);
    return UNDEFINED;
  },
  ...Object.fromEntries(['close', 'clear', 'print', 'println'].map((name) => [name, () => NULL])),
  ...Object.fromEntries(['min', 'max'].map((name) => [name, unknown])),
};

function unknown({ machine, args, at }: Call): Value {
  return derived(machine, `?${spanKey(at)}`, { doubt: deepOrigin(args).doubt });
}

export const predeclared = new Map<string, Value>([
  ...Object.entries(predeclaredTypes),
  ...Object.entries(functions).map(([name, model]) => [name, native(model)] as const),
  ['this', UNDEFINED],
]);

/** An entry of a map or list. A missing one is `undefined`. */
function entryOf({ machine, args: [from = NULL, key = NULL], at }: Call): Value {
  const collection = single(machine, dereference(machine, from, at));
  // `f[T]` instantiates a generic function or type.
  if (collection.kind === 'function' || typeInfo(collection)) return collection;
  if (collection.kind === 'opaque' && collection.library?.calls.length === 0 && typeInfo(key))
    return { ...collection, library: { ...collection.library, typeArgument: key } };
  if (collection.kind === 'constant') {
    const character = stringOf(collection)?.[numberOf(key) ?? -1];
    return constant(character, collection.origin);
  }
  const isBlank = cellOf(collection, UNSET) && !cellOf(collection, FILLED);
  if (isBlank) return UNDEFINED;
  const keys = collection.kind === 'object' ? rawItems(collection) : [];
  const entry = getIndexed(machine, collection, asKey(machine, key, keys, at), at);
  return key.kind === 'object' && !isNullish(entry)
    ? withOrigin(entry, { route: deepOrigin([key], 1).route })
    : entry;
}

function orZero({ machine, args: [from], at }: Call, entry: Value): Value {
  if (entry.kind !== 'constant' || !isNullish(entry) || entry.value === null) return entry;
  const shape = shapeOf(cellOf(from, TYPE));
  const zero = shape && 'element' in shape ? zeroValue(machine, shape.element, at) : NULL;
  return withOrigin(zero, entry.origin);
}

const indexOk: Model = (call) => {
  const { machine, args, at } = call;
  const entry = entryOf(call);
  if (entry.kind === 'opaque' && !entry.library && !entry.present) {
    const absent =
      entry.origin.inputs || entry.origin.settings
        ? equals(machine, entry, constant(''), at)
        : proposition(machine, `no ${entry.key}`, entry.origin);
    return results(machine, entry, negate(machine, absent, at));
  }
  const isThere = entry.kind !== 'constant' || entry.value !== undefined;
  const { route } = originOf(args[1]);
  const origin = isThere ? { route } : joinOrigins(originOf(entry), { route });
  return results(machine, copyIfValue(machine, orZero(call, entry)), constant(isThere, origin));
};

const slice: Model = ({ machine, args: [from = NULL, low = NULL, high = NULL], at }) => {
  const value = single(machine, from);
  const isKnown = [low, high].every((bound) => bound.kind === 'constant');
  const [start, end] = [numberOf(low), numberOf(high)];
  if (isNullish(low) && isNullish(high)) return value;
  if (isKnown && value.kind === 'constant')
    return constant(stringOf(value)?.slice(start, end) ?? null, value.origin);
  if (isKnown && isList(value))
    return newList(machine, rawItems(value).slice(start, end), { more: value.more });
  const bounds = [low, high].map(keyOf).join();
  const origin = originOfPart(deepOrigin([value]), [low, high], at);
  return derived(machine, `${keyOf(value)}[${bounds}]`, origin);
};

const arithmetic: Model = ({ machine, args }) => {
  const [operator, left, right] = [stringOf(args[0]), numberOf(args[1]), numberOf(args[2])];
  const origin = deepOrigin(args);
  if (left === undefined || right === undefined)
    return derived(machine, args.map(keyOf).join(), origin);
  // Whether a quotient is cut off depends on types that are not known.
  if (operator === '/')
    return left % right === 0
      ? constant(left / right, origin)
      : derived(machine, args.map(keyOf).join(), origin);
  if (operator === '<<') return constant(left * 2 ** right, origin);
  return constant(operator === '&' ? left & right : left | right, origin);
};

export const builtInIntrinsics: Record<string, Model> = {
  index: (call) => orZero(call, entryOf(call)),
  indexOk,
  defer,
  slice,
  arithmetic,
  unknown,
  isEmpty: ({ machine, args: [value = NULL], at }) => isEmpty(machine, value, at),
  isEmptyText({ machine, args: [value = NULL], at }) {
    const isNil = isNullish(value) && originOf(value).check?.givesNil;
    return isNil ? constant(false, originOf(value)) : isEmpty(machine, value, at);
  },
  isScheme({ machine, args: [word = NULL, scheme = NULL], at }) {
    if (word.kind !== 'opaque' || !machine.run.tape) return equals(machine, word, scheme, at);
    return constant(isTrue(machine, opaque(`${word.key} is ${keyOf(scheme)}`, word.origin), at));
  },
  isSetUp: ({ machine }) => constant(!machine.run.walk),
  goto({ machine, at }) {
    if (machine.run.walk) throw new GaveUp({ what: 'a goto that jumps back', at });
    return UNDEFINED;
  },
};

/** Whether a test holds on this path, or under production defaults during set-up. */
export function holdsNow(machine: Machine, test: Value, at: Span): boolean {
  return machine.run.tape
    ? isTrue(machine, test, at)
    : test.kind === 'constant' && Boolean(test.value);
}
