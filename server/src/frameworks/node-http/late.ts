import type { Frame, Machine } from '../../flow/machine';
import { siteAt } from '../../flow/probe';
import type { Condition } from '../../flow/values';
import { lastNameIn, someNode, type IrNode } from '../../ir/traverse';
import { ConnectionWaits } from '../../libraries/typescript/stores';
import { spanMatches, type Span } from '../../workspace/source-file';

/**
 * Asynchronous code is evaluated at once, but what follows an `await` in a function that nothing
 * awaits runs after its caller has gone on. Each such call is a task, and what it registers is
 * under a condition of that task, which only the routes of the same task share.
 */

const tasks = new WeakMap<IrNode, Condition>();
const taskConditions = new WeakSet<Condition>();

/** A promise's callback, or one that waits for a database. */
function isContinuation(machine: Machine, at: Span): boolean {
  if (machine.state(ConnectionWaits).calls.has(at)) return true;
  if (!spanMatches(at, /\.then\(/)) return false;
  return siteAt(machine, at.source, at.end - 1).nodes.some(
    (node) => node.kind === 'call' && node.at.end === at.end && lastNameIn(node) === 'then',
  );
}

/** Whether a function has yielded by the time that it gets to a call. */
function hasYielded(machine: Machine, { node, calledAt }: Frame, call: Span): boolean {
  const isEarlierAwait = (it: IrNode): boolean => it.kind === 'await' && it.at.end < call.end;
  return (
    (node.isAsync && node.body().some((statement) => someNode(statement, isEarlierAwait))) ||
    isContinuation(machine, calledAt)
  );
}

/** The task of a call that starts a statement, perhaps with `void` ahead or `.then()` behind it. */
function taskOf(machine: Machine, { source, start }: Span): Condition | undefined {
  const statement = siteAt(machine, source, start).nodes.findLast((it) => it.kind === 'expression');
  if (!statement || !/^(void\s+)?$/.test(source.text.slice(statement.at.start, start)))
    return undefined;
  const task = tasks.get(statement) ?? { byDefault: undefined, origin: {}, at: statement.at };
  tasks.set(statement, task);
  taskConditions.add(task);
  return task;
}

/** The tasks in which a call of set-up code is made late. */
export function lateConditions(machine: Machine, at: Span): Condition[] {
  const found: Condition[] = [];
  let isLate = false;
  for (let { frame } = machine.run, call = at; frame; call = frame.calledAt, frame = frame.parent) {
    isLate ||= hasYielded(machine, frame, call);
    const task = isLate ? taskOf(machine, frame.calledAt) : undefined;
    if (!task) continue;
    found.push(task);
    isLate = false;
  }
  return found;
}

/** Whether a layer is attached only after a route is. Two tasks race, so their order is not known. */
export function comesTooLate(layer: readonly Condition[], route: readonly Condition[]): boolean {
  const hasOwnTask = (own: readonly Condition[], other: readonly Condition[]): boolean =>
    own.some((it) => taskConditions.has(it) && !other.includes(it));
  return hasOwnTask(layer, route) && !hasOwnTask(route, layer);
}
