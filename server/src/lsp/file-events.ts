import { FileChangeType, type FileEvent } from 'vscode-languageserver';
import type { FileChange } from '../analyzer/types';
import { isInside } from '../workspace/paths';
import { pathOf } from './uris';

const KINDS = {
  [FileChangeType.Created]: 'created',
  [FileChangeType.Changed]: 'changed',
  [FileChangeType.Deleted]: 'deleted',
} as const;

/** Every path is watched: an editor reports a moved folder as one event, and none for its files. */
export const WATCHERS = [{ globPattern: '**/*' }];

export function toFileChanges(events: FileEvent[], roots: string[]): FileChange[] {
  return events.flatMap(({ uri, type }) => {
    const path = pathOf(uri);
    const isOurs = path !== undefined && roots.some((root) => isInside(path, root));
    return isOurs ? [{ path, kind: KINDS[type] }] : [];
  });
}
