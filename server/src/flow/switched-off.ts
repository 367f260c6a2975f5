import type { Span } from '../workspace/source-file';
import { marksOf } from './path';
import type { Ending } from './walk-state';

/** A route that is switched off says that it is not there. That asks for no credential. */

const NOT_THERE = [404, 405, 410, 501, 503];

export function saysNotThere({ kind, path }: Ending): boolean {
  return kind === 'refused' && NOT_THERE.includes(path.status ?? 0);
}

/** Whether some code is the first that a test decides, with no other test beside it. */
export function followsDirectly(test: Span, at: Span): boolean {
  const isAfter = test.source === at.source && test.end <= at.start;
  return isAfter && !/[&|;}]/.test(at.source.text.slice(test.start, at.start));
}

/** Whether a refusal follows from a test of a switch alone, whatever check has failed before it. */
export function isSwitchedOff(refusal: Ending, endings: readonly Ending[]): boolean {
  const at = refusal.path.sentAt ?? refusal.path.exitAt;
  const meetsOthersToo = ({ kind, path }: Ending): boolean =>
    kind === 'refused' &&
    !path.denied &&
    path.status !== 401 &&
    (path.sentAt ?? path.exitAt) === at;
  if (!at || !(saysNotThere(refusal) || endings.some(meetsOthersToo))) return false;
  return endings
    .filter(({ kind }) => kind === 'admitted')
    .flatMap(({ path }) => marksOf(path.marks, 'bypass'))
    .some(({ at: test }) => followsDirectly(test, at));
}
