import type { Expr } from '../ir/nodes';
import { spanKey, type Span } from '../workspace/source-file';
import { isCredentialInput } from './credentials';
import { mergedValue, withoutForking } from './explore';
import type { Machine } from './machine';
import { GaveUp } from './signals';
import {
  deepOrigin,
  heldValues,
  isItems,
  opaque,
  UNDEFINED,
  type Closure,
  type Slot,
  type Value,
} from './values';

/**
 * An errand is a synchronous call whose result is dropped, and that is given no callback, request
 * or response: logging, mostly. It can refuse only by throwing. One that runs long without
 * turning to a credential is passed over, so that it cannot use up the steps of the check behind it.
 */

const ERRAND_STEPS = 150;
const CHORE_STEPS = 400;
const FACTORY_STEPS = 1_500;

const droppedResults = new WeakSet<Span>();

class LongCalls {
  readonly calls = new Set<Span>();
}

export function noteDroppedResult(value: Expr): void {
  droppedResults.add(value.kind === 'await' ? value.value.at : value.at);
}

export function isDropped(call: Span): boolean {
  return droppedResults.has(call);
}

/** A responder that is made during the request, and keeps the response in a field. */
export function carriesModel(value: Value | undefined): boolean {
  if (value?.kind !== 'object' || value.lasting) return false;
  return heldValues(value).some((held) => held.kind === 'object' && held.fallback && !held.lasting);
}

function isPlainData(arg: Slot): boolean {
  if (isItems(arg)) return false;
  if (arg.kind === 'object') return !arg.invoke && !arg.fallback && !carriesModel(arg);
  return arg.kind === 'constant' || arg.kind === 'opaque';
}

export function isErrand(
  machine: Machine,
  { node }: Closure,
  args: readonly Slot[],
  at: Span,
): boolean {
  if (!droppedResults.has(at) || node.isAsync || args.length === 0) return false;
  const isInLink = machine.run.walk?.inHandler === false;
  return (
    args.every(isPlainData) || (isInLink && machine.language.wordsError?.(node, args) === true)
  );
}

/** Ahead of the handler, a call whose result is used and that is given nothing to check. */
export function isChore({ run: { walk, tape } }: Machine, args: readonly Slot[]): boolean {
  if (!walk || !tape || walk.inHandler || args.length === 0) return false;
  return args.every((arg) => {
    if (isItems(arg) || (arg.kind !== 'constant' && arg.kind !== 'opaque')) return false;
    const { origin } = arg;
    const isMissing = arg.kind === 'constant' && origin.check;
    return !isMissing && !origin.route && !origin.inputs?.some(isCredentialInput);
  });
}

/** Runs a call within some steps. `undefined` if they are not enough and `isIdle` says that it checks nothing. */
function runBriefly(
  machine: Machine,
  at: Span,
  body: () => Value,
  allowed: number,
  isIdle: () => boolean,
): Value | undefined {
  const { run } = machine;
  const { walk, steps } = run;
  const { calls } = machine.state(LongCalls);
  if (!walk) return body();
  if (calls.has(at)) return undefined;
  const { stepLimit } = walk;
  const ownLimit = steps + allowed;
  walk.stepLimit = ownLimit;
  try {
    return mergedValue(machine, body);
  } catch (signal) {
    if (!(signal instanceof GaveUp && signal.outOfSteps && isIdle())) throw signal;
    calls.add(at);
    run.steps = steps;
    return undefined;
  } finally {
    // Turning to a credential raises the limit for the rest of the handler.
    walk.stepLimit = walk.stepLimit === ownLimit ? stepLimit : Math.max(stepLimit, walk.stepLimit);
  }
}

export function runErrand(machine: Machine, at: Span, body: () => Value): Value {
  const { walk, path } = machine.run;
  const checksBefore = walk?.checks.size;
  const isIdle = (): boolean => path.denied || walk?.checks.size === checksBefore;
  const run = (): Value => runBriefly(machine, at, body, ERRAND_STEPS, isIdle) ?? UNDEFINED;
  if (!walk || !path.denied || walk.isLimitFirm) return run();
  // Logging the credential that has just failed is no further check.
  walk.isLimitFirm = true;
  try {
    return run();
  } finally {
    walk.isLimitFirm = false;
  }
}

/** A chore that runs long, as one does that makes an id or translates a message, gives an unknown. */
export function runChore(
  machine: Machine,
  { node }: Closure,
  args: readonly Slot[],
  at: Span,
  body: () => Value,
): Value {
  const { run } = machine;
  const { walk, steps } = run;
  if (!walk || walk.stepLimit < steps + CHORE_STEPS) return mergedValue(machine, body);

  const usesBefore = walk.credentialUses;
  const isIdle = (): boolean => walk.credentialUses === usesBefore;
  // A factory that reads many settings is short if it does not fork on each.
  const runAsFactory = (): Value | undefined =>
    deepOrigin(args).inputs
      ? undefined
      : runBriefly(machine, node.at, () => withoutForking(machine, body), FACTORY_STEPS, isIdle);
  try {
    const doubt = { what: `${node.name}(), which takes too many steps`, at, weak: true };
    return (
      runBriefly(machine, at, body, CHORE_STEPS, isIdle) ??
      runAsFactory() ??
      opaque(`?${spanKey(at)}`, { doubt })
    );
  } catch (signal) {
    // It reads a credential from somewhere, so it has all the steps that the walk has left.
    if (signal instanceof GaveUp && signal.outOfSteps) return mergedValue(machine, body);
    throw signal;
  }
}
