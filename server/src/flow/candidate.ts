import type { Outcome } from './explore';
import type { Path } from './path';
import { RouteText } from './route-text';
import { Passed } from './signals';
import { isItems, type Holder, type Obj, type Slot, type Value } from './values';

export type Cells = ReadonlyMap<string, Slot | undefined>;

export function isLocal(holder: Holder, firstLocalId: number): boolean {
  return !holder.lasting && holder.id > firstLocalId;
}

export function isLocalData(value: Value, firstLocalId: number): value is Obj {
  return (
    value.kind === 'object' && isLocal(value, firstLocalId) && !value.invoke && !value.fallback
  );
}

/** An outcome's writes have been undone, so they are laid over what the holder has. */
export function cellIn(holder: Holder, key: string, written: Cells | undefined): Slot | undefined {
  return written?.has(key) ? written.get(key) : holder.cells.get(key);
}

/** Cheap, since it only spares comparisons. */
function roughHash(text: string): number {
  if (text === '') return 0;
  return text.length * 961 + text.charCodeAt(0) * 31 + text.charCodeAt(text.length - 1);
}

/** Sums over the leaves of an outcome's own objects. Outcomes whose sums differ are not alike. */
class Sums {
  constants = 0;
  unknowns = 0;
  private readonly seen: Obj[] = [];

  constructor(
    private readonly writes: ReadonlyMap<Holder, Cells>,
    private readonly firstLocalId: number,
  ) {}

  add(place: number, slot: Slot | undefined): void {
    if (slot === undefined) return;
    if (isItems(slot)) {
      for (let index = 0; index < slot.length; index++) this.add(place + index, slot[index]);
    } else if (slot.kind === 'opaque') {
      this.unknowns = (this.unknowns + Math.imul(place, roughHash(slot.key))) | 0;
    } else if (slot.kind !== 'constant') {
      this.enter(slot);
    } else if (!(slot instanceof RouteText)) {
      this.constants = (this.constants + Math.imul(place, roughHash(String(slot.value)))) | 0;
    }
  }

  enter(slot: Slot | undefined): void {
    if (!slot || isItems(slot) || slot.kind !== 'object') return;
    if (isLocalData(slot, this.firstLocalId) && !this.seen.includes(slot)) this.addCells(slot);
  }

  private addCells(object: Obj): void {
    this.seen.push(object);
    const written = this.writes.get(object);
    object.cells.forEach((held, key) => {
      if (!written?.has(key)) this.add(roughHash(key), held);
    });
    written?.forEach((held, key) => this.add(roughHash(key), held));
  }
}

const NO_WRITES = new Map<Holder, Cells>();

/** An outcome of a unit, made ready to be compared with the others. */
export class Candidate {
  constructor(
    readonly outcome: Outcome,
    private written?: ReadonlyMap<Holder, Cells>,
    private summed?: Sums,
  ) {}

  get writes(): ReadonlyMap<Holder, Cells> {
    if (this.written) return this.written;
    if (this.outcome.writes.length === 0) return NO_WRITES;
    const written = new Map<Holder, Map<string, Slot | undefined>>();
    for (const { holder, key, slot } of this.outcome.writes) {
      const cells = written.get(holder);
      if (cells) cells.set(key, slot);
      else written.set(holder, new Map<string, Slot | undefined>().set(key, slot));
    }
    return (this.written = written);
  }

  withPath(path: Path): Candidate {
    const { end, writes } = this.outcome;
    return new Candidate({ end, path, writes }, this.written, this.summed);
  }

  sums(firstLocalId: number): Sums {
    if (this.summed) return this.summed;
    const sums = new Sums(this.writes, firstLocalId);
    const { end } = this.outcome;
    sums.add(1, end instanceof Passed ? end.values : 'value' in end ? end.value : undefined);
    this.writes.forEach((cells, holder) => {
      if (!isLocal(holder, firstLocalId)) for (const slot of cells.values()) sums.enter(slot);
    });
    return (this.summed = sums);
  }
}

export function candidateOf(outcome: Outcome): Candidate {
  return new Candidate(outcome);
}

export function outcomeOf({ outcome }: Candidate): Outcome {
  return outcome;
}
