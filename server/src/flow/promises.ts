import type { Expr } from '../ir/nodes';
import type { Span } from '../workspace/source-file';
import { single } from './branches';
import { alternatives, joinValues } from './conditions';
import { evaluate } from './expressions';
import { newObject, write } from './heap';
import type { Machine } from './machine';
import { attempt, Thrown } from './signals';
import { cellOf, TRUE, unfollowed, type Obj, type Scope, type Value } from './values';

/**
 * Asynchronous code is evaluated at once, and a promise holds how it ended. A rejection that
 * nobody awaits is therefore lost, as it is at run time.
 */

export const FULFILLED = '#fulfilled';
export const REJECTED = '#rejected';
const PENDING = '#pending check';

export function isPromise(value: Value): value is Obj & { shape: 'promise' } {
  return value.kind === 'object' && value.shape === 'promise';
}

/** What a promise was fulfilled or rejected with. */
export function settledValue(value: Value): Value | undefined {
  return isPromise(value) ? (cellOf(value, FULFILLED) ?? cellOf(value, REJECTED)) : undefined;
}

export function isRejected(value: Value): boolean {
  return isPromise(value) && value.cells.has(REJECTED);
}

/** A promise of what some code gives or throws. */
export function promiseOf(machine: Machine, code: () => Value): Value {
  const result = attempt(code);
  if (result instanceof Thrown) {
    return newObject(machine, { [REJECTED]: result.value }, { shape: 'promise' });
  }
  if (isPromise(result)) return result;
  return newObject(machine, { [FULFILLED]: result }, { shape: 'promise' });
}

/**
 * Evaluates what a variable, field or item is to hold. A check that is kept as a promise has only
 * been started, and holds up no write until it is awaited.
 */
export function evaluateKept(machine: Machine, expr: Expr, scope: Scope): Value {
  const { run } = machine;
  const wasDenied = run.path.denied;
  const value = evaluate(machine, expr, scope);
  if (!wasDenied && run.path.denied && run.walk?.inHandler && isPromise(value)) {
    write(machine, value, PENDING, TRUE);
    machine.notePath({ pendingCheck: expr.at });
  }
  return value;
}

export function awaitValue(machine: Machine, awaited: Value, at: Span): Value {
  if (awaited.kind === 'choice' && !machine.run.tape) {
    if (!alternatives(awaited).some((option) => isPromise(option.value))) return awaited;
    const options = awaited.options.filter((option) => !isRejected(option.value));
    return joinValues(options.map((it) => ({ ...it, value: awaitValue(machine, it.value, at) })));
  }
  const value = single(machine, awaited);
  if (value.kind === 'opaque' && value.settle)
    return awaitValue(machine, value.settle(machine, true), at);
  if (!isPromise(value)) return value;
  if (value.cells.has(PENDING)) machine.notePath({ pendingCheck: undefined });
  const rejection = cellOf(value, REJECTED);
  if (rejection) throw new Thrown(rejection);
  const result = cellOf(value, FULFILLED);
  if (!result || result === value) return unfollowed('a promise that is settled elsewhere', at);
  return awaitValue(machine, result, at);
}
