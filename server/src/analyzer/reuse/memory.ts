import type { Footprint } from '../../flow/footprint';
import type { LibraryTable } from '../../flow/library';
import { isKeptUnder } from '../../flow/observations';
import type { FunctionNode } from '../../ir/nodes';
import type { EntryResult } from '../entries';
import type { LanguageSupport } from '../languages';
import { isLocation, isSpan, type Edit } from './edit';
import { SetUpComparison } from './same-set-up';

/** What an analysis of a project leaves for the next. */
export interface Memory {
  entries: ReadonlyMap<string, EntryResult>;
  footprint: Footprint;
  libraries: LibraryTable;
}

export interface Earlier extends Memory {
  /** What has changed since: the text of source files, and nothing else. */
  edits: readonly Edit[];
}

function addFilesIn(value: unknown, files: Set<string>): void {
  if (!(value instanceof Object)) return;
  if (isSpan(value)) return void files.add(value.source.path);
  if (isLocation(value)) files.add(value.file);
  for (const member of value instanceof Map ? value.values() : Object.values(value))
    addFilesIn(member, files);
}

export function filesOf(entry: EntryResult): Set<string> {
  if (!entry.files) {
    entry.files = new Set();
    addFilesIn(entry, entry.files);
  }
  return entry.files;
}

export function mentions(entry: EntryResult, { path }: Edit): boolean {
  return filesOf(entry).has(path);
}

/** Whether an entry point's requests have read the code that an edit changes. */
export function restsOn(entry: EntryResult, edit: Edit): boolean {
  return (
    mentions(entry, edit) &&
    (entry.touched.some((code) => edit.mayChange(code)) ||
      entry.notes.some(({ key }) => isKeptUnder(key, edit.path)))
  );
}

/**
 * The earlier results that still hold, given the footprint of the new set-up. An edit may change
 * a function that only requests run, or a file that only its own entry points use. Any other could
 * change every verdict.
 */
export function resultsThatHold(
  earlier: Earlier,
  footprint: Footprint,
  language: LanguageSupport,
): Map<string, EntryResult> {
  const both = [earlier.footprint, footprint];
  const comparison = new SetUpComparison((node) => both.some(({ setUp }) => setUp.has(node)));
  const results = new Map(earlier.entries);
  for (const edit of earlier.edits) {
    const { before, after, path } = edit;
    const isSetUpSame = comparison.isSame(language.topLevelOf(before), language.topLevelOf(after));
    const isConfined = isSetUpSame || both.every((each) => each.isPrivate(path));
    if (!isConfined || !after.matchesAs(before)) return new Map();
    const canMove = isSetUpSame && ![before, after].some(language.isShaken);
    for (const [key, entry] of results) {
      if (!mentions(entry, edit)) continue;
      const moved = canMove && !restsOn(entry, edit) ? edit.move(entry) : undefined;
      if (moved) results.set(key, moved);
      else results.delete(key);
    }
  }

  const isEdited = ({ at }: FunctionNode): boolean =>
    earlier.edits.some(({ before }) => before === at.source);
  if (results.size > 0) {
    footprint.inherit(earlier.footprint, (node) =>
      isEdited(node) ? comparison.successors.get(node) : node,
    );
  }
  return results;
}

const POSITIONS = new Set(['line', 'column', 'endLine', 'endColumn']);

function meaningOf({ entryPoint, facts }: EntryResult): string {
  return JSON.stringify([entryPoint, facts], (key, value) =>
    POSITIONS.has(key) ? undefined : value,
  );
}

/**
 * Entry points share what the first of them works out, such as a guard's back doors. So results
 * are kept only while those that were redone say what they did before.
 */
export function castsDoubt(
  now: Memory,
  earlier: Earlier,
  kept: ReadonlyMap<string, EntryResult>,
): boolean {
  if (kept.size === 0) return false;
  const notesOf = ({ entries }: Memory): string[] =>
    [...entries.values()].flatMap(({ notes }) => notes.map(({ key }) => key));
  const noted = new Set(notesOf(now));
  const isLost = (key: string): boolean =>
    !noted.has(key) && !earlier.edits.some(({ path }) => isKeptUnder(key, path));
  if (notesOf(earlier).some(isLost)) return true;

  if (earlier.edits.every(({ path }) => now.footprint.isPrivate(path))) return false;
  return [...now.entries].some(([key, entry]) => {
    const before = earlier.entries.get(key);
    return !kept.has(key) && (!before || meaningOf(before) !== meaningOf(entry));
  });
}
