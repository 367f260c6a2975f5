import type { Holder, Slot } from './values';

export interface Write {
  holder: Holder;
  key: string;
  /** `undefined` removes the cell. */
  slot: Slot | undefined;
}

function store({ holder, key, slot }: Write): void {
  if (slot === undefined) holder.cells.delete(key);
  else holder.cells.set(key, slot);
}

/** Records writes, so that one branch can be undone before another is tried. */
export class Journal {
  private readonly undo: Write[] = [];

  get position(): number {
    return this.undo.length;
  }

  write(holder: Holder, key: string, slot: Slot | undefined): void {
    this.undo.push({ holder, key, slot: holder.cells.get(key) });
    store({ holder, key, slot });
  }

  apply(writes: readonly Write[]): void {
    for (const { holder, key, slot } of writes) this.write(holder, key, slot);
  }

  /** The present content of each cell written since a position. */
  writesSince(position: number): Write[] {
    const writes = new Map<string, Write>();
    for (const { holder, key } of this.undo.slice(position)) {
      writes.set(`${holder.id}.${key}`, { holder, key, slot: holder.cells.get(key) });
    }
    return [...writes.values()];
  }

  rollBack(position: number): void {
    if (position < this.undo.length) this.undo.splice(position).reverse().forEach(store);
  }
}
