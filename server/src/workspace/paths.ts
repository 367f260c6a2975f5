import { posix } from 'node:path';

// Paths inside the engine are absolute and use `/`, on Windows too (`c:/repo`, `//host/share`).

export const { basename, dirname } = posix;

export function toPosix(path: string): string {
  return process.platform === 'win32' ? path.replaceAll('\\', '/') : path;
}

/** Joins and normalises, with no trailing slash. */
export function joinPath(base: string, ...parts: string[]): string {
  const joined = posix.join(base, ...parts).replace(/(?<=.)\/$/, '');
  return base.startsWith('//') ? `/${joined}` : joined;
}

export function childPath(directory: string, name: string): string {
  return directory.endsWith('/') ? directory + name : `${directory}/${name}`;
}

/** True for the folder itself too. */
export function isInside(path: string, directory: string): boolean {
  return path === directory || path.startsWith(childPath(directory, ''));
}

/** Empty for the folder itself. */
export function relativePath(directory: string, path: string): string {
  if (isInside(path, directory)) return path.slice(childPath(directory, '').length);
  return posix.relative(`/${directory}`, `/${path}`);
}

/** The folder itself, then each folder above it. */
export function* ancestors(directory: string): Generator<string> {
  for (let current = directory; ; current = dirname(current)) {
    yield current;
    if (dirname(current) === current) return;
  }
}

/** The value stored for the nearest folder at or above `directory`. */
export function nearest<T>(byFolder: ReadonlyMap<string, T>, directory: string): T | undefined {
  for (const folder of ancestors(directory)) {
    const value = byFolder.get(folder);
    if (value !== undefined) return value;
  }
  return undefined;
}
