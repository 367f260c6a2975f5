import type { Finding, Fix } from '../../model/finding';
import { compareLocations } from '../../model/location';
import { languageOf } from '../../workspace/file-kinds';
import { locate, type SourceFile } from '../../workspace/source-file';
import { canBeAccepted, mapOf, PREFIX, REASON_PLACEHOLDER, type Directive } from './parse';

/** Comments that other tools need directly above their line. */
const BINDS_TO_NEXT_LINE = /^\s*\/[/*]\s*(eslint-|@ts-|biome-|prettier-|nolint|go:|export )/;

export function directiveFixes(
  finding: Finding,
  source: SourceFile,
  directives: readonly Directive[],
): Fix[] {
  if (finding.rule === 'unused-directive') {
    return directives
      .filter(({ at }) => compareLocations(at, finding) === 0)
      .map(({ removal }) => ({
        title: 'Remove the directive',
        safe: true,
        edits: [{ ...removal, newText: '' }],
      }));
  }
  if (finding.accepted || !canBeAccepted(finding.rule)) return [];
  const insert = (title: string, words: string): Fix[] =>
    insertion(source, finding.line, title, `${PREFIX} ${words} -- ${REASON_PLACEHOLDER}`);
  return [
    ...(finding.rule === 'unguarded-route' ? insert('Mark as public on purpose', 'public') : []),
    ...insert('Accept this risk, with a reason', `accept ${finding.rule}`),
  ];
}

function insertion(source: SourceFile, target: number, title: string, text: string): Fix[] {
  const map = /\.jsonc?$/.test(source.path) ? undefined : mapOf(source);
  if (!map) return [];
  const lineText = (line: number): string =>
    source.text.slice(source.offsetAt(line, 1), source.offsetAt(line + 1, 1));

  let line = target;
  while (line > 1 && (!map.canCommentAbove(line) || BINDS_TO_NEXT_LINE.test(lineText(line - 1)))) {
    line--;
  }
  if (map.statementFrom(line).last < target) return [];

  const indent = /^[ \t]*/.exec(lineText(line))?.[0] ?? '';
  const lineEnd = /\r\n?|\n/.exec(source.text)?.[0] ?? '\n';
  const opener = languageOf(source.path) ? '//' : '#';
  const start = source.offsetAt(line, 1);
  const newText = `${indent}${opener} ${text}${lineEnd}`;
  return [{ title, safe: false, edits: [{ ...locate({ source, start, end: start }), newText }] }];
}
