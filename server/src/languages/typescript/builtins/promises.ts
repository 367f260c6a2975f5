import { callValue } from '../../../flow/calls';
import { isDown } from '../../../flow/flaws';
import { newList, newObject, write } from '../../../flow/heap';
import type { Library } from '../../../flow/library';
import { itemsOf } from '../../../flow/lists';
import { awaitValue, FULFILLED, promiseOf, REJECTED } from '../../../flow/promises';
import { attempt, Thrown } from '../../../flow/signals';
import {
  constant,
  isCallable,
  isList,
  native,
  originOf,
  UNDEFINED,
  type Call,
  type Value,
} from '../../../flow/values';

export const PROMISE_METHODS = ['then', 'catch', 'finally'];

export function callPromiseMethod(
  name: string,
  promise: Value,
  { machine, args, at }: Call,
): Value {
  const handlers = name === 'then' ? args : [UNDEFINED, args[0]];
  return promiseOf(machine, () => {
    const outcome = attempt(() => awaitValue(machine, promise, at));
    const isRejection = outcome instanceof Thrown;
    const handler = handlers[Number(isRejection)];
    if (name === 'finally') callValue(machine, args[0] ?? UNDEFINED, [], at);
    else if (isCallable(handler) || handler?.kind === 'opaque') {
      return callValue(machine, handler, [isRejection ? outcome.value : outcome], at);
    }
    if (isRejection) throw outcome;
    return outcome;
  });
}

/** An observable that gives one value is modelled as a promise. */
export function callObservableMethod(
  name: string,
  source: Value,
  { machine, args, at }: Call,
): Value | undefined {
  if (name === 'toPromise') return source;
  if (name !== 'pipe') return undefined;
  return args.reduce((piped, operator) => callValue(machine, operator, [piped], at), source);
}

function newPromise({ machine, args: [executor = UNDEFINED], at }: Call): Value {
  const promise = newObject(machine, {}, { shape: 'promise' });
  const settle = (cell: string, value: Value = UNDEFINED): Value => {
    const isSettled = promise.cells.has(FULFILLED) || promise.cells.has(REJECTED);
    if (!isSettled) write(machine, promise, cell, value);
    return UNDEFINED;
  };
  const settlers = [FULFILLED, REJECTED].map((cell) => native(({ args }) => settle(cell, args[0])));
  const outcome = attempt(() => callValue(machine, executor, settlers, at));
  if (outcome instanceof Thrown) settle(REJECTED, outcome.value);
  return promise;
}

function outcomesOf({ machine, args: [list], at }: Call): (Value | Thrown)[] | undefined {
  if (!isList(list) || list.more) return undefined;
  return itemsOf(machine, list).map((item) => attempt(() => awaitValue(machine, item, at)));
}

function combining(combine: (outcomes: (Value | Thrown)[], call: Call) => Value) {
  return (call: Call): Value | undefined => {
    const outcomes = outcomesOf(call);
    return outcomes && promiseOf(call.machine, () => combine(outcomes, call));
  };
}

function fulfilled(outcome: Value | Thrown | undefined): Value {
  if (outcome instanceof Thrown) throw outcome;
  return outcome ?? UNDEFINED;
}

/** The others in a race are usually timers, which win only if a check takes too long. */
function winnerOf(
  [first, timer]: (Value | Thrown)[],
  { machine, at }: Call,
): Value | Thrown | undefined {
  const isCheck = machine.run.path.denied || (!(first instanceof Thrown) && originOf(first).check);
  return timer && isCheck && isDown(machine, at) ? timer : first;
}

export const promiseCalls: Library['calls'] = {
  Promise: newPromise,
  'Promise.resolve': ({ machine, args }) => promiseOf(machine, () => args[0] ?? UNDEFINED),
  'Promise.reject': ({ machine, args }) =>
    promiseOf(machine, () => fulfilled(new Thrown(args[0] ?? UNDEFINED))),
  'Promise.all': combining((outcomes, { machine }) => newList(machine, outcomes.map(fulfilled))),
  'Promise.race': combining((outcomes, call) => fulfilled(winnerOf(outcomes, call))),
  'Promise.any': combining((outcomes) =>
    fulfilled(outcomes.find((it) => !(it instanceof Thrown)) ?? outcomes[0]),
  ),
  'Promise.allSettled': combining((outcomes, { machine }) => {
    const report = (outcome: Value | Thrown): Value =>
      outcome instanceof Thrown
        ? newObject(machine, { status: constant('rejected'), reason: outcome.value })
        : newObject(machine, { status: constant('fulfilled'), value: outcome });
    return newList(machine, outcomes.map(report));
  }),
};
