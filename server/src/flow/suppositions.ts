import type { Outcome } from './explore';
import type { Candidate } from './candidate';
import { Comparison } from './likeness';
import { changed, implies, marksOf, sharedFacts, type Mark, type Path } from './path';

/**
 * One match of an allowlist is tested again by each `||` and `if` that it passes, and the search for
 * an opt-out undoes it at each. Paths that end alike for it go on as one, with all of their marks.
 */

function assumptions({ marks }: Path): Mark[] {
  return marks.filter(({ kind }) => kind !== 'without');
}

function supposes({ path }: Outcome): boolean {
  return path.marks.some(({ kind }) => kind === 'without');
}

class Pooling extends Comparison {
  protected override supposesAlike(a: Path, b: Path): boolean {
    const [own, other] = [assumptions(a), assumptions(b)];
    return implies(own, other) && implies(other, own);
  }
}

function pooled(first: Path, other: Path): Path {
  const isNew = ({ id }: Mark): boolean => !first.marks.some((known) => known.id === id);
  return changed(first, {
    facts: sharedFacts([first, other]),
    marks: [...first.marks, ...marksOf(other.marks, 'without').filter(isNew)],
  });
}

export function poolSuppositions(outcomes: Candidate[], firstLocalId: number): Candidate[] {
  const kept: Candidate[] = [];
  for (const candidate of outcomes) {
    const { outcome } = candidate;
    const isAlike = (it: Candidate): boolean =>
      supposes(it.outcome) && new Pooling(it, candidate, firstLocalId).holds();
    const pool = supposes(outcome) ? kept.find(isAlike) : undefined;
    if (pool) kept[kept.indexOf(pool)] = pool.withPath(pooled(pool.outcome.path, outcome.path));
    else kept.push(candidate);
  }
  return kept;
}
