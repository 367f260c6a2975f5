import type { Analyzer, AnalyzeOptions, FileChange } from '../analyzer/types';
import type { EntryPoint } from '../model/entry-point';
import type { Finding, Fix } from '../model/finding';
import { Snapshot } from './snapshot';

/** How long typing must pause before an analysis starts. */
const TYPING_PAUSE_MS = 120;
/** How long the disk must be quiet, so that a checkout is one batch. */
const DISK_PAUSE_MS = 300;
/** A disk that is never quiet still gets analysed this often. */
const LONGEST_DELAY_MS = 10_000;
/** How long a request waits for a small change to be analysed. */
const PATIENCE_MS = 1000;
/** A batch of this many changes is indexing: it shows progress, and no request waits for it. */
const LARGE_BATCH = 50;
const PARTIAL_INTERVAL_MS = 500;

export interface IndexerListener {
  priorityFiles(): string[];
  progressed(done: number, total: number): void;
  /** The first index has more to show, and goes on. */
  advanced(): void;
  finished(run: { indexed: boolean; milliseconds: number }): void;
  failed(error: unknown): void;
}

/** Decides when to analyse: gathers changes, runs one analysis at a time and keeps the result. */
export class Indexer {
  snapshot = new Snapshot();

  private create: (() => Analyzer) | undefined;
  private analyzer: Analyzer | undefined;
  private changes: FileChange[] = [];
  private outdatedSince: number | undefined;
  private typingQuietAt = 0;
  private diskQuietAt = 0;
  private timer: NodeJS.Timeout | undefined;
  private run: { isIndexing: boolean } | undefined;
  private readonly waiting = new Set<() => void>();

  constructor(private readonly listener: IndexerListener) {}

  /** Starts over with a new analyser. */
  reset(create: () => Analyzer): void {
    this.create = create;
    this.analyzer = undefined;
    // The pause lets the editor say which files are open first.
    this.typingQuietAt = Date.now() + TYPING_PAUSE_MS;
    this.outdate([]);
  }

  edited(path: string): void {
    this.typingQuietAt = Date.now() + TYPING_PAUSE_MS;
    // With nothing to redo the analysis is still announced, for a file that has just been opened.
    this.outdate(this.relevant([{ path, kind: 'changed' }]));
  }

  changedOnDisk(reported: FileChange[]): void {
    const changes = this.relevant(reported);
    if (changes.length === 0) return;
    this.diskQuietAt = Date.now() + DISK_PAUSE_MS;
    this.outdate(changes);
  }

  /** The files that have changed since the snapshot's analysis began. */
  outdatedFiles(): Set<string> {
    return new Set(this.changes.map((change) => change.path));
  }

  /** The snapshot once every change so far is in it. */
  async settled(): Promise<Snapshot> {
    while (this.isBusy()) await this.idle();
    return this.snapshot;
  }

  /** The snapshot for a request: up to date after an edit, but never held up by indexing. */
  async current(): Promise<Snapshot> {
    const isIndexing = this.run?.isIndexing === true || this.needsIndexing();
    if (this.isBusy() && !isIndexing) await this.idle(PATIENCE_MS);
    return this.snapshot;
  }

  /** Only for a subject of a settled snapshot. */
  fixesFor(subject: Finding | EntryPoint): Fix[] {
    const { analyzer } = this;
    if (!analyzer) return [];
    return 'rule' in subject ? analyzer.fixesFor(subject) : analyzer.fixesForEntry(subject);
  }

  private relevant(changes: FileChange[]): FileChange[] {
    return changes.filter((change) => this.analyzer?.isAffectedBy(change) ?? true);
  }

  private isBusy(): boolean {
    return this.run !== undefined || this.outdatedSince !== undefined;
  }

  private needsIndexing(): boolean {
    return this.analyzer === undefined || this.changes.length >= LARGE_BATCH;
  }

  private idle(limitMs?: number): Promise<void> {
    return new Promise((resolve) => {
      const wake = (): void => {
        clearTimeout(limit);
        this.waiting.delete(wake);
        resolve();
      };
      const limit = limitMs === undefined ? undefined : setTimeout(wake, limitMs);
      this.waiting.add(wake);
      this.schedule();
    });
  }

  private outdate(changes: FileChange[]): void {
    for (const change of changes) this.changes.push(change);
    this.outdatedSince ??= Date.now();
    this.schedule();
  }

  private schedule(): void {
    const { create, outdatedSince } = this;
    if (this.run || !create || outdatedSince === undefined) return;
    // Someone who is waiting for an answer has stopped typing.
    const quietAt = Math.max(this.diskQuietAt, this.waiting.size > 0 ? 0 : this.typingQuietAt);
    const startAt = Math.min(quietAt, outdatedSince + LONGEST_DELAY_MS);
    clearTimeout(this.timer);
    this.timer = setTimeout(() => void this.analyze(create), Math.max(0, startAt - Date.now()));
  }

  private async analyze(create: () => Analyzer): Promise<void> {
    const startedAt = Date.now();
    const isIndexing = this.needsIndexing();
    const changes = this.changes;
    this.run = { isIndexing };
    this.changes = [];
    this.outdatedSince = undefined;

    try {
      if (isIndexing) this.listener.progressed(0, 0);
      this.analyzer?.filesChanged(changes);
      this.analyzer ??= create();
      const analysis = await this.analyzer.analyze({
        priorityFiles: this.listener.priorityFiles(),
        onProgress: isIndexing ? this.progressReporter() : undefined,
      });
      this.snapshot = new Snapshot(analysis);
      this.listener.finished({ indexed: isIndexing, milliseconds: Date.now() - startedAt });
    } catch (error) {
      // A verdict that may be out of date is worse than none. The next change starts over.
      this.analyzer = undefined;
      this.snapshot = new Snapshot();
      this.listener.failed(error);
    }

    this.run = undefined;
    if (this.isBusy()) this.schedule();
    else for (const wake of this.waiting) wake();
  }

  private progressReporter(): AnalyzeOptions['onProgress'] {
    // A partial result would blank out what an earlier, complete one still shows.
    const showsPartials = this.snapshot.analysis.services.length === 0;
    let shownAt = 0;
    return ({ done, total, partial }) => {
      this.listener.progressed(done, total);
      if (!showsPartials || done === total || Date.now() - shownAt < PARTIAL_INTERVAL_MS) return;
      this.snapshot = new Snapshot(partial());
      shownAt = Date.now();
      this.listener.advanced();
    };
  }
}
