import { URI } from 'vscode-uri';
import { memoize } from '../workspace/memoize';

/**
 * The analyser's path for a URI, or `undefined` if it names no file. Editors spell one file in
 * many ways (`C:`, `c%3A`, `%5Bid%5D`), so files are always compared by this path.
 */
export function pathOf(uri: string): string | undefined {
  if (!/^file:/i.test(uri)) return undefined;
  const { authority, path } = URI.parse(uri);
  const trimmed = path.replace(/(?<=[^:/])\/+$/, '');
  if (authority && authority !== 'localhost') return `//${authority}${trimmed}`;
  return trimmed.replace(/^\/([a-z]):/i, (_, drive: string) => `${drive.toLowerCase()}:`);
}

export const uriOf = memoize((path) => URI.file(path).toString());
