import type { Stmt } from '../../../ir/nodes';
import { blocksOf } from '../../../ir/traverse';
import type { Span } from '../../../workspace/source-file';
import { intrinsic, literal } from './context';

/**
 * A `goto` to a later label leaves a block that ends there. Go lets none jump over a declaration,
 * so that block hides no variable. A jump backwards stays as it is, and is not followed.
 */

export function lowerGoto(label: string | undefined, at: Span): Stmt {
  return { kind: 'expression', value: intrinsic('goto', [literal(label, at)], at), at };
}

function isJumpTo(label: string, statement: Stmt): boolean {
  const value = statement.kind === 'expression' ? statement.value : undefined;
  const [target] = value?.kind === 'intrinsic' && value.name === 'goto' ? value.args : [];
  return target?.kind === 'literal' && target.value === label;
}

/** Turns each jump into a `break`, and gives the index of the first statement that had one. */
function redirect(statements: Stmt[], label: string): number | undefined {
  let first: number | undefined;
  for (const [index, statement] of statements.entries()) {
    const isJump = isJumpTo(label, statement);
    if (isJump) statements[index] = { kind: 'break', label: `goto ${label}`, at: statement.at };
    const inner = blocksOf(statement).map((block) => redirect(block, label));
    if (isJump || inner.some((found) => found !== undefined)) first ??= index;
  }
  return first;
}

/** Has the jumps in the statements ahead of a label land behind them. */
export function landJumps(earlier: Stmt[], label: string): void {
  const first = redirect(earlier, label);
  const body = first === undefined ? [] : earlier.splice(first);
  const [start, end] = [body[0]?.at, body.at(-1)?.at];
  if (start && end)
    earlier.push({ kind: 'block', body, label: `goto ${label}`, at: { ...start, end: end.end } });
}
