import type { Doubt } from './origin';
import { constant, modelObject, opaque, UNDEFINED, type Value } from './values';

/** How a statement ends. */
export type Completion =
  { kind: 'normal' | 'return'; value: Value } | { kind: 'break' | 'continue'; label?: string };

export const NORMAL: Completion = { kind: 'normal', value: UNDEFINED };

/**
 * Signals unwind the evaluator through JavaScript's own `throw`. They are not `Error`s, whose
 * stack traces would cost more than the evaluation.
 */

/** An exception in the evaluated code. */
export class Thrown {
  constructor(readonly value: Value) {}
}

/** A middleware handed the request on. What it does afterwards cannot take that back. */
export class Passed {
  constructor(readonly values: readonly Value[] = []) {}
}

/** This path has met its end, and the end is on record. */
export class PathEnded {}

/** An error that the runtime itself throws. */
export function builtInError(name: 'Error' | 'SyntaxError' | 'TypeError'): Thrown {
  const text = opaque(`${name} text`, {}, { present: true });
  const fields = { name: constant(name), message: text, stack: text };
  return new Thrown(modelObject(fields, { brands: ['Error', name], lasting: false }));
}

/** The step budget is spent, or the code cannot be read: no path from here can be trusted. */
export class GaveUp {
  constructor(
    readonly doubt: Doubt,
    readonly outOfSteps = false,
  ) {}
}

export const TOO_DEEP = 'code that nests too deeply';

/** Whether an error is the evaluator's or a parser's own stack running out. */
export function isStackOverflow(error: unknown): boolean {
  return error instanceof Error && error.message.includes('call stack');
}

/** Runs code and gives what it throws instead of throwing it. */
export function attempt<T>(run: () => T): T | Thrown {
  try {
    return run();
  } catch (signal) {
    if (signal instanceof Thrown) return signal;
    throw signal;
  }
}
