import { conditionOf, isTrue, resolve } from '../../../flow/branches';
import { callValue } from '../../../flow/calls';
import { equals, testResult } from '../../../flow/compare';
import { onlyIf, under } from '../../../flow/conditions';
import { secretSetting } from '../../../flow/credentials';
import { derived, newList, rawItems, write } from '../../../flow/heap';
import { append, itemsOf, spreadItems, unknownItemsOf } from '../../../flow/lists';
import { entriesOf, type Entry } from '../../../flow/loops';
import { concatenate, negate } from '../../../flow/operators';
import { joinOrigins, NO_ORIGIN, type Origin } from '../../../flow/origin';
import {
  constant,
  deepOrigin,
  isList,
  ITEMS,
  keyOf,
  native,
  numberOf,
  opaque,
  originOf,
  UNDEFINED,
  type Call,
  type Obj,
  type Value,
} from '../../../flow/values';

type ArrayCall = Call & { receiver: Value };

function callBack({ machine, args, at, receiver }: ArrayCall, entry: Entry): Value {
  const callback = args[0] ?? UNDEFINED;
  return under(machine, entry.conditions, () =>
    callValue(machine, callback, [entry.item, entry.key, receiver], at),
  );
}

/**
 * The first entry that a test accepts. The origin says what decided the search, so that an empty
 * result still shows the secret or setting that it depends on. `undefined` if set-up cannot tell.
 */
function search(
  call: ArrayCall,
  test: (entry: Entry) => Value,
): { entry?: Entry; origin: Origin } | undefined {
  const { machine, receiver, at } = call;
  const { check, route } = originOf(receiver);
  let origin: Origin = check || route ? { check, route } : NO_ORIGIN;
  for (const entry of entriesOf(machine, receiver, at)) {
    const result = resolve(machine, test(entry));
    if (result.kind === 'constant') {
      if (result.value) return { entry, origin: joinOrigins({ route }, result.origin) };
      origin = joinOrigins(origin, result.origin);
    } else if (!machine.run.tape && conditionOf(result, at) !== true) {
      return undefined;
    } else if (!machine.run.tape || isTrue(machine, result, at)) {
      return { entry, origin: NO_ORIGIN };
    }
  }
  return { origin: testResult(false, origin).origin };
}

function searching(
  test: (call: ArrayCall, entry: Entry) => Value,
  answer: (entry: Entry | undefined, origin: Origin) => Value,
): (call: ArrayCall) => Value {
  return (call) => {
    const found = search(call, (entry) => test(call, entry));
    if (found) return answer(found.entry, found.origin);
    const { machine, receiver, args, at } = call;
    return derived(machine, `${keyOf(receiver)}?${at.start}`, deepOrigin([receiver, ...args]));
  };
}

function isSought({ machine, args, at }: ArrayCall, { item }: Entry): Value {
  return equals(machine, item, args[0] ?? UNDEFINED, at, { membership: true });
}

function position(entry: Entry | undefined, origin: Origin): Value {
  return constant(entry ? (numberOf(entry.key) ?? 0) : -1, origin);
}

export const includes = searching(isSought, (entry, origin) =>
  constant(entry !== undefined, origin),
);

/** A new list from each entry of the receiver. An unknown receiver gives an unknown list. */
function transforming(
  itemsFor: (call: ArrayCall, entry: Entry) => readonly Value[],
): (call: ArrayCall) => Value {
  return (call) => {
    const { machine, receiver, at } = call;
    const more = unknownItemsOf(machine, receiver, at);
    const known = more && receiver.kind === 'object' ? { ...receiver, more: undefined } : receiver;
    const items = entriesOf(machine, known, at).flatMap((entry) =>
      itemsFor(call, entry).map((item) =>
        entry.conditions.reduceRight((inner, it) => onlyIf(it, inner), item),
      ),
    );
    if (receiver.kind !== 'opaque')
      return newList(machine, items, { more, origin: originOf(receiver) });
    const origin = joinOrigins(receiver.origin, deepOrigin(items));
    return opaque(machine.shorten(`${receiver.key}.each@${at.start}`), origin, {
      name: receiver.name,
    });
  };
}

function kept(call: ArrayCall, entry: Entry): Value[] {
  const { machine, at } = call;
  const result = callBack(call, entry);
  if (machine.run.tape)
    return call.receiver.kind === 'opaque' || isTrue(machine, result, at) ? [entry.item] : [];
  const condition = conditionOf(result, at);
  if (typeof condition === 'boolean') return condition ? [entry.item] : [];
  return [onlyIf(condition, entry.item)];
}

/** Takes out of a list the items that a function accepts. */
export function removeWhere(call: ArrayCall, list: Obj): void {
  const {
    machine,
    args: [test = UNDEFINED],
    at,
  } = call;
  const rejects = native(({ args }) => negate(machine, callValue(machine, test, args, at), at));
  const rest = transforming(kept)({ ...call, args: [rejects] });
  if (isList(rest)) write(machine, list, ITEMS, rawItems(rest));
}

/** Filtering secrets by a caller's guess leaves none, even of a list whose items are not known. */
function filter(call: ArrayCall): Value {
  const { machine, receiver, at } = call;
  const more = machine.run.tape && unknownItemsOf(machine, receiver, at);
  const mayHoldSecrets = more && (more.stored || secretSetting(more));
  const found = mayHoldSecrets ? search(call, (entry) => callBack(call, entry)) : undefined;
  const isMiss = found && !found.entry && (found.origin.check?.inputs || machine.run.path.denied);
  return isMiss ? newList(machine, [], { origin: found.origin }) : transforming(kept)(call);
}

