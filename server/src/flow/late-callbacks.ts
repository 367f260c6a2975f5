import { spanText, type Span } from '../workspace/source-file';
import { choose } from './explore';
import { write } from './heap';
import { slotsOf } from './journal';
import type { Machine } from './machine';
import { deepOrigin, unfollowed, type Scope } from './values';
import { noteDoubt } from './walk-state';

/** Callbacks are evaluated at once. In fact, the code behind a promise that is dropped runs first. */

const WHAT = 'a variable that is read before a callback sets it';

function isAround(holder: unknown, scope: Scope | undefined): boolean {
  return (
    scope !== undefined && !scope.lasting && (scope === holder || isAround(holder, scope.parent))
  );
}

/** Forks off a path on which what a check's callback has assigned since `position` is not there yet. */
export function doubtLateWrites(machine: Machine, position: number, scope: Scope, at: Span): void {
  const { journal, frame, path } = machine.run;
  const assigned = journal.writesSince(position).filter(({ holder }) => isAround(holder, scope));
  if (!frame || assigned.length === 0) return;
  if (!path.denied && !deepOrigin(slotsOf(assigned), 0).check) return;
  const [rest = ''] = spanText({ ...at, start: at.end, end: frame.node.at.end }).split(/\bawait\b/);
  const names = new Set(rest.match(/[\w$]+/g));
  const early = assigned.filter(({ key }) => names.has(key));
  if (early.length === 0 || choose(machine, 2) === 0) return;
  noteDoubt(machine, { what: WHAT, at });
  for (const { holder, key } of early) write(machine, holder, key, unfollowed(WHAT, at));
}
