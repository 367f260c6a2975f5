import type { Machine } from '../flow/machine';
import { probe, siteAt } from '../flow/probe';
import { numberOf, type Value } from '../flow/values';
import type { Expr, FunctionNode } from '../ir/nodes';
import { childrenOf, functionsOf, type IrNode } from '../ir/traverse';
import type { Location } from '../model/location';
import type { Span } from '../workspace/source-file';

/** Reading code that no walk runs to its end. */

/** A node and everything in it, including the bodies of the functions that it declares. */
export function descendants(node: IrNode): IrNode[] {
  return [node, ...childrenOf(node).flatMap(descendants), ...functionsOf(node).flatMap(nodesIn)];
}

export function nodesIn(owner: FunctionNode): IrNode[] {
  return owner.body().flatMap(descendants);
}

/** The text that a location stands for. */
export function spanAt({ workspace }: Machine, at: Location): Span | undefined {
  const source = workspace.read(at.file);
  if (!source) return undefined;
  const start = source.offsetAt(at.line, at.column);
  return { source, start, end: source.offsetAt(at.endLine, at.endColumn) };
}

/** An expression's value where it stands, under production defaults. */
export function valueAt(machine: Machine, expr: Expr): Value | undefined {
  return probe(machine, expr, siteAt(machine, expr.at.source, expr.at.start));
}

const NANOSECONDS_IN_A_MILLISECOND = 1e6;

/** A duration in the language's own unit, as milliseconds. */
export function millisecondsOf(machine: Machine, duration: Value | undefined): number | undefined {
  const amount = numberOf(duration);
  if (amount === undefined || !(amount > 0)) return undefined;
  return machine.project.language === 'go' ? amount / NANOSECONDS_IN_A_MILLISECOND : amount;
}
