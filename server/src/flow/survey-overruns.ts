import type { FunctionNode } from '../ir/nodes';
import type { Span } from '../workspace/source-file';
import { SURVEY_STEPS, type Machine } from './machine';
import { GaveUp } from './signals';

/** A survey may need one long function for hundreds of its values, and run out in it each time. */

const MOST_OVERRUNS = 3;

/** Runs a survey in which a function that keeps using up the steps is no longer entered. */
export function avoidingOverruns<T>(machine: Machine, survey: () => T): T {
  machine.surveyOverruns = new Map();
  try {
    return survey();
  } finally {
    machine.surveyOverruns = undefined;
  }
}

/** Counts against a function if its call, which began at a given step, has taken most of them. */
export function noteOverrun(
  { surveyOverruns, run }: Machine,
  node: FunctionNode,
  signal: unknown,
  since: number,
): void {
  const hasRunOut = !run.walk && signal instanceof GaveUp && signal.outOfSteps;
  if (hasRunOut && run.steps - since > SURVEY_STEPS / 2)
    surveyOverruns?.set(node, (surveyOverruns.get(node) ?? 0) + 1);
}

export function stopIfOverrunning(
  { surveyOverruns, run }: Machine,
  node: FunctionNode,
  at: Span,
): void {
  if (!run.walk && (surveyOverruns?.get(node) ?? 0) >= MOST_OVERRUNS)
    throw new GaveUp({ what: 'code that takes too many steps', at }, true);
}
