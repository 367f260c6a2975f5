import { Minimatch } from 'minimatch';
import { FileChangeType, type FileEvent } from 'vscode-languageserver';
import type { FileChange } from '../analyzer/types';
import { isInside } from '../workspace/paths';
import { ANALYSED_FILES } from './protocol';
import { pathOf } from './uris';

const KINDS = {
  [FileChangeType.Created]: 'created',
  [FileChangeType.Changed]: 'changed',
  [FileChangeType.Deleted]: 'deleted',
} as const;

const NEVER_READ = /\/(\.git|node_modules)(\/|$)/;

const analysedFiles = ANALYSED_FILES.map((glob) => new Minimatch(glob, { dot: true }));

/**
 * The events that can change an analysis. Any created or deleted path can, whatever its name:
 * an editor reports a moved folder as one event, with none for the files in it.
 */
export function relevantChanges(events: FileEvent[], roots: string[]): FileChange[] {
  return events.flatMap(({ uri, type }) => {
    const path = pathOf(uri);
    const root = roots.findLast((folder) => path !== undefined && isInside(path, folder));
    if (path === undefined || root === undefined) return [];

    const inRoot = path.slice(root.length);
    const kind = KINDS[type];
    if (NEVER_READ.test(inRoot)) return [];
    if (kind === 'changed' && !analysedFiles.some((glob) => glob.match(inRoot))) return [];
    return [{ path, kind }];
  });
}
