import type { Machine } from './machine';
import { Numbers } from './numbers';
import { NO_ORIGIN } from './origin';
import { isItems, isValue, keyOf, type Holder, type Scope, type Slot, type Value } from './values';

/**
 * `requireRole('admin')` gives each route a function of its own, and they all do the same. A
 * make-up is the same for two values only if no code could tell the values apart by calling them.
 */

const DEEPEST = 3;
/** A larger scope is that of the set-up code around many routes, which is one and the same. */
const MOST_CELLS = 10;

/** A cell that the caller is about to overwrite. */
export interface Cell {
  holder: Holder;
  key: string;
}

function ofScope(scope: Scope, depth: number, except?: Cell): unknown[] {
  // A file's scope answers for its imports; a call's only for `arguments`.
  const isOfFile = scope.fallback && !scope.cells.has('this');
  if (!scope.parent || isOfFile || scope.cells.size > MOST_CELLS) return [scope];
  const cells = [...scope.cells].flatMap(([key, slot]) =>
    scope === except?.holder && key === except.key ? [] : [key, ...partsOf(slot, except, depth)],
  );
  return [scope.cells.size, ...cells, ...ofScope(scope.parent, depth, except)];
}

function partsOf(slot: Slot | undefined, except: Cell | undefined, depth: number): unknown[] {
  const within = (inner: Slot): unknown[] => partsOf(inner, except, depth - 1);
  if (depth === 0 || !slot) return [slot];
  if (isItems(slot))
    return slot.length > MOST_CELLS ? [slot] : [slot.length, ...slot.flatMap(within)];
  if (!isValue(slot)) return [slot];
  if (slot.kind === 'constant') return [keyOf(slot), slot.origin];
  if (slot.kind === 'opaque' && slot.library && slot.origin === NO_ORIGIN) {
    const { module, path, calls } = slot.library;
    return [module, path, ...calls.flatMap(({ args }) => partsOf(args, except, depth))];
  }
  if (slot.kind === 'function' && slot.cells.size === 0)
    return [slot.node, slot.self, slot.home, ...ofScope(slot.scope, depth - 1, except)];
  return [slot];
}

class MakeUps {
  readonly known = new WeakMap<Value, string>();
}

/** Of a value that set-up has made. */
export function makeUpOf(machine: Machine, value: Value, except?: Cell): string {
  const { known } = machine.state(MakeUps);
  const key = known.get(value) ?? machine.state(Numbers).keyFor(partsOf(value, except, DEEPEST));
  known.set(value, key);
  return key;
}
