import type { Stmt, StmtOf } from '../ir/nodes';
import { functionsOf, someNode, type IrNode } from '../ir/traverse';
import { encloses, type Span } from '../workspace/source-file';
import type { Machine } from './machine';
import { marksOf } from './path';
import type { Value } from './values';
import type { Ending } from './walk-state';
import { isBranch, isExit } from './work';

/** A route that is switched off says that it is not there. That asks for no credential. */

const NOT_THERE = [404, 405, 410, 501, 503];

export function saysNotThere({ kind, path }: Ending): boolean {
  return kind === 'refused' && NOT_THERE.includes(path.status ?? 0);
}

/** The statements ahead of another in its block, if nothing in its function can skip it. */
function statementsAhead(block: readonly Stmt[], sought: Stmt): Stmt[] | undefined {
  const index = block.findIndex(({ at }) => encloses(at, sought.at));
  const [ahead, found] = [block.slice(0, index), block[index]];
  if (!found || ahead.some((it) => someNode(it, isExit))) return undefined;
  if (found === sought) return ahead;
  return found.kind === 'block' ? statementsAhead(found.body, sought) : undefined;
}

/**
 * Whether an `if` asks about a setting alone, of every caller, though an optional check has just
 * failed. A refusal in it is then not for want of a credential. The setting must be read on the
 * spot, since a helper may turn to one only for a caller who is not known.
 */
export function asksOfEveryone({ run }: Machine, statement: StmtOf<'if'>, tested: Value): boolean {
  const { frame, path } = run;
  if (!path.denied || !frame || frame.wasDenied || tested.kind !== 'constant') return false;
  const { settings: [setting] = [], check } = tested.origin;
  const ahead =
    setting?.kind === 'option' && !check && statementsAhead(frame.node.body(), statement);
  if (!ahead) return false;
  const read = [statement.test, ...ahead.slice(-1)];
  const upToRead = read.slice(0, read.findIndex(({ at }) => encloses(at, setting.at)) + 1);
  return upToRead.length > 0 && !upToRead.some((it) => someNode(it, decides));
}

function decides(node: IrNode): boolean {
  return (
    isBranch(node) || node.kind === 'if' || node.kind === 'try' || functionsOf(node).length > 0
  );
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
