import type { Span } from '../workspace/source-file';
import { mergedValue } from './explore';
import type { Machine } from './machine';
import { GaveUp } from './signals';
import { heldValues, isItems, UNDEFINED, type Closure, type Slot, type Value } from './values';

/**
 * An errand is a synchronous call whose result is dropped, and that is given no callback, request
 * or response: logging, mostly. It can refuse only by throwing. One that runs long without
 * turning to a credential is passed over, so that it cannot use up the steps of the check behind it.
 */

const ERRAND_STEPS = 150;

const droppedResults = new WeakSet<Span>();

class LongErrands {
  readonly calls = new Set<Span>();
}

export function noteDroppedResult(call: Span): void {
  droppedResults.add(call);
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

export function isErrand({ node }: Closure, args: readonly Slot[], at: Span): boolean {
  return droppedResults.has(at) && !node.isAsync && args.length > 0 && args.every(isPlainData);
}

export function runErrand(machine: Machine, at: Span, body: () => Value): Value {
  const { run } = machine;
  const { walk, steps, path } = run;
  const { calls } = machine.state(LongErrands);
  if (!walk) return body();
  if (calls.has(at)) return UNDEFINED;
  const { stepLimit, checks } = walk;
  const checksBefore = checks.size;
  const ownLimit = steps + ERRAND_STEPS;
  walk.stepLimit = ownLimit;
  try {
    return mergedValue(machine, body);
  } catch (signal) {
    const isIdle = path.denied || checks.size === checksBefore;
    if (!(signal instanceof GaveUp && signal.outOfSteps && isIdle)) throw signal;
    calls.add(at);
    run.steps = steps;
    return UNDEFINED;
  } finally {
    // Turning to a credential raises the limit for the rest of the handler.
    walk.stepLimit = walk.stepLimit === ownLimit ? stepLimit : Math.max(stepLimit, walk.stepLimit);
  }
}
