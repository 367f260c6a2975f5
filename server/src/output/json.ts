import { relativePath } from '../workspace/paths';
import { toJsonText } from './terminal';

const SCHEMA_VERSION = 1;
const PATH_FIELDS = new Set(['file', 'root']);

/** A copy of plain data with every `file` and `root`, at any depth, relative to a folder. */
export function withRelativePaths<T>(data: T, root: string): T {
  const text = JSON.stringify(data, (key, value: unknown) =>
    PATH_FIELDS.has(key) && typeof value === 'string' ? relativePath(root, value) || '.' : value,
  );
  return JSON.parse(text) as T;
}

export function renderJson(data: object, root: string): string {
  return toJsonText({ schemaVersion: SCHEMA_VERSION, ...withRelativePaths(data, root) });
}
