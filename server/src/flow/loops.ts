import type { Stmt, StmtOf } from '../ir/nodes';
import { someNode } from '../ir/traverse';
import { conditionOf, isTrue, presenceOfSecret, resolve, suppose } from './branches';
import { alternatives, under } from './conditions';
import { merged } from './explore';
import { evaluate } from './expressions';
import { newList, newScope, rawItems } from './heap';
import { itemsOf, ownKeys, someItem, spreadItems, unknownItemsOf } from './lists';
import type { Machine } from './machine';
import { getIndexed } from './members';
import { bind } from './patterns';
import { NORMAL, type Completion } from './signals';
import { executeAll, executeBlock } from './statements';
import {
  constant,
  keyOf,
  opaque,
  type Condition,
  type Constant,
  type Scope,
  type Value,
} from './values';
import { spanMatches, type Span } from '../workspace/source-file';

const MOST_COUNTED_TURNS = 200;
const MOST_EXACT_TURNS = 8;
/** Each merged turn takes a level of the stack. */
const MOST_MERGED_TURNS = 16;
/** A loop whose end is not known shows what it can do within this many turns. */
const MOST_UNKNOWN_TURNS = 2;

export interface Entry {
  key: Value;
  item: Value;
  /** During set-up: the item is there only under these. */
  conditions: Condition[];
}

/** A text's characters, or the numbers that Go counts through below a number. */
function entriesOfConstant({ value, origin }: Constant): Entry[] {
  // A setting's default says nothing of how long it is once set.
  if (origin.settings || origin.check) return [];
  const items =
    typeof value === 'string'
      ? [...value]
      : Array.from(
          { length: Math.min(Number(value ?? 0), MOST_COUNTED_TURNS) },
          (_, index) => index,
        );
  return items
    .slice(0, MOST_COUNTED_TURNS)
    .map((item, index) => ({ key: constant(index), item: constant(item, origin), conditions: [] }));
}

function knownEntries(machine: Machine, over: Value, at: Span): Entry[] {
  if (over.kind === 'constant') return entriesOfConstant(over);
  const isKeyed = over.kind === 'object' && (over.shape === 'record' || over.shape === 'map');
  if (isKeyed) {
    const keys = over.shape === 'map' ? rawItems(over) : ownKeys(over).map((key) => constant(key));
    return keys.map((key) => ({ key, item: getIndexed(machine, over, key, at), conditions: [] }));
  }
  if (machine.run.tape) {
    const items = over.kind === 'object' ? itemsOf(machine, over) : [];
    return items.map((item, index) => ({ key: constant(index), item, conditions: [] }));
  }
  return spreadItems(machine, over).items.flatMap((item, index) =>
    alternatives(item).map(({ value, conditions }) => ({
      key: constant(index),
      item: value,
      conditions,
    })),
  );
}

/** What a loop over a collection visits: its known entries, then one that stands for the rest. */
export function entriesOf(machine: Machine, collection: Value, at: Span): Entry[] {
  const over = machine.run.tape ? resolve(machine, collection) : collection;
  const entries = knownEntries(machine, over, at);
  const origin = over.kind === 'choice' ? undefined : unknownItemsOf(machine, over, at);
  if (!origin) return entries;
  const item = someItem(machine, over, origin);
  const isCertain = item.kind !== 'opaque' || presenceOfSecret(item) !== undefined;
  if (
    machine.run.tape &&
    !isCertain &&
    !suppose(machine, `any ${keyOf(item)}`, { doubt: origin.doubt })
  ) {
    return entries;
  }
  const conditions = machine.run.tape || isCertain ? [] : [{ byDefault: undefined, origin, at }];
  return [...entries, { key: opaque(`key ${keyOf(item)}`, origin), item, conditions }];
}

