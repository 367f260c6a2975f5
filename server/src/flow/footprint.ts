import type { FunctionNode } from '../ir/nodes';
import type { SourceFile, Span } from '../workspace/source-file';

/** What one step of a walk rests on, for each entry point that shares the step. */
export interface Trace {
  touched: Set<Span>;
  used: Set<SourceFile>;
}

/** What the verdicts of a project rest on, so that an edit need redo only some of them. */
export class Footprint {
  /** The functions that ran as set-up, or were read in part. Any verdict may rest on their bodies. */
  readonly setUp = new Set<FunctionNode>();
  /** By path, whether a file's declarations have been used on its own behalf alone. */
  private readonly isOwn = new Map<string, boolean>();
  private owner: SourceFile | undefined;
  /** The code that the current task has run or searched. */
  private touched: Set<Span> | undefined;
  private trace: Trace | undefined;
  private isListing = false;
  private isClosed = false;

  /** Lists the entry points of one file. While nothing else uses it, its edits concern only those. */
  listing<T>(source: SourceFile | undefined, list: () => T): T {
    if (!source || this.owner) return list();
    if (!this.isOwn.has(source.path)) this.isOwn.set(source.path, true);
    this.isListing = true;
    try {
      return this.tracing(source, undefined, list);
    } finally {
      this.isListing = false;
    }
  }

  /** Works on an entry point of a file, adding to the code that it has touched. */
  tracing<T>(owner: SourceFile, touched: Set<Span> | undefined, task: () => T): T {
    this.owner = owner;
    this.touched = touched;
    try {
      return task();
    } finally {
      this.owner = undefined;
      this.touched = undefined;
    }
  }

  /** Keeps what a task touches and uses for `repeat`. */
  recording<T>(trace: Trace, task: () => T): T {
    this.trace = trace;
    try {
      return task();
    } finally {
      this.trace = undefined;
    }
  }

  repeat({ touched, used }: Trace): void {
    for (const code of touched) this.touch(code);
    for (const source of used) this.use(source);
  }

  touch(code: Span): void {
    this.trace?.touched.add(code);
    this.touched?.add(code);
  }

  use(source: SourceFile): void {
    this.trace?.used.add(source);
    if (source !== this.owner && !this.isClosed) this.isOwn.set(source.path, false);
  }

  run({ at }: FunctionNode): void {
    this.touch(at);
    this.use(at.source);
  }

  runAsSetUp(node: FunctionNode): void {
    this.run(node);
    if (!this.isClosed) this.setUp.add(node);
  }

  /** Set-up has changed something that others can see, as a decorator that fills an allowlist does. */
  noteSideEffect(): void {
    if (this.isListing && this.owner) this.isOwn.set(this.owner.path, false);
  }

  /** What runs from here on comes after every verdict, so that none rests on it. */
  close(): void {
    this.isClosed = true;
  }

  isPrivate(path: string): boolean {
    return this.isOwn.get(path) === true;
  }

  /** Takes on what an earlier analysis used, since some of its verdicts are kept. */
  inherit(earlier: Footprint, current: (node: FunctionNode) => FunctionNode | undefined): void {
    for (const [path, isOwn] of earlier.isOwn) if (!isOwn) this.isOwn.set(path, false);
    for (const node of earlier.setUp) {
      const successor = current(node);
      if (successor) this.setUp.add(successor);
    }
  }
}
