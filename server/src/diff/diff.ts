import type { Analyzer, AnalyzerOptions } from '../analyzer/types';
import type { ExposureDiff } from './change';
import { compareVersions, type Version } from './compare';
import { resolveCommit } from './git';
import { revisionHost } from './revision-host';

export interface DiffOptions {
  root: string;
  revision: string;
  /** Compare with the commit where HEAD branched from the revision. */
  mergeBase?: boolean;
  /** The analysis of the working tree. It is asked for once the revision is known to exist. */
  current(): Promise<Version>;
  /** Makes the analyser for the old revision, with the same globs as the current one. */
  createAnalyzer(options: AnalyzerOptions): Analyzer | Promise<Analyzer>;
}

/** How a folder's exposure differs from a git revision. Throws a `GitError` that says why not. */
export async function diffAgainstRevision(options: DiffOptions): Promise<ExposureDiff> {
  const { root, revision, mergeBase = false } = options;
  const commit = await resolveCommit(root, revision, mergeBase);
  const after = await options.current();
  const host = await revisionHost(root, commit);
  const analysis = await (await options.createAnalyzer({ host, roots: [root] })).analyze();
  const changes = compareVersions({ analysis, host }, after);
  return { revision, commit, grew: changes.some(({ effect }) => effect === 'grew'), changes };
}
