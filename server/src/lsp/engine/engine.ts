import type { AnalyzerOptions, FileChange } from '../../analyzer/types';
import type { Analysis } from '../../model/analysis';
import type { EntryPoint } from '../../model/entry-point';
import type { Finding, Fix } from '../../model/finding';
import type { DocumentKind, PlaceList } from '../protocol';

export type Scope = Omit<AnalyzerOptions, 'host'>;

export interface Run {
  /** Forget everything, and analyse this instead. The first run must have it. */
  startOver?: Scope;
  changes: FileChange[];
  priorityFiles: string[];
  /** `edits`: only a preview, after which a further edit stops the run. */
  reports: 'edits' | 'progress' | 'partial-results';
}

export type Progress = { done: number; total: number; partial?: Analysis } | { preview: Analysis };

/** The analyser as the server uses it. Only plain data goes in and out, so it can cross threads. */
export interface Engine {
  /** Lays an editor's buffer over the file on disk, or with `null` takes it away. */
  setBuffer(path: string, text: string | null): Promise<void>;
  /** Those of the changes that can make a difference. */
  relevant(changes: FileChange[]): Promise<FileChange[]>;
  /** One at a time. `null` if an edit has stopped it. */
  analyze(run: Run, onProgress: (progress: Progress) => void): Promise<Analysis | null>;
  /** For a subject of the latest analysis. */
  fixesFor(subject: Finding | EntryPoint): Promise<Fix[]>;
  diff(root: string, revision: string, scope: Scope): Promise<PlaceList>;
  document(root: string, kind: DocumentKind, scope: Scope): Promise<string>;
}
