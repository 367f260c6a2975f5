class Fork {
  choice = 0;

  constructor(readonly count: number) {}
}

const OFF_COURSE = 'a replayed path took another course';

/**
 * The decisions of one exploration. Each path runs the same code from the start: the tape repeats
 * earlier decisions and results up to the last fork that has an untried side.
 */
export class Tape {
  /** Forks, and what `once` has given. Many tapes have neither. */
  private entries: unknown[] | undefined;
  private position = 0;
  hasForked = false;
  /** How many things with identity this path has made or been given again. */
  made = 0;

  /** Whether the path is still on ground that an earlier one has covered. */
  get isReplaying(): boolean {
    return this.entries !== undefined && this.position < this.entries.length;
  }

  choose(count: number): number {
    if (count === 1) return 0;
    this.hasForked = true;
    const entry = this.isReplaying ? this.entries?.[this.position++] : this.add(new Fork(count));
    if (!(entry instanceof Fork)) throw new Error(OFF_COURSE);
    return entry.choice;
  }

  /** Computes a value on the first run and repeats it on replays, keeping its identity. */
  once<T>(compute: () => T): T {
    return this.isReplaying ? this.repeat() : this.keep(compute());
  }

  /** The half of `once` for a replay. Hot code calls the halves, which spares it a closure. */
  repeat<T>(): T {
    const entry = this.entries?.[this.position++];
    if (entry instanceof Fork) throw new Error(OFF_COURSE);
    if (typeof entry === 'object') this.made++;
    return entry as T;
  }

  keep<T>(value: T): T {
    if (typeof value === 'object') this.made++;
    return this.add(value);
  }

  /** Moves to the next untried path, if there is one. */
  advance(): boolean {
    const { entries } = this;
    this.position = this.made = 0;
    while (this.hasForked && entries?.length) {
      const last = entries[entries.length - 1];
      if (last instanceof Fork && ++last.choice < last.count) return true;
      entries.pop();
    }
    return false;
  }

  private add<T>(entry: T): T {
    if (this.entries) this.entries[this.position] = entry;
    else this.entries = [entry];
    this.position++;
    return entry;
  }
}
