import type { SourceFile } from '../../workspace/source-file';

const CONSTRAINT = /^\/\/go:build (.+)/m;
const DEFAULT_TAG = /^(linux|unix|amd64|cgo|gc|go1\.\d+)$/;

function holds(expression: string): boolean {
  const inner = /\(([^()]*)\)/.exec(expression);
  if (inner) return holds(expression.replace(inner[0], holds(inner[1] ?? '') ? 'gc' : 'none'));
  const isSet = (term: string): boolean =>
    term.startsWith('!') ? !isSet(term.slice(1).trim()) : DEFAULT_TAG.test(term);
  return expression.split('||').some((all) => all.split('&&').every((term) => isSet(term.trim())));
}

/** Whether a plain `go build` on Linux takes a file in. */
export function isBuiltByDefault(source: SourceFile): boolean {
  const expression = source.matches(CONSTRAINT) ? CONSTRAINT.exec(source.text)?.[1] : undefined;
  return expression === undefined || holds(expression.slice(0, 500));
}
