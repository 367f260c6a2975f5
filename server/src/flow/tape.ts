type Entry = { choice: number; count: number } | { value: unknown };

/**
 * The decisions of one exploration. Each path runs the same code from the start: the tape repeats
 * earlier decisions and results up to the last fork that has an untried side.
 */
export class Tape {
  private readonly entries: Entry[] = [];
  private position = 0;
  hasForked = false;
  /** How many things with identity this path has made or been given again. */
  made = 0;

  choose(count: number): number {
    if (count === 1) return 0;
    this.hasForked = true;
    const entry = (this.entries[this.position++] ??= { choice: 0, count });
    if (!('choice' in entry)) throw new Error('a replayed path took another course');
    return entry.choice;
  }

  /** Computes a value on the first run and repeats it on replays, keeping its identity. */
  once<T>(compute: () => T): T {
    const entry = this.entries[this.position] ?? { value: compute() };
    if (!('value' in entry)) throw new Error('a replayed path took another course');
    this.entries[this.position++] = entry;
    if (typeof entry.value === 'object') this.made++;
    return entry.value as T;
  }

  /** Moves to the next untried path, if there is one. */
  advance(): boolean {
    this.position = this.made = 0;
    for (let last = this.entries.at(-1); last; last = this.entries.at(-1)) {
      if ('choice' in last && ++last.choice < last.count) return true;
      this.entries.pop();
    }
    return false;
  }
}
