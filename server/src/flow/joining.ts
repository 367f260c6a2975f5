import { isCredentialInput, isCredentialName } from './credentials';
import type { Outcome } from './explore';
import type { Write } from './journal';
import { outcomeOf, type Candidate } from './candidate';
import { Comparison, endInSameWay } from './likeness';
import { changed, sharedFacts, type Mark } from './path';
import { RouteText } from './route-text';
import {
  deepOrigin,
  isItems,
  nextId,
  type Either,
  type Holder,
  type Leaf,
  type Slot,
} from './values';

/**
 * Paths that pick a language, a limit or a label differ only in what some cells hold. They go on as
 * one, with an `Either` in each such cell, so code that never reads it runs once for them all.
 */

const MOST_LEAVES = 32;

type Plain = Leaf | Either;

function isPlain(slot: Slot | undefined): slot is Plain {
  if (!slot || isItems(slot) || slot instanceof RouteText) return false;
  if (slot.kind === 'opaque') return !slot.settle;
  return slot.kind === 'constant' || slot.kind === 'either';
}

/** Models look into objects without reading each field, so what could make a check stays in sight. */
function mayWaitIn(holder: Holder, key: string, { origin }: Plain): boolean {
  if (key.startsWith('#')) return false;
  if ('parent' in holder) return true;
  const { check, route, caller, settings, inputs } = origin;
  const isSecret = settings?.some(({ kind }) => kind === 'secret') || isCredentialName(key);
  return !check && !route && !caller && !isSecret && !inputs?.some(isCredentialInput);
}

interface Difference {
  holder: Holder;
  key: string;
  own: Plain;
  other: Plain;
}

class Joining extends Comparison {
  readonly differences: Difference[] = [];

  protected override mayDiffer(holder: Holder, key: string, own?: Slot, other?: Slot): boolean {
    if (!isPlain(own) || !isPlain(other)) return false;
    this.differences.push({ holder, key, own, other });
    return mayWaitIn(holder, key, own) && mayWaitIn(holder, key, other);
  }
}

interface Group {
  first: Candidate;
  others: { outcome: Outcome; differences: Difference[] }[];
  leaves: number;
}

function leavesOf(slot: Plain): number {
  return slot.kind === 'either' ? slot.slots.reduce((sum, it) => sum + leavesOf(it), 0) : 1;
}

function isSameMark(a: Mark, b: Mark): boolean {
  return (a.kind === 'doubt' && a.side) === (b.kind === 'doubt' && b.side) && a.id === b.id;
}

function haveSameMarks(a: readonly Mark[], b: readonly Mark[]): boolean {
  if (a.length !== b.length) return false;
  // Paths that fork from one another start with the same marks, and differ in the last.
  for (let index = a.length - 1; index >= 0; index--) {
    const mark = a[index];
    if (mark && mark !== b[index] && !b.some((other) => isSameMark(mark, other))) return false;
  }
  return true;
}

function tryToAdd(group: Group, candidate: Candidate, firstLocalId: number): boolean {
  const { outcome } = candidate;
  if (!endInSameWay(group.first, candidate)) return false;
  if (!haveSameMarks(group.first.outcome.path.marks, outcome.path.marks)) return false;
  const joining = new Joining(group.first, candidate, firstLocalId);
  if (!joining.holds()) return false;
  const { differences } = joining;
  const most = (side: 'own' | 'other'): number =>
    Math.max(1, ...differences.map((it) => leavesOf(it[side])));
  const leaves = Math.max(group.leaves, most('own')) + Math.max(most('own'), most('other'));
  if (leaves > MOST_LEAVES) return false;
  group.others.push({ outcome, differences });
  group.leaves = leaves;
  return true;
}

function joined({ first: { outcome: first }, others }: Group): Outcome[] {
  const members = [first, ...others.map(({ outcome }) => outcome)];
  if (others.length === 0) return members;
  const paths = members.map(({ path }) => path);
  const facts = sharedFacts(paths);
  const ways = paths.map((path) => ({
    key: `way ${nextId()}`,
    facts: path.facts.filter((fact) => !facts.some(({ key }) => key === fact.key)),
  }));

  const cells: (Difference & { slots: Plain[] })[] = [];
  others.forEach(({ differences }, index) => {
    for (const difference of differences) {
      let cell = cells.find((it) => it.holder === difference.holder && it.key === difference.key);
      if (!cell) cells.push((cell = { ...difference, slots: members.map(() => difference.own) }));
      cell.slots[index + 1] = difference.other;
    }
  });
  const writes = cells.map(({ holder, key, slots }): Write => {
    return { holder, key, slot: { kind: 'either', ways, slots, origin: deepOrigin(slots) } };
  });
  const reads = Math.min(...paths.map((path) => path.reads));
  const path = changed(first.path, { facts, reads });
  return [{ end: first.end, path, writes: [...first.writes, ...writes] }];
}

export function joinOutcomes(outcomes: Candidate[], firstLocalId: number): Outcome[] {
  const groups: Group[] = [];
  for (const first of outcomes) {
    if (!groups.some((group) => tryToAdd(group, first, firstLocalId)))
      groups.push({ first, others: [], leaves: 1 });
  }
  return groups.length === outcomes.length ? outcomes.map(outcomeOf) : groups.flatMap(joined);
}
