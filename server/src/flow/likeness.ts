import { cellIn, isLocal, isLocalData, type Candidate } from './candidate';
import type { Origin } from './origin';
import { sharedFacts, type Path } from './path';
import { RouteText } from './route-text';
import { Passed, Thrown } from './signals';
import {
  isItems,
  keyOf,
  type Either,
  type Leaf,
  type Way,
  type Holder,
  type Obj,
  type Slot,
  type Value,
} from './values';

/** Whether later code could tell two outcomes of one unit apart. */

function hasKeysOf(a: Holder, b: Holder): boolean {
  for (const key of b.cells.keys()) if (!a.cells.has(key)) return false;
  return true;
}

function supposition({ marks }: Path): string | undefined {
  return marks.find((mark) => mark.kind === 'without')?.id;
}

function isSameState(a: Path, b: Path): boolean {
  return (
    a.denied === b.denied &&
    a.status === b.status &&
    !a.sentAt === !b.sentAt &&
    a.leftEarly === b.leftEarly &&
    a.skippedLayer === b.skippedLayer &&
    a.work === b.work &&
    !a.pendingCheck === !b.pendingCheck &&
    !a.lapse === !b.lapse
  );
}

function isSameOrigin(a: Origin, b: Origin): boolean {
  return (
    a === b ||
    (!a.check === !b.check &&
      !a.route === !b.route &&
      !a.doubt === !b.doubt &&
      !a.inputs === !b.inputs &&
      a.settings?.[0]?.name === b.settings?.[0]?.name)
  );
}

export function isSameLeaf(a: Leaf, b: Value): boolean {
  if (a === b) return true;
  if (a instanceof RouteText || b instanceof RouteText) return keyOf(a) === keyOf(b);
  if (a.kind === 'constant')
    return b.kind === 'constant' && a.value === b.value && isSameOrigin(a.origin, b.origin);
  return b.kind === 'opaque' && a.key === b.key && isSameOrigin(a.origin, b.origin);
}

/** Objects made inside the unit are compared by content, and older ones by identity. */
export class Comparison {
  /** Each local object that has been met, with its counterpart. */
  private readonly pairs: [object, object][] = [];

  constructor(
    protected readonly left: Candidate,
    protected readonly right: Candidate,
    private readonly firstLocalId: number,
  ) {}

  holds(): boolean {
    const a = this.left.outcome.path;
    const b = this.right.outcome.path;
    return isSameState(a, b) && this.supposesAlike(a, b) && this.endsAlike() && this.writesAlike();
  }

  protected supposesAlike(a: Path, b: Path): boolean {
    return a.marks === b.marks || supposition(a) === supposition(b);
  }

  protected isSameLeaf(a: Leaf, b: Value): boolean {
    return isSameLeaf(a, b);
  }

  private endsAlike(): boolean {
    const { end: a } = this.left.outcome;
    const { end: b } = this.right.outcome;
    if (a instanceof Thrown) return b instanceof Thrown && this.isSame(a.value, b.value);
    if (a instanceof Passed) return b instanceof Passed && this.isSame(a.values, b.values);
    if (b instanceof Thrown || b instanceof Passed || a.kind !== b.kind) return false;
    if ('value' in a) return 'value' in b && this.isSame(a.value, b.value);
    return !('value' in b) && a.label === b.label;
  }

  private writesAlike(): boolean {
    const { left, right } = this;
    for (const [holder, cells] of left.writes) {
      if (!isLocal(holder, this.firstLocalId) && !this.areSameCells(holder, holder, cells.keys()))
        return false;
    }
    for (const [holder, cells] of right.writes) {
      if (isLocal(holder, this.firstLocalId)) continue;
      const own = [...cells.keys()].filter((key) => !left.writes.get(holder)?.has(key));
      if (!this.areSameCells(holder, holder, own)) return false;
    }
    return true;
  }

  /** What a cell that was never set is compared as. */
  protected unsetIn?(holder: Holder): Slot | undefined;

  protected mayDiffer?(holder: Holder, key: string, own?: Slot, other?: Slot): boolean;

  private areSameCells(a: Holder, b: Holder, keys: Iterable<string>): boolean {
    const [ownWrites, otherWrites] = [this.left.writes.get(a), this.right.writes.get(b)];
    for (const key of keys) {
      const own = cellIn(a, key, ownWrites);
      const other = cellIn(b, key, otherWrites) ?? (own && this.unsetIn?.(b));
      if (!this.isSame(own, other) && !this.mayDiffer?.(a, key, own, other)) return false;
    }
    return true;
  }

  private isSame(a: Slot | undefined, b: Slot | undefined): boolean {
    if (a === undefined || b === undefined) return a === b;
    if (isItems(a) || isItems(b)) {
      if (!isItems(a) || !isItems(b) || a.length !== b.length) return false;
      return a.every((item, index) => this.isSame(item, b[index]));
    }
    if (a.kind === 'thunk' || b.kind === 'thunk') return a.kind === b.kind;
    if (a.kind === 'either' || b.kind === 'either')
      return a.kind === 'either' && b.kind === 'either' && this.isSameEither(a, b);
    if (a.kind === 'constant' || a.kind === 'opaque') return this.isSameLeaf(a, b);
    if (isLocalData(a, this.firstLocalId) && isLocalData(b, this.firstLocalId))
      return this.isSameObject(a, b);
    return 'id' in b && a.id === b.id;
  }

  private isSameEither(a: Either, b: Either): boolean {
    if (a.ways.length !== b.ways.length || !this.pair(a.ways, b.ways)) return false;
    const isSameWay = (way: Way, index: number): boolean =>
      this.isSame(a.slots[index], b.slots[index]) &&
      sharedFacts([way, b.ways[index] ?? way]).length === way.facts.length;
    return a === b || a.ways.every(isSameWay);
  }

  /** Whether two things can be counterparts, given those that have been met. */
  private pair(a: object, b: object): boolean {
    const known = this.pairs.find(([left, right]) => left === a || right === b);
    if (!known) this.pairs.push([a, b]);
    return !known || (known[0] === a && known[1] === b);
  }

  private haveSameCells(a: Obj, b: Obj): boolean {
    const [own, other] = [this.left.writes.get(a), this.right.writes.get(b)];
    // Most are literals with the same keys that nothing has written to.
    if (!own && !other && a.cells.size === b.cells.size)
      return this.areSameCells(a, b, a.cells.keys()) && hasKeysOf(a, b);
    return this.areSameCells(a, b, new Set([...this.left.keysOf(a), ...this.right.keysOf(b)]));
  }

  private isSameObject(a: Obj, b: Obj): boolean {
    const pair = this.pairs.find(([left, right]) => left === a || right === b);
    if (pair) return pair[0] === a && pair[1] === b;
    this.pairs.push([a, b]);
    return (
      a.shape === b.shape &&
      a.class === b.class &&
      isSameOrigin(a.origin, b.origin) &&
      this.haveSameCells(a, b)
    );
  }
}
