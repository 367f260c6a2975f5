import type { FunctionNode } from '../../ir/nodes';
import { spanText } from '../../workspace/source-file';
import { isSpan } from './edit';

/** Compares two versions of a file's lowered code, less positions and the bodies that set-up never runs. */

type Members = Record<string, unknown>;

/** Lowering numbers the variables that it makes up in the order in which it needs them. */
const MADE_UP_NAME = /^#\d+$/;

function isFunctionNode(value: object): value is FunctionNode {
  return 'nameAt' in value && 'body' in value;
}

export class SetUpComparison {
  /** The new version of each function that was compared. */
  readonly successors = new Map<FunctionNode, FunctionNode>();

  constructor(private readonly isSetUp: (node: FunctionNode) => boolean) {}

  isSame(before: unknown, after: unknown): boolean {
    if (typeof before === 'function' && typeof after === 'function')
      return this.isSame(before(), after());
    if (typeof before === 'string' && typeof after === 'string')
      return before === after || (MADE_UP_NAME.test(before) && MADE_UP_NAME.test(after));
    if (!(before instanceof Object && after instanceof Object)) return before === after;
    if (isSpan(before)) return isSpan(after);
    if (before instanceof Map) return after instanceof Map && this.isSame([...before], [...after]);
    if (isFunctionNode(before)) return isFunctionNode(after) && this.isSameFunction(before, after);
    return this.haveSameMembers(before as Members, after as Members);
  }

  private haveSameMembers(before: Members, after: Members, except?: string): boolean {
    for (const key in before)
      if (key !== except && !this.isSame(before[key], after[key])) return false;
    for (const key in after) if (!(key in before) && after[key] !== undefined) return false;
    return true;
  }

  private isSameFunction(before: FunctionNode, after: FunctionNode): boolean {
    this.successors.set(before, after);
    if (this.isSetUp(before) || this.isSetUp(after))
      return this.haveSameMembers({ ...before }, { ...after });
    // Asking for a Go function's parameters parses it.
    const isUnchanged = spanText(before.at) === spanText(after.at);
    return isUnchanged || this.haveSameMembers({ ...before }, { ...after }, 'body');
  }
}
