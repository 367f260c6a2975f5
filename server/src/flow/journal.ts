import type { Holder, Scope, Slot } from './values';

export interface Write {
  holder: Holder;
  key: string;
  /** `undefined` removes the cell. */
  slot: Slot | undefined;
}

/** What some writes have put into their cells. */
export function slotsOf(writes: readonly Write[]): Slot[] {
  return writes.flatMap(({ slot }) => (slot ? [slot] : []));
}

type Entry = Write & { previous: Slot | undefined };

const NO_WRITES: readonly Write[] = [];

function store(holder: Holder, key: string, slot: Slot | undefined): void {
  if (slot === undefined) holder.cells.delete(key);
  else holder.cells.set(key, slot);
}

/** Records writes, so that one branch can be undone before another is tried. */
export class Journal {
  private readonly log: Entry[] = [];

  get position(): number {
    return this.log.length;
  }

  write(holder: Holder, key: string, slot: Slot | undefined): void {
    this.log.push({ holder, key, slot, previous: holder.cells.get(key) });
    store(holder, key, slot);
  }

  apply(writes: readonly Write[]): void {
    for (const { holder, key, slot } of writes) this.write(holder, key, slot);
  }

  /** In order, so a later write to a cell overrides an earlier one. */
  writesSince(position: number): Write[] {
    return this.log.slice(position);
  }

  /**
   * Like `writesSince`, without those to the variables of code that has ended: scopes made after
   * `firstId` that nothing has captured. With `forgets`, they can no longer be undone.
   */
  lastingWritesSince(position: number, firstId: number, forgets: boolean): readonly Write[] {
    const { log } = this;
    if (log.length === position) return NO_WRITES;
    const lasting = log.slice(position);
    let count = 0;
    for (const entry of lasting) {
      const holder: Scope = entry.holder;
      if (holder.id <= firstId || holder.isCaptured !== false) lasting[count++] = entry;
    }
    if (count === lasting.length) return lasting;
    while (lasting.length > count) lasting.pop();
    if (forgets) {
      while (log.length > position) log.pop();
      for (const entry of lasting) log.push(entry);
    }
    return lasting;
  }

  rollBack(position: number): void {
    while (this.log.length > position) {
      const last = this.log.pop();
      if (last) store(last.holder, last.key, last.previous);
    }
  }
}
