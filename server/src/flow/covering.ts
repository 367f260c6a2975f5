import { credentialKindOf, isCredentialName, presentedCredential } from './credentials';
import type { Candidate } from './candidate';
import { Comparison, endInSameWay } from './likeness';
import type { Origin } from './origin';
import { changed, hasFact, implies, SUCCEEDS, type Fact, type Path } from './path';
import { constant, isTyped, type Constant, type Holder, type Opaque, type Value } from './values';

/**
 * Code that fills a struct field by field, or fails in a dozen places, ends in ways that differ
 * only in which unknown stands where. One of them covers another if it can do all that the other
 * can, and then only it need go on.
 */

const UNSET_FIELD = constant(undefined);
const NO_ANSWERS = new Map<string, Fact>();

function doubtRank({ doubt }: Origin): number {
  if (!doubt) return 0;
  return doubt.weak ? 1 : 2;
}

function mayStandFor(wider: Origin, other: Origin): boolean {
  return (
    !wider.check === !other.check &&
    !wider.route === !other.route &&
    wider.settings?.[0]?.name === other.settings?.[0]?.name &&
    wider.caller === other.caller &&
    doubtRank(wider) <= doubtRank(other)
  );
}

function presented({ origin }: Opaque): string | undefined {
  const input = presentedCredential(origin);
  return input && credentialKindOf(input, 'token');
}

/** Whether comparing with one, or looking it up, is a check just when it is for the other. */
function isCheckedAlike(a: Opaque, b: Opaque): boolean {
  return (
    !a.origin.stored === !b.origin.stored &&
    !a.origin.inputs === !b.origin.inputs &&
    presented(a) === presented(b) &&
    isCredentialName(a.name ?? '') === isCredentialName(b.name ?? '') &&
    a.library?.module === b.library?.module &&
    a.library?.calls.at(-1)?.at === b.library?.calls.at(-1)?.at &&
    a.library?.path === b.library?.path &&
    !a.parts &&
    !b.parts &&
    !a.settle &&
    !b.settle
  );
}

/** What a path has decided about an unknown, by the question that was asked of it. */
function answersAbout({ key }: Opaque, { facts }: Path): ReadonlyMap<string, Fact> {
  let answers: Map<string, Fact> | undefined;
  for (const fact of facts) {
    if (fact.key.startsWith(key)) (answers ??= new Map()).set(fact.key.slice(key.length), fact);
  }
  return answers ?? NO_ANSWERS;
}

class Covering extends Comparison {
  /** The wider path's facts that the other has too, about the unknown in the same place. */
  private readonly mirrored: Fact[] = [];
  /** Its facts about unknowns that now stand for a blank too. */
  private readonly unmirrored: Fact[] = [];

  pathForBoth(): Path {
    const { path } = this.left.outcome;
    const { facts: others, reads } = this.right.outcome.path;
    const isShared = (fact: Fact): boolean => this.mirrored.includes(fact) || hasFact(others, fact);
    const facts = path.facts.filter((fact) => !this.unmirrored.includes(fact) && isShared(fact));
    return changed(path, { facts, reads: Math.min(path.reads, reads) });
  }

  protected override isSameLeaf(wider: Constant | Opaque, other: Value): boolean {
    if (super.isSameLeaf(wider, other)) return true;
    if (wider.kind !== 'opaque') return false;
    if (other === UNSET_FIELD) return this.coversBlank(wider);
    return other.kind === 'opaque' && this.coversUnknown(wider, other);
  }

  /** Elsewhere it matters whether a property is there at all, as `error` is in a handler's result. */
  protected override unsetIn(holder: Holder): Value | undefined {
    return isTyped(holder) ? UNSET_FIELD : undefined;
  }

  /** A blank secret lets a blank credential in, and a blank credential is no denial. */
  private coversBlank(wider: Opaque): boolean {
    const { stored, settings, check } = wider.origin;
    const mayBeChecked = stored || settings || check || presented(wider);
    if (wider.present || wider.settle || mayBeChecked || isCredentialName(wider.name ?? ''))
      return false;
    for (const fact of answersAbout(wider, this.left.outcome.path).values())
      this.unmirrored.push(fact);
    return true;
  }

  private coversUnknown(wider: Opaque, other: Opaque): boolean {
    if (!mayStandFor(wider.origin, other.origin) || (wider.present && !other.present)) return false;
    const own = answersAbout(wider, this.left.outcome.path);
    const others = own.size > 0 ? answersAbout(other, this.right.outcome.path) : own;
    const areErrors = own.get(SUCCEEDS)?.choice === 1 && others.get(SUCCEEDS)?.choice === 1;
    if (!areErrors && !isCheckedAlike(wider, other)) return false;
    for (const [question, fact] of own) {
      if (others.get(question)?.choice !== fact.choice) return false;
      this.mirrored.push(fact);
    }
    return true;
  }
}

/** The wider outcome as it stands for both, if it can. */
function cover(wider: Candidate, other: Candidate, firstLocalId: number): Candidate | undefined {
  const mayCover =
    endInSameWay(wider, other) &&
    wider.sums(firstLocalId).constants === other.sums(firstLocalId).constants &&
    implies(wider.outcome.path.marks, other.outcome.path.marks);
  const covering = mayCover ? new Covering(wider, other, firstLocalId) : undefined;
  return covering?.holds() ? wider.withPath(covering.pathForBoth()) : undefined;
}

export function withoutCovered(outcomes: readonly Candidate[], firstLocalId: number): Candidate[] {
  let kept: Candidate[] = [];
  const absorb = (candidate: Candidate): boolean =>
    kept.some((wider, index) => {
      const both = cover(wider, candidate, firstLocalId);
      if (both) kept[index] = both;
      return both !== undefined;
    });
  for (let candidate of outcomes) {
    if (absorb(candidate)) continue;
    kept = kept.filter((narrower) => {
      const both = cover(candidate, narrower, firstLocalId);
      candidate = both ?? candidate;
      return !both;
    });
    kept.push(candidate);
  }
  return kept;
}