/** How the loop ends after a turn that ended so, or `undefined` if it goes on. */
function endOfLoop(turn: Completion, label: string | undefined): Completion | undefined {
  if (turn.kind === 'normal') return undefined;
  if (turn.kind !== 'break' && turn.kind !== 'continue') return turn;
  if (turn.label && turn.label !== label) return turn;
  return turn.kind === 'break' ? NORMAL : undefined;
}

export function executeEach(machine: Machine, loop: StmtOf<'each'>, scope: Scope): Completion {
  const over = evaluate(machine, loop.over, scope);
  // JavaScript gives a map's entries as pairs; Go binds the key and the item separately.
  const givesPairs = over.kind === 'object' && over.shape === 'map' && loop.item.kind === 'items';
  const entries = entriesOf(machine, over, loop.at);
  const runTurn = ({ key, item, conditions }: Entry): Completion => {
    const inner = newScope(machine, scope);
    bind(machine, loop.key, key, inner, loop.at, 'declare');
    const given = givesPairs
      ? newList(machine, [key, item])
      : (machine.language.itemOfLoop?.(item) ?? item);
    bind(machine, loop.item, given, inner, loop.at, 'declare');
    const turn = under(machine, conditions, () => executeAll(machine, loop.body, inner));
    return endOfLoop(turn, loop.label) ? turn : NORMAL;
  };
  return endOfLoop(runTurns(machine, entries, runTurn), loop.label) ?? NORMAL;
}

/** Paths multiply with each turn, so those of the turns so far are merged before the next. */
function runTurns(
  machine: Machine,
  entries: readonly Entry[],
  runTurn: (entry: Entry) => Completion,
): Completion {
  const last = entries.at(-1);
  if (machine.run.tape && last && entries.length > 1 && entries.length <= MOST_MERGED_TURNS) {
    const earlier = merged(machine, () => runTurns(machine, entries.slice(0, -1), runTurn));
    return earlier.kind === 'normal' ? runTurn(last) : earlier;
  }
  for (const entry of entries) {
    const turn = runTurn(entry);
    if (turn.kind !== 'normal') return turn;
  }
  return NORMAL;
}

/** `difference |= a[i] ^ b[i]`. */
function accumulatesDifference({ kind, at }: Stmt): boolean {
  return kind === 'expression' && spanMatches(at, /^\w+\|=[^^]+\^/);
}

export function executeLoop(machine: Machine, loop: StmtOf<'loop'>, scope: Scope): Completion {
  const { run } = machine;
  const { test } = loop;
  // A test such as `node != null` may hold for ever of a value that is not known.
  const isCounting =
    test !== undefined &&
    someNode(test, (node) => node.kind === 'binary' && /[<>]/.test(node.operator));
  // A comparison in constant time does the same to every character, so one turn shows it all.
  if (run.tape && loop.body.length === 1 && loop.body.every(accumulatesDifference)) {
    executeBlock(machine, loop.body, scope);
    return NORMAL;
  }
  let unknownTurns = 0;
  for (let turns = 0; turns < MOST_COUNTED_TURNS && unknownTurns < MOST_UNKNOWN_TURNS; turns++) {
    const { facts } = run.path;
    const isTested = test && (turns > 0 || !loop.runsOnce);
    const value = isTested ? evaluate(machine, test, scope) : constant(true);
    const goesOn = run.tape ? isTrue(machine, value, loop.at) : conditionOf(value, loop.at);
    if (goesOn === false) break;
    const isTestKnown = goesOn === true && run.path.facts === facts;

    const conditions = goesOn === true ? [] : [goesOn];
    const end = endOfLoop(
      under(machine, conditions, () => executeBlock(machine, loop.body, scope)),
      loop.label,
    );
    if (end) return end;
    executeAll(machine, loop.step, scope);
    // A request's turn that has turned on no unknown is exact, however the loop is to end.
    const isExact = run.tape && run.path.facts === facts && turns < MOST_EXACT_TURNS;
    if (!isTestKnown || !(isCounting || isExact)) unknownTurns++;
  }
  return NORMAL;
}
