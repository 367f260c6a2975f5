import { choose } from './explore';
import { isSameLeaf } from './likeness';
import type { Machine } from './machine';
import { sharedFacts, type Fact } from './path';
import { PathEnded } from './signals';
import { opaque, type Either, type Leaf, type Way } from './values';

/** Reads a cell in which merged paths left different values. Only here do those paths part again. */

const [NOT_TAKEN, TAKEN] = [0, 1];

interface Reading {
  value: Leaf;
  /** What the path must take on to have this value. */
  facts: Fact[];
}

type Known = (key: string) => number | undefined;

function knowing(facts: readonly Fact[], earlier?: Known): Known {
  return (key) => facts.findLast((fact) => fact.key === key)?.choice ?? earlier?.(key);
}

function isRuledOut({ key, facts }: Way, known: Known): boolean {
  return (
    known(key) === NOT_TAKEN || facts.some(({ key, choice }) => (known(key) ?? choice) !== choice)
  );
}

function readingsOf(either: Either, known: Known): Reading[] {
  const open = either.ways.filter((way) => !isRuledOut(way, known));
  return open.flatMap((way) => {
    // With a fact for each way, paths that merge again keep what they have all ruled out.
    const taken = open.map((it) => ({ key: it.key, choice: it === way ? TAKEN : NOT_TAKEN }));
    const facts = [...taken, ...way.facts];
    const slot = either.slots[either.ways.indexOf(way)];
    if (slot?.kind !== 'either') return slot ? [{ value: slot, facts }] : [];
    return readingsOf(slot, knowing(facts, known)).map((inner) => ({
      value: inner.value,
      facts: [...facts, ...inner.facts],
    }));
  });
}

type Groups = { value: Leaf; members: Reading[] }[];

/** Each path that parts at a cell comes to it again with the same facts. */
const lastReadings = new WeakMap<Either, { facts: readonly Fact[]; groups: Groups }>();

function readingsByValue(either: Either, facts: readonly Fact[]): Groups {
  const last = lastReadings.get(either);
  if (last?.facts === facts) return last.groups;
  const groups: Groups = [];
  for (const reading of readingsOf(either, knowing(facts))) {
    const group = groups.find(({ value }) => isSameLeaf(value, reading.value));
    if (group) group.members.push(reading);
    else groups.push({ value: reading.value, members: [reading] });
  }
  lastReadings.set(either, { facts, groups });
  return groups;
}

export function readEither(machine: Machine, either: Either): Leaf {
  const { path, tape } = machine.run;
  const groups = readingsByValue(either, path.facts);
  if (!tape && groups.length !== 1) return opaque(`either ${either.ways[0]?.key}`, either.origin);
  const group = groups.length > 0 ? groups[choose(machine, groups.length)] : undefined;
  if (!group) throw new PathEnded();
  const learnt = sharedFacts(group.members).filter(
    (fact) => !path.facts.some(({ key }) => key === fact.key),
  );
  if (learnt.length > 0) machine.notePath({ facts: path.facts.concat(learnt) });
  return group.value;
}
