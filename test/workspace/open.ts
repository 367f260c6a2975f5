import { Workspace } from '../../server/src/workspace/workspace';
import { memoryHost } from '../support/memory-host';

/** A workspace at /repo, from relative paths. A value that is not a string is saved as JSON. */
export function open(files: Record<string, unknown>, options = {}) {
  const texts = Object.entries(files).map(([path, content]) => [
    path.startsWith('/') ? path : `/repo/${path}`,
    typeof content === 'string' ? content : JSON.stringify(content),
  ]);
  const host = memoryHost(Object.fromEntries(texts));
  return { host, workspace: new Workspace({ host, roots: ['/repo'], ...options }) };
}

export const short = (path?: string) => path?.replace(/^\/repo\/?/, '');

export const emptyFiles = (...paths: string[]) => Object.fromEntries(paths.map((it) => [it, '']));
