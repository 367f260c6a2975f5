import { Minimatch } from 'minimatch';
import { isInside, relativePath } from './paths';

/** Include and exclude globs, relative to a folder. */
export interface Globs {
  root: string;
  include?: readonly string[];
  exclude?: readonly string[];
}

/** The part of a workspace that the user wants results for. */
export class Scope {
  private readonly filters;

  constructor(globs: readonly Globs[]) {
    this.filters = globs
      .map(({ root, include = [], exclude = [] }) => ({
        root,
        include: include.flatMap(compile),
        exclude: exclude.flatMap(compile),
      }))
      .filter(({ include, exclude }) => include.length + exclude.length > 0);
  }

  /** For a file or a folder. */
  excludes(path: string): boolean {
    return this.filters.some(({ root, exclude }) => matches(exclude, root, path));
  }

  contains(file: string): boolean {
    const isIncluded = this.filters.every(
      ({ root, include }) =>
        include.length === 0 || !isInside(file, root) || matches(include, root, file),
    );
    return isIncluded && !this.excludes(file);
  }
}

function matches(patterns: Minimatch[], root: string, path: string): boolean {
  if (path === root || !isInside(path, root)) return false;
  const relative = relativePath(root, path);
  return patterns.some((pattern) => pattern.match(relative));
}

/** As in `.gitignore`, a folder stands for all it holds, and a bare name matches at any depth. */
function compile(glob: string): Minimatch[] {
  const trimmed = glob.replace(/\/+$/, '');
  const anchored = trimmed.includes('/') ? trimmed.replace(/^\.?\//, '') : `**/${trimmed}`;
  const base = trimmed === '.' ? '**' : anchored.replace(/\/\*\*$/, '');
  const options = { dot: true, nonegate: true, nocomment: true };
  return [new Minimatch(base, options), new Minimatch(`${base}/**`, options)];
}
