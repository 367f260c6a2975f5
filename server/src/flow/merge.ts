import type { Outcome } from './explore';
import { areAlike, Candidate } from './likeness';
import { marksOf, type Fact, type Mark, type Path } from './path';

/** Makes one outcome of those that later code cannot tell apart. */
export function mergeOutcomes(outcomes: Outcome[], firstLocalId: number): Outcome[] {
  if (outcomes.length < 2) return outcomes;
  const groups: { first: Candidate; members: Outcome[] }[] = [];
  for (const outcome of outcomes) {
    const candidate = new Candidate(outcome);
    const group = groups.find(({ first }) => areAlike(first, candidate, firstLocalId));
    if (group) group.members.push(outcome);
    else groups.push({ first: candidate, members: [outcome] });
  }
  if (groups.length === outcomes.length) return outcomes;
  return groups.flatMap(({ members }) => (members.length > 1 ? mergeGroup(members) : members));
}

/** More ways than this to reach one state by throwing switches show nothing new. */
const MOST_SWITCHED_PATHS = 8;

function implies(wider: readonly Mark[], narrower: readonly Mark[]): boolean {
  const covers = (mark: Mark): boolean =>
    // One doubt is as good as another: the verdict names only the first.
    narrower.some(
      (other) => other.kind === mark.kind && (mark.kind === 'doubt' || other.id === mark.id),
    );
  return wider.every(covers);
}

function sharedFacts(paths: readonly Path[]): readonly Fact[] {
  return paths.reduce(
    (shared, { facts }) =>
      shared.filter(
        (fact, index) =>
          // Paths that fork from one another start with the same facts.
          facts[index] === fact ||
          facts.some(({ key, choice }) => key === fact.key && choice === fact.choice),
      ),
    paths[0]?.facts ?? [],
  );
}

/** An unfollowed result made no difference if both of its sides lead here. */
function isDecisive(mark: Mark, paths: readonly Path[]): boolean {
  if (mark.kind !== 'doubt') return true;
  const isOtherSide = (other: Mark): boolean =>
    other.kind === 'doubt' && other.side !== mark.side && other.id === mark.id;
  return !paths.some(({ marks }) => marks.some(isOtherSide));
}

/** Keeps the members that assume least, with the facts that all members share. */
function mergeGroup(group: Outcome[]): Outcome[] {
  const paths = group.map((outcome) => outcome.path);
  const facts = sharedFacts(paths);
  const reads = paths.reduce((least, path) => Math.min(least, path.reads), Infinity);
  const candidates = group
    .map((outcome) => ({
      outcome,
      marks: outcome.path.marks.filter((mark) => isDecisive(mark, paths)),
    }))
    .sort((a, b) => a.marks.length - b.marks.length);

  const kept: Outcome[] = [];
  for (const { outcome, marks } of candidates) {
    const isSurplus = kept.length >= MOST_SWITCHED_PATHS && marksOf(marks, 'bypass').length > 0;
    if (isSurplus || kept.some(({ path }) => implies(path.marks, marks))) continue;
    const path = { ...outcome.path, facts, reads, marks };
    kept.push({ end: outcome.end, path, writes: outcome.writes });
  }
  return kept;
}
