import type { FileChange } from '../analyzer/types';
import type { Engine, Progress, Run, Scope } from './engine/engine';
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

export interface IndexerListener {
  priorityFiles(): string[];
  progressed(done: number, total: number): void;
  /** An analysis has something to show, and goes on. */
  advanced(): void;
  finished(run: { indexed: boolean; milliseconds: number }): void;
  failed(error: unknown): void;
}

/** Decides when to analyse: gathers changes, runs one analysis at a time and keeps the result. */
export class Indexer {
  snapshot = new Snapshot();

  private scope: Scope | undefined;
  private mustStartOver = true;
  /** How many file events the engine is still checking for relevance. */
  private unsifted = 0;
  private changes: FileChange[] = [];
  private outdatedSince: number | undefined;
  private typingQuietAt = 0;
  private diskQuietAt = 0;
  private timer: NodeJS.Timeout | undefined;
  private run: { isIndexing: boolean; hasPreviewed?: boolean } | undefined;
  private readonly waiting = new Set<() => void>();

  constructor(
    private readonly engine: Engine,
    private readonly listener: IndexerListener,
  ) {}

  startOver(scope: Scope): void {
    this.scope = scope;
    this.mustStartOver = true;
    // The pause lets the editor say which files are open first.
    this.typingQuietAt = Date.now() + TYPING_PAUSE_MS;
    this.outdate([]);
  }

  /** `null` is for a buffer that was closed. */
  edited(path: string, text: string | null): void {
    void this.engine.setBuffer(path, text);
    this.typingQuietAt = Date.now() + TYPING_PAUSE_MS;
    this.outdate([{ path, kind: 'changed' }]);
  }

  /** Sifts first, so that a build writing to an ignored folder never holds up an analysis. */
  async changedOnDisk(reported: FileChange[]): Promise<void> {
    this.unsifted += reported.length;
    const changes = await this.engine.relevant(reported).catch(() => reported);
    this.unsifted -= reported.length;
    if (changes.length === 0) return this.carryOn();
    this.diskQuietAt = Date.now() + DISK_PAUSE_MS;
    this.outdate(changes);
  }

  /** The files that have changed since the snapshot's analysis began. */
  outdatedFiles(): Set<string> {
    return new Set(this.changes.map((change) => change.path));
  }

  isOutdated(snapshot: Snapshot): boolean {
    return snapshot !== this.snapshot || this.run !== undefined || this.outdatedSince !== undefined;
  }

  /** The snapshot once every change so far is in it. */
  async settled(): Promise<Snapshot> {
    while (this.isBusy()) await this.idle();
    return this.snapshot;
  }

  /** The snapshot for a request: up to date after an edit, but never held up by indexing. */
  async current(): Promise<Snapshot> {
    const isIndexing =
      this.run?.isIndexing === true || this.needsIndexing() || this.unsifted >= LARGE_BATCH;
    if (this.isBusy() && !isIndexing && !this.isPreviewFresh()) await this.idle(PATIENCE_MS);
    return this.snapshot;
  }

  private isBusy(): boolean {
    return this.isOutdated(this.snapshot) || this.unsifted > 0;
  }

  private isPreviewFresh(): boolean {
    return (
      this.run?.hasPreviewed === true && this.outdatedSince === undefined && this.unsifted === 0
    );
  }

  private needsIndexing(): boolean {
    return this.mustStartOver || this.changes.length >= LARGE_BATCH;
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
    const { outdatedSince } = this;
    if (this.run || !this.scope || outdatedSince === undefined) return;
    // Someone who is waiting for an answer has stopped typing.
    const quietAt = Math.max(this.diskQuietAt, this.waiting.size > 0 ? 0 : this.typingQuietAt);
    const startAt = Math.min(quietAt, outdatedSince + LONGEST_DELAY_MS);
    clearTimeout(this.timer);
    if (startAt <= Date.now() && this.waiting.size > 0) void this.analyze();
    else this.timer = setTimeout(() => void this.analyze(), Math.max(0, startAt - Date.now()));
  }

  private async analyze(): Promise<void> {
    const startedAt = Date.now();
    const isIndexing = this.needsIndexing();
    const run = this.takeRun(isIndexing);
    this.run = { isIndexing };

    try {
      if (isIndexing) this.listener.progressed(0, 0);
      const analysis = await this.engine.analyze(run, (progress) => this.advance(progress));
      if (analysis) {
        this.snapshot = new Snapshot(analysis);
        this.listener.finished({ indexed: isIndexing, milliseconds: Date.now() - startedAt });
      }
    } catch (error) {
      // A verdict that may be out of date is worse than none. The next change starts over.
      this.mustStartOver = true;
      this.snapshot = new Snapshot();
      this.listener.failed(error);
    }

    this.run = undefined;
    this.carryOn();
  }

  /** Hands over everything that has gathered. */
  private takeRun(isIndexing: boolean): Run {
    // A partial result would blank out what an earlier, complete one still shows.
    const hasResults = this.snapshot.analysis.services.length > 0;
    const whileIndexing = hasResults ? 'progress' : 'partial-results';
    const run: Run = {
      startOver: this.mustStartOver ? this.scope : undefined,
      changes: this.changes,
      priorityFiles: this.listener.priorityFiles(),
      reports: isIndexing ? whileIndexing : 'edits',
    };
    this.mustStartOver = false;
    this.changes = [];
    this.outdatedSince = undefined;
    return run;
  }

  private advance(progress: Progress): void {
    const isPreview = 'preview' in progress;
    if (!isPreview) this.listener.progressed(progress.done, progress.total);
    const known = isPreview ? progress.preview : progress.partial;
    if (!known) return;
    this.snapshot = new Snapshot(known);
    this.listener.advanced();
    if (this.run) this.run.hasPreviewed = true;
    if (this.isPreviewFresh()) for (const wake of [...this.waiting]) wake();
  }

  private carryOn(): void {
    if (this.isBusy()) this.schedule();
    else for (const wake of this.waiting) wake();
  }
}
