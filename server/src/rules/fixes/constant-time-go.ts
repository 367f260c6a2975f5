import { posix } from 'node:path';
import type { Fix } from '../../model/finding';
import { spanText, type SourceFile, type Span } from '../../workspace/source-file';
import type { WorkspaceView } from '../../workspace/types';
import type { Rewrite } from './constant-time';
import { append, freeName, replace } from './edits';
import { importPackage } from './go-imports';

const SUBTLE = 'crypto/subtle';
const TITLE = 'Compare with subtle.ConstantTimeCompare';
const HELPER =
  /^func (\w+)\(secrets \[\]string, given string\) bool \{\s+found := false\s[^}]*\.ConstantTimeCompare\(/m;

function helper(name: string, subtle: string): string {
  return `// ${name} compares with every secret, so that the time taken does not tell which one matched.
func ${name}(secrets []string, given string) bool {
	found := false
	for _, secret := range secrets {
		if ${subtle}.ConstantTimeCompare([]byte(secret), []byte(given)) == 1 {
			found = true
		}
	}
	return found
}`;
}

/** gofmt takes the spaces out of a sum that is nested in a call's arguments. */
function nested(operand: Span): string {
  return spanText(operand).replace(/("(?:\\.|[^"\\])*"|`[^`]*`)| ([+-]) /g, '$1$2');
}

function asBytes(operand: Span): string {
  return `[]byte(${nested(operand)})`;
}

/** The package's name in `bytes.Equal(...)`, as this file imports it. */
function packageOf({ at }: Rewrite): string | undefined {
  return /^\w+/.exec(spanText(at))?.[0];
}

function filesOfPackage(workspace: WorkspaceView, source: SourceFile): SourceFile[] {
  return workspace
    .filesIn(posix.dirname(source.path))
    .flatMap((path) => (path.endsWith('.go') ? (workspace.read(path) ?? []) : []));
}

function membershipEdits(workspace: WorkspaceView, rewrite: Rewrite): Fix['edits'] {
  const { at, operands } = rewrite;
  const files = filesOfPackage(workspace, at.source);
  const known = files
    .filter(({ path }) => !path.endsWith('_test.go'))
    .map(({ text }) => HELPER.exec(text)?.[1])
    .find((name) => name !== undefined);
  const name =
    known ??
    freeName(
      'containsSecret',
      files.map(({ text }) => text),
    );
  const subtle = importPackage(at.source, known ? undefined : SUBTLE, packageOf(rewrite));
  return [
    replace(at, `${name}(${operands.map(spanText).join(', ')})`),
    ...subtle.edits,
    ...append(at.source, known ? [] : [helper(name, subtle.name)]),
  ];
}

function bytesEdits(rewrite: Rewrite): Fix['edits'] {
  const { source, start, end } = rewrite.at;
  const { name, edits } = importPackage(source, SUBTLE, packageOf(rewrite));
  const isNegated = source.text[start - 1] === '!';
  const at = { source, start: isNegated ? start - 1 : start, end };
  const args = rewrite.operands.map(nested).join(', ');
  const test = `${name}.ConstantTimeCompare(${args}) ${isNegated ? '!=' : '=='} 1`;
  const isOperand = /[!=]= $/.test(source.text.slice(at.start - 3, at.start));
  return [replace(at, isOperand ? `(${test})` : test), ...edits];
}

function operatorEdits({ at, operands }: Rewrite): Fix['edits'] {
  const { name, edits } = importPackage(at.source, SUBTLE);
  const isNegated = at.source.text.slice(operands[0].end, operands[1].start).includes('!=');
  const args = operands.map(asBytes).join(', ');
  return [
    replace(at, `${name}.ConstantTimeCompare(${args}) ${isNegated ? '!=' : '=='} 1`),
    ...edits,
  ];
}

function editsFor(workspace: WorkspaceView, rewrite: Rewrite): Fix['edits'] | undefined {
  const { callee, mayNotConvert } = rewrite;
  if (callee === 'bytes.Equal') return bytesEdits(rewrite);
  if (mayNotConvert) return undefined;
  if (callee?.endsWith('.Contains')) return membershipEdits(workspace, rewrite);
  return callee === undefined ? operatorEdits(rewrite) : undefined;
}

/** Rewrites a comparison in Go so that it gives the same answers in constant time. */
export function goFix(workspace: WorkspaceView, rewrite: Rewrite): Fix[] {
  const edits = editsFor(workspace, rewrite);
  return edits ? [{ title: TITLE, safe: !rewrite.mayBeNumber, edits }] : [];
}
