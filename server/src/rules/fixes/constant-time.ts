import { spanText, type Span } from '../../workspace/source-file';
import type { Fix } from '../../model/finding';
import { languageOf } from '../../workspace/file-kinds';
import type { WorkspaceView } from '../../workspace/types';
import type { Comparison } from '../comparisons/comparison';
import type { Operand } from '../comparisons/operand';
import { goFix } from './constant-time-go';
import { scriptFix } from './constant-time-script';

/** What a fix needs to know of a comparison. It holds no values, since it outlives the analysis. */
export interface Rewrite {
  at: Span;
  operands: [Span, Span];
  callee?: string;
  /** The first operand is a collection, and not text that is searched for a substring. */
  searchesCollection: boolean;
  /** A code that may be held as a number, which a comparison of texts would refuse. */
  mayBeNumber: boolean;
  /** In Go: an operand may be an interface or an array, which `[]byte(...)` does not convert. */
  mayNotConvert: boolean;
}

const NUMERIC_NAME = /\b(codes?|t?otp|pin)$/;
const NUMERIC_STEP = /^(Number|parseInt|Atoi|ParseInt|u?int\d*)$/;
const NOT_A_STRING = /^(Sum\d+|Locals|Value|Values|MustGet|Load|any|claims|Claims|Context)$/;

function isCollection({ value, trail, words }: Operand): boolean {
  if (value?.kind === 'object') return value.shape !== 'record';
  if (trail.steps.includes('split')) return true;
  const isSettingItself = value?.kind === 'opaque' && value.key === `$${value.name}`;
  return !isSettingItself && /(s|list|set)$/.test(words);
}

function mayBeNumber({ words, trail }: Operand): boolean {
  return NUMERIC_NAME.test(words) || trail.steps.some((step) => NUMERIC_STEP.test(step));
}

function mayNotConvert({ expr, trail: { steps, type } }: Operand): boolean {
  if (type) return !/^(\[\])?string$/.test(type);
  const isGetter = /^(Get(Header|String)|Query|Param|Cookie|\w*Form\w*|Header)$/;
  const isText = steps.some((step) => isGetter.test(step)) && !spanText(expr.at).endsWith(']');
  return (
    !isText && steps.slice(0, 4).some((step) => NOT_A_STRING.test(step) || NUMERIC_STEP.test(step))
  );
}

function lazily(workspace: WorkspaceView, rewrite: Rewrite): () => Fix[] {
  const fix = languageOf(rewrite.at.source.path) === 'go' ? goFix : scriptFix;
  return () => fix(workspace, rewrite);
}

export function constantTimeFixes(
  workspace: WorkspaceView,
  { node, isMembership, callee }: Comparison,
  operands: [Operand, Operand],
): () => Fix[] {
  return lazily(workspace, {
    at: node.at,
    operands: [operands[0].expr.at, operands[1].expr.at],
    callee,
    searchesCollection: isMembership && isCollection(operands[0]),
    mayBeNumber: operands.some(mayBeNumber),
    mayNotConvert: operands.some(mayNotConvert),
  });
}