function flattened({ machine }: ArrayCall, value: Value): readonly Value[] {
  return isList(value) ? spreadItems(machine, value).items : [value];
}

/** Methods that work on any collection, even one whose items are not known. */
export const collectionMethods: Record<string, (call: ArrayCall) => Value> = {
  some: searching(callBack, (entry, origin) => constant(entry !== undefined, origin)),
  every: searching(
    (call, entry) => negate(call.machine, callBack(call, entry), call.at),
    (entry, origin) => constant(entry === undefined, origin),
  ),
  find: searching(callBack, (entry, origin) => entry?.item ?? constant(undefined, origin)),
  findIndex: searching(callBack, position),
  map: transforming((call, entry) => [callBack(call, entry)]),
  flatMap: transforming((call, entry) => flattened(call, callBack(call, entry))),
  flat: transforming((call, entry) => flattened(call, entry.item)),
  filter,
  forEach: (call) => {
    for (const entry of entriesOf(call.machine, call.receiver, call.at)) callBack(call, entry);
    return UNDEFINED;
  },
  reduce: (call) => fold(call, entriesOf(call.machine, call.receiver, call.at)),
  reduceRight: (call) => fold(call, entriesOf(call.machine, call.receiver, call.at).reverse()),
};

function fold(
  { machine, args: [callback = UNDEFINED, initial], at }: ArrayCall,
  entries: Entry[],
): Value {
  return entries
    .slice(initial ? 0 : 1)
    .reduce(
      (sum, { item, key }) => callValue(machine, callback, [sum, item, key], at),
      initial ?? entries[0]?.item ?? UNDEFINED,
    );
}

function takeFrom({ machine }: Call, list: Obj, index: 0 | -1): Value {
  const items = itemsOf(machine, list);
  write(machine, list, ITEMS, items.toSpliced(index, 1));
  return items.at(index) ?? constant(undefined, list.origin);
}

/** Gives the items that it takes out. From a place that is not known, each may be gone. */
function splice({ machine, args: [start, count, ...added], at }: Call, list: Obj): Value[] {
  const items = [...rawItems(list)];
  const [from, length] = [numberOf(start), count ? numberOf(count) : Infinity];
  if (from === undefined || length === undefined) {
    const perhaps = { byDefault: undefined, origin: NO_ORIGIN, at };
    write(machine, list, ITEMS, [...items.map((item) => onlyIf(perhaps, item)), ...added]);
    return items;
  }
  const removed = items.splice(from, length, ...added);
  write(machine, list, ITEMS, items);
  return removed;
}

const MOST_SORTED = 32;

/** Items whose order cannot be worked out stay as they are. */
function sorted({ machine, args: [compare], at }: Call, list: Obj): readonly Value[] {
  const items = rawItems(list);
  if (items.length > MOST_SORTED || list.more) return items;
  const textOf = (item: Value): string => (item.kind === 'constant' ? String(item.value) : '');
  return items.toSorted((a, b) => {
    if (compare) return numberOf(callValue(machine, compare, [a, b], at)) ?? 0;
    return Number(textOf(a) > textOf(b)) - Number(textOf(a) < textOf(b));
  });
}

export function callListMethod(name: string, list: Obj, call: ArrayCall): Value | undefined {
  const { machine, args } = call;
  const like = (items: readonly Value[], more = list.more): Value =>
    newList(machine, items, { more, origin: list.origin });
  switch (name) {
    case 'includes':
      return includes(call);
    case 'indexOf':
      return searching(isSought, position)(call);
    case 'push':
      append(machine, list, args);
      return constant(rawItems(list).length);
    case 'unshift':
      write(machine, list, ITEMS, [...args, ...rawItems(list)]);
      return constant(rawItems(list).length);
    case 'pop':
    case 'shift':
      return takeFrom(call, list, name === 'pop' ? -1 : 0);
    case 'concat': {
      const unseen = args.find((arg) => arg.kind === 'opaque' && !arg.present);
      const items = args.filter((arg) => arg !== unseen).flatMap((arg) => flattened(call, arg));
      return like([...rawItems(list), ...items], list.more ?? (unseen && originOf(unseen)));
    }
    case 'slice':
      return like(rawItems(list).slice(numberOf(args[0]), numberOf(args[1])));
    case 'at':
      return itemsOf(machine, list).at(numberOf(args[0]) ?? 0) ?? constant(undefined, list.origin);
    case 'reverse':
      write(machine, list, ITEMS, rawItems(list).toReversed());
      return list;
    case 'toReversed':
      return like(rawItems(list).toReversed());
    case 'fill': {
      const [from, to] = [numberOf(args[1]), numberOf(args[2])];
      write(machine, list, ITEMS, [...rawItems(list)].fill(args[0] ?? UNDEFINED, from, to));
      return list;
    }
    case 'splice':
      return like(splice(call, list));
    case 'sort':
      write(machine, list, ITEMS, sorted(call, list));
      return list;
    case 'toSorted':
      return like(sorted(call, list));
    case 'values':
      return list;
    case 'join': {
      if (list.more) return derived(machine, `${keyOf(list)}.join`, deepOrigin([list]));
      const separator = args[0] ?? constant(',');
      return concatenate(
        machine,
        itemsOf(machine, list)
          .flatMap((item) => [separator, item])
          .slice(1),
      );
    }
    default:
      return Object.hasOwn(collectionMethods, name) ? collectionMethods[name]?.(call) : undefined;
  }
}
