import { cellIn, isLocal, isLocalData, type Candidate, type Cells } from './candidate';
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

function isInFirst(tables: readonly (Cells | undefined)[], count: number, key: string): boolean {
  for (let index = 0; index < count; index++) if (tables[index]?.has(key)) return true;
  return false;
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

/** A first test of any comparison, which most pairs fail. */
export function endInSameWay({ outcome: a }: Candidate, { outcome: b }: Candidate): boolean {
  if (!isSameState(a.path, b.path)) return false;
  if (a.end instanceof Thrown) return b.end instanceof Thrown;
  if (a.end instanceof Passed) return b.end instanceof Passed;
  return !(b.end instanceof Thrown || b.end instanceof Passed) && a.end.kind === b.end.kind;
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
  /** Each local object that has been met, followed by its counterpart. */
  private pairs: object[] | undefined;

  constructor(
    protected readonly left: Candidate,
    protected readonly right: Candidate,
    private readonly firstLocalId: number,
  ) {}

  holds(): boolean {
    const { left, right } = this;
    return (
      endInSameWay(left, right) &&
      this.supposesAlike(left.outcome.path, right.outcome.path) &&
      this.endsAlike() &&
      this.writesAlike()
    );
  }

  protected supposesAlike(a: Path, b: Path): boolean {
    return a.marks === b.marks || supposition(a) === supposition(b);
  }

  protected isSameLeaf(a: Leaf, b: Value): boolean {
    return isSameLeaf(a, b);
  }

  /** Given that both end in the same way. */
  private endsAlike(): boolean {
    const { end: a } = this.left.outcome;
    const { end: b } = this.right.outcome;
    if ('values' in a) return 'values' in b && this.isSame(a.values, b.values);
    if ('value' in a) return 'value' in b && this.isSame(a.value, b.value);
    return !('value' in b || 'values' in b) && a.label === b.label;
  }

  private writesAlike(): boolean {
    const { left, right } = this;
    for (const holder of left.writes.keys())
      if (!isLocal(holder, this.firstLocalId) && !this.areWrittenAlike(holder)) return false;
    for (const holder of right.writes.keys()) {
      if (isLocal(holder, this.firstLocalId)) continue;
      const [own, other] = [left.writes.get(holder), right.writes.get(holder)];
      for (const key of other?.keys() ?? [])
        if (!own?.has(key) && !this.isSameCell(holder, holder, key, own, other)) return false;
    }
    return true;
  }

  private areWrittenAlike(holder: Holder): boolean {
    const own = this.left.writes.get(holder);
    const other = this.right.writes.get(holder);
    for (const key of own?.keys() ?? [])
      if (!this.isSameCell(holder, holder, key, own, other)) return false;
    return true;
  }

  /** What a cell that was never set is compared as. */
  protected unsetIn?(holder: Holder): Slot | undefined;

  protected mayDiffer?(holder: Holder, key: string, own?: Slot, other?: Slot): boolean;

  private isSameCell(a: Holder, b: Holder, key: string, inA?: Cells, inB?: Cells): boolean {
    const own = cellIn(a, key, inA);
    const other = cellIn(b, key, inB) ?? (own && this.unsetIn?.(b));
    return this.isSame(own, other) || this.mayDiffer?.(a, key, own, other) === true;
  }

  private isSame(a: Slot | undefined, b: Slot | undefined): boolean {
    if (a === undefined || b === undefined) return a === b;
    if (isItems(a) || isItems(b)) return isItems(a) && isItems(b) && this.areSameItems(a, b);
    if (a.kind === 'thunk' || b.kind === 'thunk') return a.kind === b.kind;
    if (a.kind === 'either' || b.kind === 'either')
      return a.kind === 'either' && b.kind === 'either' && this.isSameEither(a, b);
    if (a.kind === 'constant' || a.kind === 'opaque') return this.isSameLeaf(a, b);
    if (isLocalData(a, this.firstLocalId) && isLocalData(b, this.firstLocalId))
      return this.isSameObject(a, b);
    return 'id' in b && a.id === b.id;
  }

  private areSameItems(a: readonly Value[], b: readonly Value[]): boolean {
    if (a.length !== b.length) return false;
    for (let index = 0; index < a.length; index++)
      if (!this.isSame(a[index], b[index])) return false;
    return true;
  }

  private isSameEither(a: Either, b: Either): boolean {
    if (a.ways.length !== b.ways.length || this.pair(a.ways, b.ways) === false) return false;
    const isSameWay = (way: Way, index: number): boolean =>
      this.isSame(a.slots[index], b.slots[index]) &&
      sharedFacts([way, b.ways[index] ?? way]).length === way.facts.length;
    return a === b || a.ways.every(isSameWay);
  }

  /** Whether two things are counterparts, if either has been met. From here on they have been. */
  private pair(a: object, b: object): boolean | undefined {
    const { pairs } = this;
    for (let index = 0; pairs && index < pairs.length; index += 2)
      if (pairs[index] === a || pairs[index + 1] === b)
        return pairs[index] === a && pairs[index + 1] === b;
    if (pairs) pairs.push(a, b);
    else this.pairs = [a, b];
    return undefined;
  }

  private haveSameCells(a: Obj, b: Obj): boolean {
    const own = this.left.writes.get(a);
    const other = this.right.writes.get(b);
    // Each key is compared once, in the first of these that has it.
    const tables = [a.cells, own, b.cells, other];
    for (let index = 0; index < tables.length; index++) {
      const table = tables[index];
      if (!table) continue;
      for (const key of table.keys())
        if (!isInFirst(tables, index, key) && !this.isSameCell(a, b, key, own, other)) return false;
    }
    return true;
  }

  private isSameObject(a: Obj, b: Obj): boolean {
    return (
      this.pair(a, b) ??
      (a.shape === b.shape &&
        a.class === b.class &&
        isSameOrigin(a.origin, b.origin) &&
        this.haveSameCells(a, b))
    );
  }
}
