import type { Machine } from '../flow/machine';
import { isStackOverflow, TOO_DEEP } from '../flow/signals';
import { messageOf } from '../workspace/errors';

/** Runs one step so that a fault in it costs only that step's results, and is reported. */
export function contained<T>(
  machine: Machine,
  what: string,
  step: () => T[],
  file = machine.project.manifest ?? machine.project.root,
): T[] {
  try {
    return machine.detached(step);
  } catch (error) {
    const reason = isStackOverflow(error) ? TOO_DEEP : messageOf(error);
    machine.problems.set(file, `could not ${what}: ${reason}`);
    return [];
  }
}
