import { single } from '../../flow/branches';
import { newList, newObject, write } from '../../flow/heap';
import type { LibraryCall, LibraryModel } from '../../flow/library';
import { ownKeys } from '../../flow/lists';
import { getMember, setIndexed } from '../../flow/members';
import {
  cellOf,
  constant,
  isCallable,
  isList,
  isNullish,
  native,
  originOf,
  stringOf,
  TRUE,
  UNDEFINED,
  withOrigin,
  type Obj,
  type Value,
} from '../../flow/values';
import { includes, removeWhere } from '../../languages/typescript/builtins/arrays';
import { assign, assignUnseen, deleteProperty } from '../../languages/typescript/builtins/objects';

/** The functions of lodash that change the object that they are given. */

const DEEPEST_MERGE = 6;

interface Manner {
  depth: number;
  overwrites: boolean;
}

function isRecord(value: Value | undefined): value is Obj {
  return value?.kind === 'object' && value.shape === 'record' && !value.class && !value.invoke;
}

function isUndefined(value: Value): boolean {
  return isNullish(value) && value.kind === 'constant' && value.value === undefined;
}

function mergeInto(call: LibraryCall, target: Obj, source: Value, manner: Manner): void {
  const { machine, at } = call;
  assignUnseen(machine, target, source);
  if (!isRecord(source)) return;
  for (const key of ownKeys(source)) {
    const [held, given] = [cellOf(target, key), getMember(machine, source, key, at)];
    if (manner.depth > 0 && isRecord(held) && isRecord(given)) {
      // A copy, since what the target holds may have come from an earlier source.
      const copy = newObject(machine, new Map(held.cells), { more: held.more });
      mergeInto(call, copy, given, { ...manner, depth: manner.depth - 1 });
      write(machine, target, key, copy);
    } else if (isUndefined(given)) {
      // A variable that is unset leaves the default, and can still replace it.
      if (given !== UNDEFINED && manner.overwrites)
        write(machine, target, key, withOrigin(held ?? UNDEFINED, originOf(given)));
    } else if (manner.overwrites) {
      write(machine, target, key, given);
    } else if (isUndefined(held ?? UNDEFINED)) {
      write(machine, target, key, withOrigin(given, originOf(held)));
    }
  }
}

function merging(manner: Manner): LibraryModel {
  return (call) => {
    const [target, ...sources] = call.args.map((arg) => single(call.machine, arg));
    if (target?.kind !== 'object') return undefined;
    for (const source of sources) mergeInto(call, target, source, manner);
    // What is not known may have replaced anything.
    return manner.overwrites && sources.some(({ kind }) => kind === 'opaque') ? undefined : target;
  };
}

/** The object that holds the last step of a path such as `a.b`, and that step. */
function placeOf({ machine, args: [root, path], at }: LibraryCall): [Value, Value] | undefined {
  const keys = stringOf(path)?.split('.');
  if (!keys || !root) return undefined;
  const owner = keys.slice(0, -1).reduce((object, key) => {
    const inner = getMember(machine, object, key, at);
    if (inner.kind !== 'constant') return inner;
    const made = newObject(machine);
    setIndexed(machine, object, constant(key), made);
    return made;
  }, root);
  return [owner, constant(keys.at(-1))];
}

function removing(testOf: (call: LibraryCall) => Value | undefined): LibraryModel {
  return (call) => {
    const [list] = call.args;
    const test = testOf(call);
    if (isList(list) && isCallable(test))
      removeWhere({ ...call, receiver: list, args: [test] }, list);
    return undefined;
  };
}

function isAmong({ machine, at }: LibraryCall, list: Value = UNDEFINED): Value {
  return native(({ args }) => includes({ machine, receiver: list, args, at }));
}

export const lodashWriters: Record<string, LibraryModel> = {
  remove: removing(({ args }) => args[1]),
  pull: removing((call) => isAmong(call, newList(call.machine, call.args.slice(1)))),
  pullAll: removing((call) => isAmong(call, call.args[1])),
  assign,
  assignIn: assign,
  extend: assign,
  merge: merging({ depth: DEEPEST_MERGE, overwrites: true }),
  defaults: merging({ depth: 0, overwrites: false }),
  defaultsDeep: merging({ depth: DEEPEST_MERGE, overwrites: false }),
  set(call) {
    const place = placeOf(call);
    if (place) setIndexed(call.machine, ...place, call.args[2] ?? UNDEFINED);
    return place && call.args[0];
  },
  unset(call) {
    const place = placeOf(call);
    if (place) deleteProperty(call.machine, ...place);
    return place && TRUE;
  },
};
