import { isTestHarness } from './file-kinds';
import { memoize } from './memoize';
import { searchFor } from './search';
import type { Place, SourceFile } from './source-file';
import { needsOf } from './trigrams';
import type { Project } from './types';

/**
 * By pattern, the serial number of each file that was searched, negated if it did not match.
 * Numbers keep no old text alive, and a row is read much faster than each file's own table.
 */
const searches = new WeakMap<Project, Map<string, Int32Array>>();

/** Those of a project's sources that match. After an edit, only the edited file is asked. */
export function searchProject(
  project: Project,
  sources: readonly SourceFile[],
  pattern: RegExp,
): SourceFile[] {
  const search = searchFor(pattern);
  const { key } = search;
  const rows = searches.get(project) ?? new Map<string, Int32Array>();
  const row = rows.get(key) ?? new Int32Array(project.files.length);
  searches.set(project, rows.set(key, row));
  return sources.filter((source, index) => {
    const { serial } = source;
    if (Math.abs(row[index] ?? 0) !== serial) row[index] = source.has(search) ? serial : -serial;
    return row[index] === serial;
  });
}

/** Those of some sources that hold a word. */
export function containing(sources: readonly SourceFile[], word: string): SourceFile[] {
  const needs = needsOf(new RegExp(escaped(word)));
  return sources.filter((source) => source.mayHave(needs) && source.text.includes(word));
}

export function escaped(name: string): string {
  return name.replace(/\W/g, '\\$&');
}

/** Matches the calls of a function or method. */
export const callOf = memoize((name) => new RegExp(`${escaped(name)}\\(`, 'g'));

/** The last character of each match, which for a call is its opening parenthesis. */
export function endsOfMatches(sources: readonly SourceFile[], pattern: RegExp): Place[] {
  return sources
    .filter((source) => source.matches(pattern) && !isTestHarness(source))
    .flatMap((source) =>
      source.findAll(pattern).map((it) => ({ source, offset: it.index + it[0].length - 1 })),
    );
}
