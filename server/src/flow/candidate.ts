import type { Outcome } from './explore';
import type { Path } from './path';
import { RouteText } from './route-text';
import { Passed } from './signals';
import { isItems, type Holder, type Obj, type Slot, type Value } from './values';

type Cells = ReadonlyMap<string, Slot | undefined>;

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
  return text.length * 961 + text.charCodeAt(0) * 31 + text.charCodeAt(text.length - 1) || 0;
}

/** Sums over the leaves of an outcome's own objects. Outcomes whose sums differ are not alike. */
export interface Sums {
  constants: number;
  unknowns: number;
}

/** An outcome of a unit, made ready to be compared with the others. */
export class Candidate {
  private written: Map<Holder, Map<string, Slot | undefined>> | undefined;
  private summed: Sums | undefined;

  constructor(readonly outcome: Outcome) {}

  get writes(): ReadonlyMap<Holder, Cells> {
    if (this.written) return this.written;
    this.written = new Map();
    for (const { holder, key, slot } of this.outcome.writes) {
      const cells = this.written.get(holder);
      if (cells) cells.set(key, slot);
      else this.written.set(holder, new Map<string, Slot | undefined>().set(key, slot));
    }
    return this.written;
  }

  withPath(path: Path): Candidate {
    const { written, summed, outcome } = this;
    return Object.assign(new Candidate({ ...outcome, path }), { written, summed });
  }

  keysOf(holder: Holder): string[] {
    return [...holder.cells.keys(), ...(this.writes.get(holder)?.keys() ?? [])];
  }

  sums(firstLocalId: number): Sums {
    if (this.summed) return this.summed;
    const sums = (this.summed = { constants: 0, unknowns: 0 });
    const seen = new Set<Obj>();
    const enter = (slot: Slot | undefined): void => {
      if (!slot || isItems(slot) || slot.kind !== 'object') return;
      if (!isLocalData(slot, firstLocalId) || seen.has(slot)) return;
      seen.add(slot);
      const written = this.writes.get(slot);
      for (const [key, held] of slot.cells) if (!written?.has(key)) add(roughHash(key), held);
      for (const [key, held] of written ?? []) add(roughHash(key), held);
    };
    const add = (place: number, slot: Slot | undefined): void => {
      if (isItems(slot)) slot.forEach((item, index) => add(place + index, item));
      else if (slot?.kind === 'opaque') sums.unknowns += place * roughHash(slot.key);
      else if (slot?.kind !== 'constant') enter(slot);
      else if (!(slot instanceof RouteText))
        sums.constants += place * roughHash(String(slot.value));
    };
    const { end } = this.outcome;
    add(1, end instanceof Passed ? end.values : 'value' in end ? end.value : undefined);
    for (const [holder, cells] of this.writes)
      if (!isLocal(holder, firstLocalId)) for (const slot of cells.values()) enter(slot);
    return sums;
  }
}
