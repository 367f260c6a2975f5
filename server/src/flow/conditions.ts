import type { Span } from '../workspace/source-file';
import { force, rawItems } from './heap';
import type { Write } from './journal';
import type { Machine } from './machine';
import { joinOrigins, NO_ORIGIN } from './origin';
import { attempt, NORMAL, Thrown, type Completion } from './signals';
import {
  constant,
  isItems,
  isList,
  ITEMS,
  keyOf,
  modelObject,
  nextId,
  unfollowed,
  opaque,
  originOf,
  UNDEFINED,
  type Condition,
  type Option,
  type Slot,
  type Value,
} from './values';

/**
 * Set-up code does not fork. Both sides of a branch run, each under its condition, and their
 * effects are joined: a route registered either way is found, and a guard keeps its condition.
 */

export function opposite(condition: Condition): Condition {
  const { byDefault } = condition;
  return { ...condition, byDefault: byDefault === undefined ? undefined : !byDefault };
}

export function allOf(conditions: readonly Condition[], at: Span): Condition {
  const against = conditions.filter((condition) => condition.byDefault === false);
  const unsure = conditions.some((condition) => condition.byDefault === undefined);
  const deciding = against.length > 0 ? against : conditions;
  return {
    byDefault: against.length > 0 ? false : unsure ? undefined : true,
    origin: deciding.reduce((origin, each) => joinOrigins(origin, each.origin), NO_ORIGIN),
    at: deciding.at(-1)?.at ?? at,
  };
}

export function under<T>(machine: Machine, conditions: readonly Condition[], code: () => T): T {
  const stack = machine.run.conditions;
  const height = stack.length;
  stack.push(...conditions);
  try {
    return code();
  } finally {
    stack.length = height;
  }
}

/** The conditions under which the current set-up code runs, for a registration to keep. */
export function currentConditions(machine: Machine): Condition[] {
  machine.run.registrations++;
  return [...machine.run.conditions];
}

/** Everything that a value may be, each with the conditions under which it is. */
export function alternatives(value: Value): { value: Value; conditions: Condition[] }[] {
  if (value.kind !== 'choice') return [{ value, conditions: [] }];
  return value.options.flatMap((option) =>
    alternatives(option.value).map((inner) => ({
      value: inner.value,
      conditions: [option.condition, ...inner.conditions],
    })),
  );
}

/** A list item that is there only under a condition. */
export function onlyIf(condition: Condition, value: Value): Value {
  return { kind: 'choice', id: nextId(), options: [{ value, condition }] };
}

const MOST_OPTIONS = 12;

/** Choices nest, so their leaves can double with each branch. */
const MOST_LEAVES = 64;

function leavesOf(value: Value): number {
  return value.kind === 'choice'
    ? value.options.reduce((sum, option) => sum + leavesOf(option.value), 0)
    : 1;
}

/** `list = append(list, item)` on one side gives one list, with that item under its condition. */
function joinGrownLists(all: readonly Option[]): Value | undefined {
  const [shorter, longer] = all
    .map(({ value }) => value)
    .filter(isList)
    .sort((a, b) => rawItems(a).length - rawItems(b).length);
  if (all.length !== 2 || !shorter || !longer) return undefined;
  const [start, whole] = [rawItems(shorter), rawItems(longer)];
  if (start.length === whole.length || !start.every((item, index) => item === whole[index]))
    return undefined;
  const condition = all.find(({ value }) => value === longer)?.condition;
  const added = whole
    .slice(start.length)
    .map((item) => (condition ? onlyIf(condition, item) : item));
  const list = modelObject({}, longer);
  list.cells = new Map(longer.cells).set(ITEMS, [...start, ...added]);
  return list;
}

export function joinValues(all: readonly Option[]): Value {
  const usual = all.find((option) => option.condition.byDefault);
  const first = usual ?? all[0];
  if (!first) return UNDEFINED;
  const origin = all.reduce((sum, option) => joinOrigins(sum, option.condition.origin), NO_ORIGIN);
  const isSame = all.every((option) => keyOf(option.value) === keyOf(first.value));
  if (isSame) {
    // They may be the same only by default, where one is a setting.
    const setting = all.find(({ value }) => originOf(value).settings)?.value;
    return setting && !originOf(first.value).settings ? setting : first.value;
  }

  const isPlain = ({ value }: Option): boolean =>
    value.kind === 'constant' || (value.kind === 'opaque' && !value.library);
  const isDecided = all.every((option) => option.condition.byDefault !== undefined);
  if (all.every(isPlain) && usual?.value.kind === 'constant' && isDecided) {
    return constant(
      usual.value.value,
      joinOrigins(usual.value.origin, { settings: origin.settings }),
    );
  }
  if (all.every(isPlain) && usual?.value.kind === 'opaque') return usual.value;
  if (all.every(({ value }) => value.kind === 'constant')) {
    return opaque(`either ${nextId()}`, joinOrigins(origin, originOf(first.value)));
  }
  const grown = joinGrownLists(all);
  if (grown) return grown;
  const options = [first, ...all.filter((option) => option !== first)].slice(0, MOST_OPTIONS);
  const choice: Value = { kind: 'choice', id: nextId(), options };
  if (leavesOf(choice) <= MOST_LEAVES) return choice;
  return unfollowed('a value that the set-up chooses in too many ways', first.condition.at);
}

interface Side {
  writes: readonly Write[];
  condition: Condition;
}

/** A list that each side changes in its own way can double with each branch. */
export const MOST_CONDITIONAL_ITEMS = 200;
export const CHANGED_TOO_OFTEN = 'a list that the set-up changes in too many ways';

