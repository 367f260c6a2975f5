import type { FunctionNode } from '../ir/nodes';
import type { Span } from '../workspace/source-file';

/** An edit of one file, as a machine that has been set up takes it in. */
export interface Revision {
  path: string;
  /** From here on, a call of one of these functions runs its new version. */
  functions: ReadonlyMap<FunctionNode, FunctionNode>;
  outdates(code: Span): boolean;
}

/** A machine's state that keeps what walks have found, and so must hear of an edit. */
export interface Revisable {
  revise(revision: Revision): void;
}

export function isRevisable(state: unknown): state is Revisable {
  return state instanceof Object && 'revise' in state;
}
