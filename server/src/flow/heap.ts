import type { Span } from '../workspace/source-file';
import { readEither } from './either';
import { once } from './explore';
import type { Machine } from './machine';
import { NO_ORIGIN } from './origin';
import { atRunTime } from './run-time-writes';
import {
  isItems,
  ITEMS,
  modelObject,
  nextId,
  opaque,
  unfollowed,
  type Fields,
  type Holder,
  type Obj,
  type Scope,
  type Slot,
  type Value,
} from './values';

export function newHolder(machine: Machine): Holder {
  return { id: nextId(), cells: new Map(), lasting: !machine.run.walk };
}

export function newObject(machine: Machine, fields?: Fields, more?: Partial<Obj>): Obj {
  return once(machine, () => {
    const object = modelObject(fields, more);
    object.lasting = !machine.run.walk;
    return object;
  });
}

export function newList(machine: Machine, items: readonly Value[], more?: Partial<Obj>): Obj {
  return newObject(machine, new Map().set(ITEMS, items), { shape: 'list', ...more });
}

export function newScope(machine: Machine, parent?: Scope): Scope {
  return once(machine, () => ({
    id: nextId(),
    cells: new Map(),
    lasting: !machine.run.walk,
    parent,
    isCaptured: false,
    fallback: undefined,
  }));
}

export function capture(scope: Scope): Scope {
  for (let it: Scope | undefined = scope; it?.isCaptured === false; it = it.parent)
    it.isCaptured = true;
  return scope;
}

function isInnerScope(holder: Holder): boolean {
  return 'parent' in holder && holder.parent !== undefined;
}

export function write(machine: Machine, holder: Holder, key: string, slot: Slot | undefined): void {
  const { run } = machine;
  if (!run.walk && holder.id < run.ownSince && !isInnerScope(holder))
    machine.footprint.noteSideEffect();
  run.journal.write(holder, key, slot);
}

/** A collection's items as stored, including those that are there only under a condition. */
export function rawItems(holder: Holder): readonly Value[] {
  const items = holder.cells.get(ITEMS);
  return isItems(items) ? items : [];
}

/** The value in a slot, computing it if it is lazy. */
export function force(machine: Machine, slot: Slot, at: Span): Value {
  if (isItems(slot)) return newList(machine, slot);
  if (slot.kind === 'either') return readEither(machine, slot);
  if (slot.kind !== 'thunk') return slot;
  if (slot.state === 'running') return unfollowed('a value that depends on itself', at);
  if (slot.state) return slot.state;
  slot.state = 'running';
  try {
    slot.state = machine.setUp(slot.compute) ?? unfollowed('a value whose set-up fails', at);
    return slot.state;
  } finally {
    if (slot.state === 'running') slot.state = undefined;
  }
}

export function read(machine: Machine, holder: Holder, key: string, at: Span): Value | undefined {
  const slot = holder.cells.get(key);
  if (slot === undefined) return undefined;
  const value = force(machine, slot, at);
  // From here on this path has the one value, whatever facts later merges forget.
  if (!isItems(slot) && slot.kind === 'either' && machine.run.tape)
    machine.run.journal.write(holder, key, value);
  return holder.lasting && machine.run.walk ? atRunTime(machine, holder, key, value, at) : value;
}

export function lookUp(machine: Machine, scope: Scope, name: string, at: Span): Value | undefined {
  for (let current: Scope | undefined = scope; current; current = current.parent) {
    const value = read(machine, current, name, at) ?? current.fallback?.(name, at);
    if (value) return value;
  }
  return undefined;
}

/** The nearest scope that declares a name. */
export function ownerOf(scope: Scope, name: string): Scope | undefined {
  let owner: Scope | undefined = scope;
  while (owner && !owner.cells.has(name)) owner = owner.parent;
  return owner;
}

export function assignName(machine: Machine, scope: Scope, name: string, value: Value): void {
  write(machine, ownerOf(scope, name) ?? scope, name, value);
}

/** An unknown value computed from others. The same `operation` on the same keys is the same value. */
export function derived(machine: Machine, operation: string, origin = NO_ORIGIN): Value {
  return opaque(machine.shorten(operation), origin);
}