function joinItems(lists: (readonly Value[])[], conditions: Condition[]): Value[] {
  const [first = []] = lists;
  const differs = first.findIndex((item, index) => lists.some((list) => list[index] !== item));
  const shared = first.slice(0, differs === -1 ? first.length : differs);
  const tails = conditions.map((condition, index) =>
    (lists[index] ?? []).slice(shared.length).map((item) => onlyIf(condition, item)),
  );
  const [, second = []] = tails.toSorted((a, b) => b.length - a.length);
  const at = conditions[0]?.at;
  return at && second.length > MOST_CONDITIONAL_ITEMS
    ? [...shared, unfollowed(CHANGED_TOO_OFTEN, at)]
    : [...shared, ...tails.flat()];
}

function joinSlots(options: { slot: Slot | undefined; condition: Condition }[]): Slot | undefined {
  const slots = options.map((option) => option.slot);
  if (slots.every(isItems))
    return joinItems(
      slots,
      options.map((option) => option.condition),
    );
  const values = options.flatMap(({ slot = UNDEFINED, condition }) => {
    if (isItems(slot) || slot.kind === 'either') return [];
    const value = slot.kind === 'thunk' ? slot.state : slot;
    return value && value !== 'running' ? [{ value, condition }] : [];
  });
  if (values.length === options.length) return joinValues(values);
  return (options.find((option) => option.condition.byDefault) ?? options[0])?.slot;
}

const WRITES_PER_STEP = 20;

/** Applies the writes of sides that have been undone, each under its condition. */
export function joinWrites(machine: Machine, sides: readonly Side[], firstLocalId: number): void {
  const cells = new Map<string, { write: Write; bySide: Map<Side, Write> }>();
  for (const side of sides) {
    machine.run.steps += Math.floor(side.writes.length / WRITES_PER_STEP);
    for (const write of side.writes) {
      const id = `${write.holder.id}.${write.key}`;
      const cell = { write, bySide: cells.get(id)?.bySide ?? new Map<Side, Write>() };
      cells.set(id, cell);
      cell.bySide.set(side, write);
    }
  }
  machine.run.steps += Math.floor((cells.size * Math.max(0, sides.length - 2)) / WRITES_PER_STEP);
  for (const { write, bySide } of cells.values()) {
    const { holder, key } = write;
    // What was made on one side does not exist on the others.
    const concerned = holder.id > firstLocalId ? [...bySide.keys()] : sides;
    const options = concerned.map((side) => ({
      slot: bySide.has(side) ? bySide.get(side)?.slot : holder.cells.get(key),
      condition: side.condition,
    }));
    // With no default side to go by, a declaration that nothing has read yet needs its value now.
    const isOpen = options.length > 1 && !options.some(({ condition }) => condition.byDefault);
    for (const { slot, condition } of isOpen ? options : [])
      if (slot && !isItems(slot) && slot.kind === 'thunk') force(machine, slot, condition.at);
    machine.run.journal.write(holder, key, options.length === 1 ? write.slot : joinSlots(options));
  }
}

/** Runs both sides of a branch in set-up code. */
export function bothWays(
  machine: Machine,
  condition: Condition,
  then: () => Completion,
  otherwise: () => Completion,
): Completion {
  const { journal, conditions, frame } = machine.run;
  const position = journal.position;
  const firstLocalId = nextId();
  const runSide = (code: () => Completion, its: Condition): Side & { end: Completion | Thrown } => {
    const end = under(machine, [its], () => {
      const { registrations } = machine.run;
      const ended = attempt(code);
      // `os.Exit(serve())` ends the program only once it has served.
      if (ended instanceof Thrown && machine.run.registrations > registrations) return NORMAL;
      if (frame && !(ended instanceof Thrown) && ended.kind === 'return') {
        const whole = allOf(conditions.slice(frame.conditionsStart), its.at);
        const writes = journal.writesSince(frame.journalStart);
        frame.exits.push({ value: ended.value, writes, condition: whole });
      }
      return ended;
    });
    const writes = journal.writesSince(position);
    journal.rollBack(position);
    return { end, writes, condition: its };
  };
  const sides = [runSide(then, condition), runSide(otherwise, opposite(condition))];

  // A side that throws stops the program from starting, so the other is simply what happens.
  const running = sides.flatMap(({ end, ...side }) =>
    end instanceof Thrown ? [] : [{ end, ...side }],
  );
  const continuing = running.flatMap(({ end, ...side }) =>
    end.kind === 'normal' ? [{ value: end.value, ...side }] : [],
  );
  const [survivor] = continuing;
  if (!survivor) {
    const last = running.find((side) => side.end.kind !== 'return') ?? running.at(-1);
    if (!last) throw sides[0]?.end;
    journal.apply(last.writes);
    return last.end.kind === 'return' ? ALL_RETURNED : last.end;
  }
  if (continuing.length === 1) {
    journal.apply(survivor.writes);
    if (running.length === 2) conditions.push(survivor.condition);
    return { kind: 'normal', value: survivor.value };
  }
  joinWrites(machine, continuing, firstLocalId);
  const value = joinValues(continuing);
  return value === UNDEFINED ? NORMAL : { kind: 'normal', value };
}

/**
 * Runs a branch that set-up seems certain to take. The service does start, so one that ends it
 * halfway through its routes has been misread, and is passed over to find the rest.
 */
export function unlessFatal({ run }: Machine, code: () => Completion): Completion {
  const { registrations, catchers } = run;
  if (registrations === 0 || catchers > 0) return code();
  const { position } = run.journal;
  const end = attempt(code);
  if (!(end instanceof Thrown)) return end;
  if (run.registrations > registrations) throw end;
  run.journal.rollBack(position);
  return NORMAL;
}

/** Every side returned, and the frame has each return on record. */
export const ALL_RETURNED: Completion = { kind: 'break', label: '#returned' };
