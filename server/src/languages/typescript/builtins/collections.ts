import { single } from '../../../flow/branches';
import { newList, newObject, rawItems } from '../../../flow/heap';
import { removeKey, spreadItems, unknownItems } from '../../../flow/lists';
import { entriesOf } from '../../../flow/loops';
import { getIndexed, getMember, missInStore, setIndexed } from '../../../flow/members';
import { negate } from '../../../flow/operators';
import {
  constant,
  ITEMS,
  keyOf,
  originOf,
  TRUE,
  UNDEFINED,
  type Call,
  type Obj,
  type Value,
} from '../../../flow/values';
import { collectionMethods, includes } from './arrays';

/** `new Map(entries)` and `new Set(items)`. */
export function newCollection(shape: 'map' | 'set', { machine, args: [from], at }: Call): Value {
  const { items, more } = from ? spreadItems(machine, from) : { items: [], more: undefined };
  const origin = originOf(from);
  if (shape === 'set') {
    const distinct = [...new Map(items.map((item) => [keyOf(item), item])).values()];
    return newObject(machine, { [ITEMS]: distinct }, { shape, more, origin });
  }
  const map = newObject(machine, {}, { shape, more, origin });
  for (const pair of items)
    setIndexed(machine, map, getMember(machine, pair, '0', at), getMember(machine, pair, '1', at));
  return map;
}

export function callCollectionMethod(
  name: string,
  collection: Obj,
  call: Call & { receiver: Value },
): Value | undefined {
  const { machine, args, at } = call;
  const [key = UNDEFINED, value = TRUE] = args;
  switch (name) {
    case 'get':
      return getIndexed(machine, collection, key, at);
    case 'set':
    case 'add':
      setIndexed(machine, collection, key, value);
      return collection;
    case 'has': {
      const isStore = unknownItems(machine, collection)?.stored;
      if (collection.shape === 'set' && !isStore) return includes(call);
      const entry =
        missInStore(single(machine, key), at) ??
        (collection.shape === 'set' ? includes(call) : getIndexed(machine, collection, key, at));
      if (entry.kind === 'constant' && collection.shape === 'map')
        return constant(entry.value !== undefined, entry.origin);
      return negate(machine, negate(machine, entry, at), at);
    }
    case 'keys':
      return newList(machine, rawItems(collection), { more: unknownItems(machine, collection) });
    case 'values':
    case 'entries': {
      const entries = entriesOf(machine, collection, at);
      return newList(
        machine,
        entries.map(({ key, item }) => (name === 'values' ? item : newList(machine, [key, item]))),
      );
    }
    case 'forEach':
      return collectionMethods.forEach?.(call);
    case 'delete': {
      const wasThere = removeKey(machine, collection, single(machine, key));
      return wasThere ? TRUE : UNDEFINED;
    }
    case 'clear':
      for (const each of rawItems(collection)) removeKey(machine, collection, each);
      return UNDEFINED;
    default:
      return undefined;
  }
}
