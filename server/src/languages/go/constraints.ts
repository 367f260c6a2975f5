import type { SourceFile } from '../../workspace/source-file';

const CONSTRAINT = /^\/\/go:build (.+)/m;
const DEFAULT_TAG = /^(linux|unix|amd64|cgo|gc|go1\.\d+)$/;

const TESTING_TAG = /^(e2e\w*|test\w*|\w*_tests?|dev|development|debug|mocks?)$/;

function holds(expression: string): boolean {
  const inner = /\(([^()]*)\)/.exec(expression);
  if (inner) return holds(expression.replace(inner[0], holds(inner[1] ?? '') ? 'gc' : 'none'));
  const isSet = (term: string): boolean =>
    term.startsWith('!') ? !isSet(term.slice(1).trim()) : DEFAULT_TAG.test(term);
  return expression.split('||').some((all) => all.split('&&').every((term) => isSet(term.trim())));
}

function constraintOf(source: SourceFile): string | undefined {
  return source.matches(CONSTRAINT) ? CONSTRAINT.exec(source.text)?.[1]?.slice(0, 500) : undefined;
}

/** Whether a plain `go build` on Linux takes a file in. */
export function isBuiltByDefault(source: SourceFile): boolean {
  const expression = constraintOf(source);
  return expression === undefined || holds(expression);
}

/** Whether only tags for tests or development take a file in. */
export function isBuiltForTesting(source: SourceFile): boolean {
  const tags = constraintOf(source)?.split('||') ?? [];
  return tags.length > 0 && tags.every((tag) => TESTING_TAG.test(tag.trim()));
}
