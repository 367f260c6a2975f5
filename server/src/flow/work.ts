import type { Stmt } from '../ir/nodes';
import { someNode, type IrNode } from '../ir/traverse';
import { encloses, spanMatches, type Span } from '../workspace/source-file';
import { restsOnFlaw } from './branches';
import type { Frame, Machine } from './machine';
import type { Path } from './path';
import type { Call } from './values';
import { endPath, noteDoubt } from './walk-state';

/** What a handler does to stored data, which tells whether it has let the caller in. */

/** The top of a handler may read this much before a check, as to find a webhook's secret. */
const READS_BEFORE_A_CHECK = 3;

export function isExit({ kind }: IrNode): boolean {
  return kind === 'return' || kind === 'throw';
}

export function isBranch({ kind }: IrNode): boolean {
  return kind === 'logical' || kind === 'conditional';
}

/** Whether nothing in a block decides if the code at a place runs. */
function alwaysReaches(block: readonly Stmt[], place: Span): boolean {
  const index = block.findIndex(({ at }) => encloses(at, place));
  const statement = block[index];
  if (!statement || block.slice(0, index).some((it) => someNode(it, isExit))) return false;
  if (statement.kind === 'try') return alwaysReaches(statement.body, place);
  const decides = (node: IrNode): boolean => isBranch(node) && encloses(node.at, place);
  return (
    ['expression', 'declare', 'return'].includes(statement.kind) && !someNode(statement, decides)
  );
}

/** Whether some code runs however a check has turned out, unlike a record of the failure. */
function runsRegardless(frame: Frame | undefined, place: Span): boolean {
  if (!frame) return true;
  const { node, calledAt, parent } = frame;
  const isCallback = parent && spanMatches(calledAt, /\.(catch|then|finally)\(/);
  return !isCallback && alwaysReaches(node.body(), place) && runsRegardless(parent, calledAt);
}

function noteWrite(machine: Machine, at: Span): void {
  const { path, frame } = machine.run;
  if (path.sentAt && path.denied)
    machine.notePath({ lapse: { kind: 'continues', at: path.sentAt } });
  else if (path.pendingCheck)
    machine.notePath({ lapse: { kind: 'unawaited', at: path.pendingCheck } });
  else if (path.denied) {
    const isRegardless = path.work === 'write regardless' || (frame && runsRegardless(frame, at));
    return machine.notePath({ work: isRegardless ? 'write regardless' : 'write' });
  }
  endPath(machine, 'admitted');
}

/** A handler that changes data, or reads on and on, before any check has let the caller in. */
export function noteWork(
  { machine, at }: Pick<Call, 'machine' | 'at'>,
  kind: 'read' | 'write',
): void {
  const { walk, path, tape } = machine.run;
  if (!walk || !tape) return;
  if (!walk.inHandler)
    return path.denied && kind === 'read' ? machine.notePath({ work: kind }) : undefined;
  if (kind === 'write') return noteWrite(machine, at);
  if (path.denied)
    return restsOnFlaw(path) ? machine.notePath({ work: path.work ?? kind }) : undefined;
  if (path.reads >= READS_BEFORE_A_CHECK) endPath(machine, 'admitted');
  machine.notePath({ reads: path.reads + 1 });
}

/** In a response or a redirect's target: the words of an error, a sign-in page, or the home page. */
const TURNS_AWAY =
  /(log|sign)[-_]?(in|out)|auth|err|denied|fail|\b(code|msg|message)\b|['"`]\/['"`?]/i;

function doubtAboutRefusal({ work, status = 0, sentAt }: Path): string | undefined {
  if (!work || !sentAt || status >= 400 || spanMatches(sentAt, TURNS_AWAY)) return undefined;
  if (work === 'read') return status < 300 ? 'this answer, which may hold stored data' : undefined;
  return status >= 300 ? 'this redirect, which comes after a write' : undefined;
}

/** Ends a path with a refusal, unless that comes too late or may be how a guest is served. */
export function endRefused(machine: Machine): never {
  const { path } = machine.run;
  if (path.work === 'write regardless') endPath(machine, 'admitted', { isRefusedLate: true });
  const what = doubtAboutRefusal(path);
  if (what && path.sentAt) noteDoubt(machine, { what, at: path.sentAt });
  return endPath(machine, what ? 'admitted' : 'refused');
}
