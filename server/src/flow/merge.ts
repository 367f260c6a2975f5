import { withoutCovered } from './covering';
import type { Outcome } from './explore';
import { Candidate } from './candidate';
import { Comparison } from './likeness';
import { changed, implies, marksOf, sharedFacts, type Mark, type Path } from './path';

/** Up to this many outcomes stay exact, and each keeps its own evidence. */
const MOST_KEPT_APART = 3;

/** Makes one outcome of those that later code cannot tell apart. */
export function mergeOutcomes(outcomes: Outcome[], firstLocalId: number): Outcome[] {
  if (outcomes.length < 2) return outcomes;
  const groups: { first: Candidate; members: Outcome[] }[] = [];
  const mayBeAlike = (a: Candidate, b: Candidate): boolean => {
    if (outcomes.length <= MOST_KEPT_APART) return true;
    const [own, other] = [a.sums(firstLocalId), b.sums(firstLocalId)];
    return own.constants === other.constants && own.unknowns === other.unknowns;
  };
  for (const outcome of outcomes) {
    const candidate = new Candidate(outcome);
    const group = groups.find(
      ({ first }) =>
        mayBeAlike(first, candidate) && new Comparison(first, candidate, firstLocalId).holds(),
    );
    if (group) group.members.push(outcome);
    else groups.push({ first: candidate, members: [outcome] });
  }
  const distinct =
    groups.length === outcomes.length
      ? outcomes
      : groups.flatMap(({ members }) => (members.length > 1 ? mergeGroup(members) : members));
  if (groups.length <= MOST_KEPT_APART) return distinct;
  const kept = withoutCovered(distinct, firstLocalId);
  return kept.length > MOST_SWITCHED_PATHS ? withoutDoubtfulSwitches(kept) : kept;
}

/** More ways than this to reach one state by throwing switches show nothing new. */
const MOST_SWITCHED_PATHS = 8;

/** A bypass is reported only if it is certain, so among many paths these are the first to go. */
function withoutDoubtfulSwitches(outcomes: Outcome[]): Outcome[] {
  const has = ({ path }: Outcome, kind: Mark['kind']): boolean =>
    path.marks.some((mark) => mark.kind === kind);
  const kept = outcomes.filter((it) => !has(it, 'bypass') || !has(it, 'doubt'));
  return kept.length > 0 ? kept : outcomes;
}

/** An unfollowed result made no difference if both of its sides lead here. */
function idleDoubts(paths: readonly Path[]): Set<string> {
  const sides = new Map<string, boolean | undefined>();
  const idle = new Set<string>();
  for (const mark of paths.flatMap(({ marks }) => marks)) {
    if (mark.kind !== 'doubt') continue;
    if (!sides.has(mark.id)) sides.set(mark.id, mark.side);
    else if (sides.get(mark.id) !== mark.side) idle.add(mark.id);
  }
  return idle;
}

/** Keeps the members that assume least, with the facts that all members share. */
function mergeGroup(group: Outcome[]): Outcome[] {
  const paths = group.map((outcome) => outcome.path);
  const facts = sharedFacts(paths);
  const reads = paths.reduce((least, path) => Math.min(least, path.reads), Infinity);
  const idle = idleDoubts(paths);
  const candidates = group
    .map((outcome) => ({
      outcome,
      marks: outcome.path.marks.filter(({ kind, id }) => kind !== 'doubt' || !idle.has(id)),
    }))
    .sort((a, b) => a.marks.length - b.marks.length);

  const kept: Outcome[] = [];
  for (const { outcome, marks } of candidates) {
    const isSurplus = kept.length >= MOST_SWITCHED_PATHS && marksOf(marks, 'bypass').length > 0;
    if (isSurplus || kept.some(({ path }) => implies(path.marks, marks))) continue;
    const path = changed(outcome.path, { facts, reads, marks });
    kept.push({ end: outcome.end, path, writes: outcome.writes });
  }
  return kept;
}
