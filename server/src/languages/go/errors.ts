import { isTrue, single, suppose } from '../../flow/branches';
import { equals } from '../../flow/compare';
import { alternatives, joinValues } from '../../flow/conditions';
import { newList, newObject, rawItems } from '../../flow/heap';
import type { Machine } from '../../flow/machine';
import type { Check, Origin } from '../../flow/origin';
import { SUCCEEDS } from '../../flow/path';
import { Thrown } from '../../flow/signals';
import {
  cellOf,
  constant,
  FALSE,
  isCallable,
  isList,
  isNullish,
  isValue,
  ITEMS,
  NULL,
  opaque,
  originOf,
  TRUE,
  UNDEFINED,
  type Model,
  type Obj,
  type Opaque,
  type Slot,
  type Value,
} from '../../flow/values';
import type { FunctionNode } from '../../ir/nodes';
import { spanMatches, type Span } from '../../workspace/source-file';
import { BOXED_NIL } from './nil-pointers';
import { UNSET } from './types';

/** `nil`, errors, and calls with several results. */

/** The cell in which an error keeps the one that it wraps. */
export const CAUSE = '#cause';

const RESULTS = ['results'];

export function results(machine: Machine, ...values: Value[]): Obj {
  return newList(machine, values, { brands: RESULTS });
}

export function resultsIn(value: Value): readonly Value[] | undefined {
  return isList(value) && value.brands === RESULTS ? rawItems(value) : undefined;
}

export function newError(machine: Machine, cause: Value = NULL, origin?: Origin): Obj {
  const { check } = originOf(cause);
  return newObject(machine, { [CAUSE]: cause }, { origin: origin ?? (check && { check }) });
}

/** A model of a library's function that makes errors of one of the library's own types. */
export function makesError(type: string, causeIndex?: number): Model {
  return ({ machine, args }) => {
    const error = newError(machine, args[causeIndex ?? -1]);
    error.brands = [type];
    return error;
  };
}

/** The `(nil, error)` that a failed check gives. */
export function failure(machine: Machine, check: Check, value?: Value): Obj {
  return results(machine, value ?? constant(null, { check }), newError(machine, NULL, { check }));
}

/** Whether a call fails says nothing about whether the caller sent a credential. */
function outcomeOrigin({ doubt, check }: Origin): Origin {
  return { doubt, check };
}

/** A setting that is unset by default does not parse, and its error goes away once it is set. */
function unsetBehind(error: Value): Origin['settings'] {
  return cellOf(error, CAUSE) && originOf(error).settings;
}

export function isNil(machine: Machine, tested: Value, at: Span): Value {
  if (tested.kind === 'choice' && !machine.run.tape)
    return joinValues(tested.options.map((it) => ({ ...it, value: isNil(machine, it.value, at) })));
  const value = single(machine, tested);
  if (value.kind === 'constant')
    return constant(isNullish(value) && value !== BOXED_NIL, value.origin);
  if (value.kind !== 'opaque') {
    const items = value.cells.get(ITEMS);
    const isEmpty =
      isList(value) && !value.at && !value.more && Array.isArray(items) && items.length === 0;
    const { check } = originOf(value);
    return constant(isEmpty || value.cells.has(UNSET), { check, settings: unsetBehind(value) });
  }
  const { inputs, stored, check } = value.origin;
  const isClient = value.library && !inputs && !stored;
  if (value.present || isClient) return constant(false, { check });
  if (!inputs) return equals(machine, value, NULL, at, { loose: true });
  return equals(machine, value, constant(''), at);
}

/** Whether an error is `nil`. Set-up is taken to succeed wherever it can. */
export function succeeded(machine: Machine, error: Value, at: Span): Value {
  if (!machine.run.tape && !unsetBehind(error)) {
    const mayBeNil = ({ value }: { value: Value }): boolean =>
      value.kind === 'opaque' ? !value.present : isNullish(value);
    return constant(alternatives(error).some(mayBeNil));
  }
  const value = single(machine, error);
  if (value.kind !== 'opaque' || value.present) return isNil(machine, value, at);
  return suppose(machine, value.key + SUCCEEDS, outcomeOrigin(value.origin)) ? TRUE : FALSE;
}

/** Whether what a handler or middleware returns is an error, on this path. */
export function isFailure(machine: Machine, returned: Value, at: Span): boolean {
  const value = single(machine, returned);
  const last = isList(value) ? lastResult(value) : value;
  return !isTrue(machine, succeeded(machine, last, at), at);
}

function lastResult(list: Obj): Value {
  const items = list.cells.get(ITEMS);
  return (Array.isArray(items) && items.at(-1)) || NULL;
}

export function causesOf(error: Value, depth = 8): Value[] {
  const cause = cellOf(error, CAUSE);
  return cause && !isNullish(cause) && depth > 0 ? [error, ...causesOf(cause, depth - 1)] : [error];
}

function laterResult(call: Opaque, index: number, isLast: boolean): Value {
  const origin = isLast
    ? { ...outcomeOrigin(call.origin), stored: call.origin.stored }
    : call.origin;
  return opaque(`${call.key}/${index}`, origin);
}

/** One of the results of a call that was not followed. The first keeps its path into the library. */
export function resultAt(from: Value, index: number, count: number): Value | undefined {
  if (from.kind === 'opaque')
    return index === 0 ? from : laterResult(from, index, index === count - 1);
  if (isList(from) || from.kind === 'choice') return undefined;
  const { check } = originOf(from);
  // A declared verifier gives its error alone, since how many results it has is not known.
  if (check && cellOf(from, CAUSE)) return index === count - 1 ? from : constant(null, { check });
  if (index === 0) return from;
  return check?.failsVaguely ? constant(false, { check }) : constant(null, { check });
}

export const errorIntrinsics: Record<string, Model> = {
  results: ({ machine, args }) => results(machine, ...args),
  isNil: ({ machine, args: [value = UNDEFINED], at }) => isNil(machine, value, at),
  succeeded: ({ machine, args: [error = UNDEFINED], at }) => succeeded(machine, error, at),
  /** A branch of set-up that returns an error stops the program, so the other one is what happens. */
  errorResult({ machine, args: [error = UNDEFINED] }) {
    const { walk, frame, conditions } = machine.run;
    const isBranch = frame && conditions.length > frame.conditionsStart;
    if (!walk && isBranch && cellOf(error, CAUSE)) throw new Thrown(error);
    return error;
  },
};

/** Unlike a router's context, a request cannot hand on by itself. */
export function wordsError({ parameters, at }: FunctionNode, args: readonly Slot[]): boolean {
  const given = args.filter(isValue);
  return (
    parameters.some(({ type }) => type?.kind === 'name' && type.name === 'error') &&
    given.some((arg) => cellOf(arg, 'Method')) &&
    !given.some(isCallable) &&
    !spanMatches(at, /\.ServeHTTP\(|\bnext\(/i)
  );
}
