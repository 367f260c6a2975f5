import type { Analysis } from '../model/analysis';
import type { EntryPoint } from '../model/entry-point';
import type { Finding, Fix } from '../model/finding';
import type { Host } from '../workspace/host';
import type { FileChange } from '../workspace/types';

export type { FileChange };

export interface AnalyzerOptions {
  host: Host;
  /** Absolute folders, with `/` as the separator. */
  roots: string[];
  include?: string[];
  exclude?: string[];
  /** Verdicts and findings will do, so roles, identity and edges may be missing. It is much faster. */
  findingsOnly?: boolean;
}

export interface AnalyzeOptions {
  /** The projects of these files are analysed first. */
  priorityFiles?: string[];
  /** Called after each project. `partial` gives what is known so far. */
  onProgress?(progress: { done: number; total: number; partial(): Analysis }): void;
  /**
   * Called when much is left to do and the entry points of `priorityFiles` have been judged. The
   * others are as they last were, or missing if there was no last time. The rest waits for this.
   */
  onPreview?(preview: Analysis): unknown;
  /** Makes the analysis fail with the signal's reason. The next one does what is left. */
  signal?: AbortSignal;
}

/** The engine that the command line, the language server and the tests share. */
export interface Analyzer {
  /** Redoes only what changes have outdated. It yields to the event loop as it works. */
  analyze(options?: AnalyzeOptions): Promise<Analysis>;
  /** Takes effect at the next `analyze`. A path may be a folder. */
  filesChanged(changes: FileChange[]): void;
  /** False when a change is certain to make no difference, so that it need not cause an analysis. */
  isAffectedBy(change: FileChange): boolean;
  /** The fixes for a finding of the latest analysis, against the text that it was found in. */
  fixesFor(finding: Finding): Fix[];
  /** The ways to declare what an `unknown` entry point of the latest analysis depends on. */
  fixesForEntry(entry: EntryPoint): Fix[];
}
