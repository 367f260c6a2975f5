import { spanKey } from '../workspace/source-file';
import type { Machine } from './machine';
import type { Revisable } from './revision';
import { GaveUp } from './signals';
import type { Link } from './walk';
import { CHAIN_STEPS } from './walk-state';

/** A link that has twice used up the steps is likely to end only for requests that leave it early. */

const MOST_OVERRUNS = 2;
const STEPS_AFTER_OVERRUNS = 6_000;

interface History {
  overruns: number;
  /** The most steps that it has taken to end. */
  longest: number;
}

class Histories implements Revisable {
  readonly byLink = new Map<string, History>();

  revise(): void {
    this.byLink.clear();
  }
}

function stepsFor({ overruns, longest }: History): number {
  if (overruns < MOST_OVERRUNS) return CHAIN_STEPS;
  return Math.max(STEPS_AFTER_OVERRUNS, Math.min(2 * longest, CHAIN_STEPS / 2 ** (overruns - 1)));
}

/** Runs all paths through a link, with as many steps as its earlier runs have earned it. */
export function withinItsSteps<T>(machine: Machine, link: Link, code: () => T): T {
  const { run } = machine;
  const { walk, steps } = run;
  if (!walk || walk.watcher) return code();
  const { stepLimit, supposing, defaults } = walk;
  const key = [
    link.name,
    spanKey(link.definition ?? link.at),
    supposing,
    defaults === 'kept',
  ].join();
  const { byLink } = machine.state(Histories);
  const history = byLink.get(key) ?? { overruns: 0, longest: 0 };
  byLink.set(key, history);
  const allowed = stepsFor(history);
  walk.stepLimit = Math.min(stepLimit, steps + allowed);
  walk.sharedSteps = allowed;
  let hasRunOut = false;
  try {
    return code();
  } catch (signal) {
    hasRunOut = signal instanceof GaveUp && signal.outOfSteps;
    throw signal;
  } finally {
    const taken = run.steps - steps;
    if (!hasRunOut) history.longest = Math.max(history.longest, taken);
    else if (taken >= STEPS_AFTER_OVERRUNS) history.overruns++;
    walk.stepLimit = stepLimit;
    walk.sharedSteps = CHAIN_STEPS;
  }
}
