import type { Machine } from '../../flow/machine';
import { numberOf } from '../../flow/values';
import type { Expr, FunctionNode } from '../../ir/nodes';
import { lastNameIn, type IrNode } from '../../ir/traverse';
import type { RoleCache } from '../../model/trust';
import { encloses, locate, spanMatches, type Span } from '../../workspace/source-file';
import { millisecondsOf, nodesIn, valueAt } from '../reading';

const CLOCK = /\b(Date\.now|performance\.now|time\.Now|time\.Since|getTime)\(|\bnow\b/;
/** A function that only compares with the clock may be testing a token's or an invitation's age. */
const STORES = /\] *= |\.(set|setex|put|store|add)(WithTTL)?\(\w[^)]*,/i;
const READS_BACK = /= *[\w.]+\[[^\]\n]+\]|\.(get|load)\(/i;
const SHORTEST_MS = 1000;

interface Lifetime {
  expr: Expr;
  inSeconds?: boolean;
}

function lifetimesIn(node: IrNode): Lifetime[] {
  if (node.kind === 'binary' && ['+', '<', '<=', '>', '>='].includes(node.operator)) {
    const sides = [node.left, node.right];
    const others = sides.filter((side) => !spanMatches(side.at, CLOCK));
    return others.length === 1 ? others.map((expr) => ({ expr })) : [];
  }
  if (node.kind !== 'call') return [];
  const method = lastNameIn(node.callee) ?? '';
  const [first, second, third, fourth] = node.args;
  if (method === 'Add' && first && spanMatches(node.callee.at, CLOCK)) return [{ expr: first }];
  if (/^setex$/i.test(method) && second) return [{ expr: second, inSeconds: true }];
  if (!/^set$/i.test(method) || !third) return [];
  const isRedis = third.kind === 'literal' && third.value === 'EX';
  return [{ expr: fourth ?? third, inSeconds: isRedis }];
}

/** How long the functions that fetch a caller's role keep it. */
export function roleCache(
  machine: Machine,
  readers: Iterable<FunctionNode>,
  tests: readonly Span[],
): RoleCache | undefined {
  for (const reader of readers) {
    if (!spanMatches(reader.at, STORES) || !spanMatches(reader.at, READS_BACK)) continue;
    for (const { expr, inSeconds } of nodesIn(reader).flatMap(lifetimesIn)) {
      // What is stored once the role has been tested is the handler's own work.
      if (tests.some((test) => encloses(reader.at, test) && test.start < expr.at.start)) continue;
      const value = valueAt(machine, expr);
      const milliseconds = inSeconds
        ? (numberOf(value) ?? 0) * 1000
        : millisecondsOf(machine, value);
      if (milliseconds && milliseconds >= SHORTEST_MS) return { ...locate(expr.at), milliseconds };
    }
  }
  return undefined;
}
