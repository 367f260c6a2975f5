import { rawItems } from '../../flow/heap';
import type { Fix } from '../../model/finding';
import { languageOf } from '../../workspace/file-kinds';
import type { Span } from '../../workspace/source-file';
import type { WorkspaceView } from '../../workspace/types';
import type { Comparison } from '../comparisons/comparison';
import type { Operand } from '../comparisons/operand';
import { scriptFix } from './constant-time-script';

/** What a fix needs to know of a comparison. It holds no values, since it outlives the analysis. */
export interface Rewrite {
  at: Span;
  /** The first operand is a collection, and not text that is searched for a substring. */
  searchesCollection: boolean;
  /** A code that may be held as a number, which a comparison of texts would refuse. */
  mayBeNumber: boolean;
}

function isCollection({ value, trail, words }: Operand): boolean {
  if (value?.kind === 'object') return value.shape !== 'record' || rawItems(value).length > 0;
  if (trail.steps.includes('split')) return true;
  const isSettingItself = value?.kind === 'opaque' && value.key === `$${value.name}`;
  return !isSettingItself && /(s|list|set)$/.test(words);
}

function lazily(workspace: WorkspaceView, rewrite: Rewrite): () => Fix[] {
  return () => (languageOf(rewrite.at.source.path) === 'go' ? [] : scriptFix(workspace, rewrite));
}

export function constantTimeFixes(
  workspace: WorkspaceView,
  { node, isMembership }: Comparison,
  operands: [Operand, Operand],
): () => Fix[] {
  return lazily(workspace, {
    at: node.at,
    searchesCollection: isMembership && isCollection(operands[0]),
    mayBeNumber: operands.some(
      ({ words, trail }) =>
        /\b(codes?|t?otp|pin)$/.test(words) ||
        trail.steps.some((it) => /^(Number|parseInt|Atoi)$/.test(it)),
    ),
  });
}
