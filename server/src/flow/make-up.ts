import { spanText } from '../workspace/source-file';
import type { Machine } from './machine';
import { Numbers } from './numbers';
import { NO_ORIGIN } from './origin';
import {
  isItems,
  isValue,
  keyOf,
  type Closure,
  type Holder,
  type Slot,
  type Value,
} from './values';

/**
 * `requireRole('admin')` gives each route a function of its own, and they all do the same. A
 * make-up is the same for two values only if no code could tell the values apart by calling them.
 */

const DEEPEST = 3;
const MOST_ITEMS = 10;

/** A cell that the caller is about to overwrite. */
export interface Cell {
  holder: Holder;
  key: string;
}

/** What a function has captured under the names that it mentions. */
function ofCaptured({ node, scope }: Closure, except: Cell | undefined, depth: number): unknown[] {
  const words = new Set(spanText(node.at).match(/[\p{L}\d_$]+/gu));
  if (words.has('super')) words.add('this');
  const parts: unknown[] = [];
  let it = scope;
  // A file's scope answers for its imports; a call's only for `arguments`.
  for (; it.parent && (!it.fallback || it.cells.has('this')); it = it.parent) {
    if (words.has('arguments')) return [scope];
    for (const [key, slot] of it.cells) {
      const isExcepted = it === except?.holder && key === except.key;
      const isUsed = (words.has(key) || key.startsWith('#')) && !isExcepted;
      if (isUsed) parts.push(key, ...partsOf(slot, except, depth));
    }
  }
  return [...parts, it];
}

function partsOf(slot: Slot | undefined, except: Cell | undefined, depth: number): unknown[] {
  const within = (inner: Slot): unknown[] => partsOf(inner, except, depth - 1);
  if (depth === 0 || !slot) return [slot];
  if (isItems(slot))
    return slot.length > MOST_ITEMS ? [slot] : [slot.length, ...slot.flatMap(within)];
  if (!isValue(slot)) return [slot];
  if (slot.kind === 'constant') return [keyOf(slot), slot.origin];
  if (slot.kind === 'opaque' && slot.library && slot.origin === NO_ORIGIN) {
    const { module, path, calls } = slot.library;
    return [module, path, ...calls.flatMap(({ args }) => partsOf(args, except, depth))];
  }
  if (slot.kind === 'function' && slot.cells.size === 0) {
    // A method of a function type has a function for its receiver.
    const self = slot.self?.kind === 'function' ? within(slot.self) : [slot.self];
    return [slot.node, ...self, slot.home, ...ofCaptured(slot, except, depth - 1)];
  }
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
