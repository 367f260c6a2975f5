import { entryLabel } from '../model/entry-point';
import { groupBy } from '../rules/rule';
import type { Discovered } from './discovery';
import { judgeEntries, type EntryResult } from './entries';
import type { Pacer } from './pacer';
import type { Edit } from './reuse/edit';
import { mentions, type Earlier } from './reuse/memory';
import { resultWith, survey, type ProjectResult, type Started, type SurveyTask } from './survey';

/**
 * Judging every entry point of a large service takes longer than a pause in typing. So those of
 * the open files are judged first and shown, beside the others as they last were.
 */

export const FEWEST_WORTH_SKIPPING = 20;
/** How many entry points of closed files are tried, for the findings in a guard that is being edited. */
const MOST_SAMPLES = 4;

export interface Previewer {
  openFiles: readonly string[];
  show(result: ProjectResult): Promise<void>;
}

function isOpen({ registration }: Discovered, { openFiles }: Previewer): boolean {
  return openFiles.includes(registration.at.source.path);
}

export function isWorthPreviewing(
  outdated: readonly Discovered[],
  previewer: Previewer,
  earlier: Earlier | undefined,
): boolean {
  const closed = outdated.filter((subject) => !isOpen(subject, previewer));
  return (
    closed.length >= FEWEST_WORTH_SKIPPING &&
    (earlier !== undefined || closed.length < outdated.length)
  );
}

/** Each entry point's last result, found by label since renaming a guard changes its key. */
export function lastResults(
  { discovered }: Started,
  { entries, edits }: Pick<Earlier, 'entries' | 'edits'>,
  move = (result: EntryResult, edit: Edit): EntryResult => edit.moveRoughly(result),
): Map<string, EntryResult> {
  const byLabel = new Map(
    Array.from(entries.values(), (it) => [
      `${entryLabel(it.entryPoint)} ${it.entryPoint.file}`,
      it,
    ]),
  );
  const results = new Map<string, EntryResult>();
  for (const { key, registration } of discovered) {
    let result =
      entries.get(key) ?? byLabel.get(`${entryLabel(registration)} ${registration.at.source.path}`);
    for (const edit of edits) if (result && mentions(result, edit)) result = move(result, edit);
    if (result) results.set(key, result);
  }
  return results;
}

/** One entry point for each of the commonest ways in which requests have fared. */
function samplesOf(
  subjects: readonly Discovered[],
  last: ReadonlyMap<string, EntryResult>,
): Discovered[] {
  const fateOf = ({ key }: Discovered): string => {
    const { access, chain = [] } = last.get(key)?.entryPoint ?? {};
    return [access, ...chain.flatMap((it) => (it.effect === 'not-reached' ? [] : it.name))].join();
  };
  return groupBy(subjects, fateOf)
    .sort((a, b) => b.length - a.length)
    .slice(0, MOST_SAMPLES)
    .map(([first]) => first);
}

/** Of the outdated entry points, judges the open ones and some samples. The rest are as they last were. */
export function judgeOpenFirst(
  { machine, discovered }: Started,
  outdated: readonly Discovered[],
  previewer: Previewer,
  pacer: Pacer,
  shortcut: { last: ReadonlyMap<string, EntryResult>; keepsRoles: boolean },
): Promise<Map<string, EntryResult>> {
  const { last } = shortcut;
  const open = outdated.filter((subject) => isOpen(subject, previewer));
  const closed = outdated.filter((subject) => !isOpen(subject, previewer));
  const fresh = new Set([...open, ...samplesOf(closed, last)].map(({ key }) => key));
  const kept = new Map([...last].filter(([key]) => !fresh.has(key)));
  const subjects = discovered.filter(({ key }) => fresh.has(key) || kept.has(key));
  return judgeEntries(machine, subjects, kept, pacer, shortcut);
}

export async function previewOf(
  started: Started,
  outdated: readonly Discovered[],
  previewer: Previewer,
  task: SurveyTask & { earlier?: Earlier },
): Promise<ProjectResult> {
  const { earlier, pacer } = task;
  if (!earlier) {
    // Rules compare an entry point with the others, so the findings must wait for those.
    const open = outdated.filter((subject) => isOpen(subject, previewer));
    const results = await judgeEntries(started.machine, open, new Map(), pacer);
    return resultWith(Array.from(results.values(), ({ entryPoint }) => entryPoint));
  }
  const shortcut = { last: lastResults(started, earlier), keepsRoles: true };
  return survey(started, await judgeOpenFirst(started, outdated, previewer, pacer, shortcut), task);
}
