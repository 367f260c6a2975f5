import type { Machine } from '../../flow/machine';
import { siteAt, type Site } from '../../flow/probe';
import type { Expr, Stmt } from '../../ir/nodes';
import { lastNameIn, type IrNode } from '../../ir/traverse';
import { encloses, type SourceFile, type Span } from '../../workspace/source-file';
import { libraryOf } from '../sites';

/** A comparison that stops at the first difference. */
export interface Comparison {
  node: Expr;
  site: Site;
  /** For a membership test, the collection comes first. */
  operands: [Expr, Expr];
  isMembership: boolean;
  /** The function or method that compares, as `includes` or `bytes.Equal`. Absent for an operator. */
  callee?: string;
}

const METHODS = ['includes', 'indexOf', 'has', 'equals'];
const GO_FUNCTIONS =
  /^((bytes|strings)\.(Equal|EqualFold|Compare)|reflect\.DeepEqual|slices\.(Contains|Equal)|lo\.Contains)$/;

function asComparison(machine: Machine, node: IrNode, site: Site): Comparison | undefined {
  // A `case` is lowered to a comparison too, but has no operator to point at or to replace.
  const isWritten = node.kind === 'binary' && encloses(node.at, node.left.at);
  if (isWritten && (node.operator === '==' || node.operator === '!='))
    return { node, site, operands: [node.left, node.right], isMembership: false };
  if (node.kind !== 'call' || node.callee.kind !== 'member') return undefined;
  const [first, second] = node.args;
  const method = lastNameIn(node.callee) ?? '';
  if (first && !second && METHODS.includes(method)) {
    const isMembership = method !== 'equals';
    return { node, site, operands: [node.callee.object, first], isMembership, callee: method };
  }
  if (!first || !second || !/Equal|Compare|Contains/.test(method)) return undefined;
  const library = libraryOf(machine, node.callee, site);
  const callee = `${library?.module.split('/').at(-1)}.${library?.path}`;
  if (!GO_FUNCTIONS.test(callee)) return undefined;
  return { node, site, operands: [first, second], isMembership: method === 'Contains', callee };
}

/** The comparison whose operator or method is at an offset. */
export function comparisonAt(
  machine: Machine,
  source: SourceFile,
  offset: number,
): Comparison | undefined {
  const site = siteAt(machine, source, offset);
  const [parent, last] = [site.nodes.at(-2), site.nodes.at(-1)];
  const node = last?.kind === 'member' ? parent : last;
  return node && asComparison(machine, node, site);
}

/** The comparison that the evaluator made at a place. */
export function comparisonOver(machine: Machine, at: Span): Comparison | undefined {
  const site = siteAt(machine, at.source, at.start);
  return site.nodes
    .filter((node) => node.at.end >= at.end && node.at.start === at.start)
    .map((node) => asComparison(machine, node, site))
    .findLast((found) => found !== undefined);
}

/** The method that a comparison's function is the callback of, as `some` in `keys.some(...)`. */
export function searchAround({ site }: Comparison): { method: string; over: Expr } | undefined {
  const index = site.nodes.findLastIndex(({ kind }) => kind === 'function');
  const call = site.nodes[index - 1];
  if (call?.kind !== 'call' || call.callee.kind !== 'member') return undefined;
  const method = lastNameIn(call.callee) ?? '';
  if (/^(some|every|find(Last)?(Index)?|filter)$/.test(method))
    return { method, over: call.callee.object };
  const [list] = call.args;
  return list && /^(Contains|Index|Delete)Func$/.test(method) ? { method, over: list } : undefined;
}

function leaves(block: readonly Stmt[]): boolean {
  const last = block.at(-1);
  if (last?.kind === 'block') return leaves(last.body);
  return last?.kind === 'return' || last?.kind === 'throw';
}

/** Whether the outcome can turn someone away, as opposed to choosing what to update or remove. */
export function decidesAccess(comparison: Comparison): boolean {
  const { node, site } = comparison;
  const user = site.nodes
    .slice(0, site.nodes.indexOf(node))
    .findLast(({ kind }) => !['not', 'logical', 'binary', 'intrinsic', 'list'].includes(kind));
  if (user?.kind === 'if') return leaves(user.then) || leaves(user.otherwise);
  if (user?.kind === 'return')
    return !/filter|every|Index|Delete/.test(searchAround(comparison)?.method ?? '');
  return user?.kind === 'declare' || (user?.kind === 'assign' && user.target.kind === 'name');
}
