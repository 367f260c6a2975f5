import type { AnalyzeOptions, Analyzer, AnalyzerOptions, FileChange } from '../../analyzer/types';
import type { Analysis } from '../../model/analysis';
import type { EntryPoint } from '../../model/entry-point';
import type { Finding, Fix } from '../../model/finding';
import { checkSize } from '../../workspace/decode';
import type { Host } from '../../workspace/host';
import type { DocumentKind, PlaceList } from '../protocol';
import { DOCUMENTS } from './documents';
import type { Engine, Progress, Run, Scope } from './engine';
import { exposureSince } from './exposure-diff';
import { Interruption } from './interruption';

const PARTIAL_INTERVAL_MS = 500;

/** Analyses on the thread that calls it. */
export class LocalEngine implements Engine {
  private readonly buffers = new Map<string, string>();
  private readonly host: Host;
  private analyzer: Analyzer | undefined;
  private interruption: Interruption | undefined;

  constructor(
    disk: Host,
    private readonly createAnalyzer: (options: AnalyzerOptions) => Analyzer,
  ) {
    this.host = {
      readFile: (path) => this.readBuffer(path) ?? disk.readFile(path),
      // From the disk alone, so that a tab left open on a deleted file keeps no route alive.
      readDirectory: (path) => disk.readDirectory(path),
    };
  }

  async setBuffer(path: string, text: string | null): Promise<void> {
    if (this.buffers.has(path) && text !== null) this.interruption?.noteEdit();
    if (text === null) this.buffers.delete(path);
    else this.buffers.set(path, text.replace(/^\uFEFF/, ''));
  }

  async relevant(changes: FileChange[]): Promise<FileChange[]> {
    return changes.filter((change) => this.analyzer?.isAffectedBy(change) ?? true);
  }

  async analyze(run: Run, onProgress: (progress: Progress) => void): Promise<Analysis | null> {
    const interruption = (this.interruption = new Interruption());
    if (run.startOver) this.analyzer = this.createAnalyzer({ ...run.startOver, host: this.host });
    else this.analyzer?.filesChanged(await this.relevant(run.changes));
    if (!this.analyzer) throw new Error('The first run must say what to analyse.');
    const onPreview = async (preview: Analysis): Promise<void> => {
      onProgress({ preview });
      if (run.reports === 'edits') await interruption.invite();
    };
    try {
      return await this.analyzer.analyze({
        priorityFiles: run.priorityFiles,
        onProgress: reporter(run.reports, onProgress),
        onPreview: run.reports === 'progress' ? undefined : onPreview,
        signal: interruption.signal,
      });
    } catch (error) {
      if (interruption.signal.aborted && error === interruption.signal.reason) return null;
      throw error;
    }
  }

  async fixesFor(subject: Finding | EntryPoint): Promise<Fix[]> {
    const { analyzer } = this;
    if (!analyzer) return [];
    return 'rule' in subject ? analyzer.fixesFor(subject) : analyzer.fixesForEntry(subject);
  }

  diff(root: string, revision: string, scope: Scope): Promise<PlaceList> {
    return exposureSince(root, revision, this.host, (host) =>
      this.createAnalyzer({ ...scope, roots: [root], host }),
    );
  }

  async document(root: string, kind: DocumentKind, scope: Scope): Promise<string> {
    if (!Object.hasOwn(DOCUMENTS, kind)) throw new Error(`There is no document "${kind}".`);
    const analyzer = this.createAnalyzer({ ...scope, roots: [root], host: this.host });
    return DOCUMENTS[kind](await analyzer.analyze(), root);
  }

  private readBuffer(path: string): string | undefined {
    const text = this.buffers.get(path);
    if (text !== undefined) checkSize(Buffer.byteLength(text));
    return text;
  }
}

function reporter(
  reports: Run['reports'],
  report: (progress: Progress) => void,
): AnalyzeOptions['onProgress'] {
  if (reports === 'edits') return undefined;
  let nextPartialAt = reports === 'partial-results' ? 0 : Infinity;
  return ({ done, total, partial }) => {
    if (done === total || Date.now() < nextPartialAt) return report({ done, total });
    report({ done, total, partial: partial() });
    nextPartialAt = Date.now() + PARTIAL_INTERVAL_MS;
  };
}
