import type { Span } from '../workspace/source-file';
import { choose } from './explore';
import { slotsOf } from './journal';
import type { Machine } from './machine';
import { deepOrigin, unfollowed, type Value } from './values';
import { noteDoubt } from './walk-state';

/**
 * Runs code that only the first request to come to it runs, as for that request. If it checks a
 * credential, later callers go unchecked, so a second path leaves it out.
 */
export function onFirstUse(machine: Machine, at: Span, code: () => Value): Value {
  const { run } = machine;
  if (!run.tape) return code();
  const { path } = run;
  const { position } = run.journal;
  const result = code();
  const written = slotsOf(run.journal.writesSince(position));
  const hasChecked = (run.path.denied && !path.denied) || deepOrigin([result, ...written], 1).check;
  if (!hasChecked || choose(machine, 2) === 0) return result;
  run.journal.rollBack(position);
  run.path = path;
  const what = 'a check that runs for the first request only';
  noteDoubt(machine, { what, at });
  return unfollowed(what, at);
}
