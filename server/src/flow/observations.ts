import { digest } from '../workspace/digest';
import { memoize } from '../workspace/memoize';
import type { Span } from '../workspace/source-file';
import type { SecretComparison } from './origin';

type TableName = 'comparisons' | 'secretFallbacks' | 'problems';

/** One observation, kept with the result of the entry point that made it. */
export interface Note {
  table: TableName;
  key: string;
  value: unknown;
}

const digestOfPath = memoize(digest);

/** Whether an observation is kept under a file, or under a place in it. */
export function isKeptUnder(key: string, path: string): boolean {
  return key === path || key.includes(digestOfPath(path));
}

class Table<T> extends Map<string, T> {
  constructor(
    private readonly name: TableName,
    private readonly recorder: { notes?: Note[] },
  ) {
    super();
  }

  override set(key: string, value: T): this {
    this.recorder.notes?.push({ table: this.name, key, value });
    return super.set(key, value);
  }
}

/** What the evaluator saw in passing that outlasts one request. */
export class Observations {
  private readonly recorder: { notes?: Note[] } = {};
  /** Early-exit comparisons that turned an anonymous caller away, by their place. */
  readonly comparisons = new Table<SecretComparison>('comparisons', this.recorder);
  /** The literal of `process.env.SECRET ?? 'literal'`, by the setting's name. */
  readonly secretFallbacks = new Table<Span>('secretFallbacks', this.recorder);
  /** Files whose evaluation was cut short, and why. */
  readonly problems = new Table<string>('problems', this.recorder);
  /** Tests of the path or method behind which no credential is looked at, by their place. */
  readonly idleRouteTests = new Set<string>();

  /** Adds to `notes` what a task observes. */
  noting<T>(notes: Note[], task: () => T): T {
    const outer = this.recorder.notes;
    this.recorder.notes = notes;
    try {
      return task();
    } finally {
      this.recorder.notes = outer;
    }
  }

  /** Drops what is kept by its place in a file. */
  forget(path: string): void {
    for (const table of [this.problems, this.comparisons, this.idleRouteTests])
      for (const key of table.keys()) if (isKeptUnder(key, path)) table.delete(key);
  }

  restore(notes: readonly Note[]): void {
    for (const { table, key, value } of notes) (this[table] as Table<unknown>).set(key, value);
  }
}
