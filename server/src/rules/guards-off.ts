import type { BypassMark } from '../flow/verdict';
import { marksOf } from '../flow/path';
import { HANDLER } from '../flow/walk';
import { entryLabel } from '../model/entry-point';
import { locationOf } from '../model/location';
import { evidenceAt, groupBy, type JudgedEntry, type Report } from './rule';

/** Entry points that are open for one reason: their guard is off by default. */

type Group = [JudgedEntry, ...JudgedEntry[]];

/** The one switch with which middleware would turn the caller away for want of a credential. */
function guardSwitchOf({ verdict }: JudgedEntry): BypassMark | undefined {
  return verdict.walk.state.endings
    .filter(({ kind, step, path }) => kind === 'refused' && step !== HANDLER && path.denied)
    .map(({ path }) => marksOf(path.marks, 'bypass'))
    .findLast((marks) => marks.length === 1 && marks[0]?.switches[0]?.kind === 'variable')?.[0];
}

function reportOf({ switches, at }: BypassMark, [first, ...others]: Group): Report {
  const names = switches.map(({ name }) => name).join(' + ');
  return {
    at: locationOf(first.entryPoint),
    message: `Anonymous callers get in here, and at the entry points listed: their guard is off unless ${names} turns it on.`,
    related: [
      evidenceAt(at, 'The guard depends on this.'),
      ...others.map(({ entryPoint }) => ({
        ...locationOf(entryPoint),
        text: `${entryLabel(entryPoint)} is open too.`,
      })),
    ],
  };
}

/**
 * One report for each such guard, with the suspects that it explains. If most of what is behind it
 * has another guard, it is only an extra, and an open route there lacks that other one.
 */
export function guardsThatAreOff(
  suspects: readonly JudgedEntry[],
  all: readonly JudgedEntry[],
): { report: Report; explains: Group }[] {
  const switched = all.filter(guardSwitchOf);
  return groupBy(switched, (entry) => guardSwitchOf(entry)?.id ?? '').flatMap((behind) => {
    const guarded = behind.filter(({ entryPoint }) => entryPoint.access === 'protected');
    const [first, ...others] = behind.filter((entry) => suspects.includes(entry));
    const mark = guardSwitchOf(behind[0]);
    if (!mark || !first || others.length === 0 || guarded.length > others.length) return [];
    const explains: Group = [first, ...others];
    return [{ report: reportOf(mark, explains), explains }];
  });
}
