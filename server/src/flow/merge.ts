import { withoutCovered } from './covering';
import type { Candidate } from './candidate';
import { Comparison, endInSameWay } from './likeness';
import { changed, implies, marksOf, sharedFacts, type Mark, type Path } from './path';

/** Up to this many outcomes stay exact, and each keeps its own evidence. */
const MOST_KEPT_APART = 3;

/** Makes one outcome of those that later code cannot tell apart. */
export function mergeOutcomes(outcomes: Candidate[], firstLocalId: number): Candidate[] {
  const haveSameSums = (a: Candidate, b: Candidate): boolean => {
    const own = a.sums(firstLocalId);
    const other = b.sums(firstLocalId);
    return own.constants === other.constants && own.unknowns === other.unknowns;
  };
  const areAlike = (a: Candidate, b: Candidate): boolean =>
    endInSameWay(a, b) &&
    (outcomes.length <= MOST_KEPT_APART || haveSameSums(a, b)) &&
    new Comparison(a, b, firstLocalId).holds();
  const groups: [Candidate, ...Candidate[]][] = [];
  for (const candidate of outcomes) {
    const group = groups.find((members) => areAlike(members[0], candidate));
    if (group) group.push(candidate);
    else groups.push([candidate]);
  }
  const distinct: Candidate[] = [];
  for (const members of groups)
    distinct.push(...(members.length > 1 ? mergeGroup(members) : members));
  if (groups.length <= MOST_KEPT_APART) return distinct;
  const kept = withoutCovered(distinct, firstLocalId);
  return kept.length > MOST_SWITCHED_PATHS ? withoutDoubtfulSwitches(kept) : kept;
}

/** More ways than this to reach one state by throwing switches show nothing new. */
const MOST_SWITCHED_PATHS = 8;

/** A bypass is reported only if it is certain, so among many paths these are the first to go. */
function withoutDoubtfulSwitches(outcomes: Candidate[]): Candidate[] {
  const has = ({ outcome }: Candidate, kind: Mark['kind']): boolean =>
    outcome.path.marks.some((mark) => mark.kind === kind);
  const kept = outcomes.filter((it) => !has(it, 'bypass') || !has(it, 'doubt'));
  return kept.length > 0 ? kept : outcomes;
}

/** An unfollowed result made no difference if both of its sides lead here. */
function idleDoubts(paths: readonly Path[]): Set<string> {
  const sides = new Map<string, boolean | undefined>();
  const idle = new Set<string>();
  for (const { marks } of paths) {
    for (const mark of marks) {
      if (mark.kind !== 'doubt') continue;
      if (!sides.has(mark.id)) sides.set(mark.id, mark.side);
      else if (sides.get(mark.id) !== mark.side) idle.add(mark.id);
    }
  }
  return idle;
}

/** Keeps the members that assume least, with the facts that all members share. */
function mergeGroup(group: Candidate[]): Candidate[] {
  const paths = group.map(({ outcome }) => outcome.path);
  const facts = sharedFacts(paths);
  const reads = paths.reduce((least, path) => Math.min(least, path.reads), Infinity);
  const idle = idleDoubts(paths);
  const matters = ({ kind, id }: Mark): boolean => kind !== 'doubt' || !idle.has(id);
  const members = group
    .map((member) => {
      const { marks } = member.outcome.path;
      return { member, marks: idle.size > 0 ? marks.filter(matters) : marks };
    })
    .sort((a, b) => a.marks.length - b.marks.length);

  const kept: Candidate[] = [];
  for (const { member, marks } of members) {
    const isSurplus = kept.length >= MOST_SWITCHED_PATHS && marksOf(marks, 'bypass').length > 0;
    if (isSurplus || kept.some(({ outcome }) => implies(outcome.path.marks, marks))) continue;
    kept.push(member.withPath(changed(member.outcome.path, { facts, reads, marks })));
  }
  return kept;
}
