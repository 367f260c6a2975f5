import { expect } from 'vitest';
import { createAnalyzer } from '../../server/src/analyzer/analyzer';
import { entryLabel } from '../../server/src/model/entry-point';
import { SourceFile } from '../../server/src/workspace/source-file';
import { memoryHost } from './memory-host';

export const ROOT = '/workspace';

/** Files by relative path, or one string in which each file starts with a `//- path` line. */
export type Fixture = string | Record<string, string>;

export function filesOf(fixture: Fixture): Record<string, string> {
  if (typeof fixture !== 'string') return fixture;
  const [, ...parts] = fixture.split(/^ *\/\/- (.+)\n/m);
  const files = {};
  for (let index = 0; index < parts.length; index += 2) {
    const indent = /^ */.exec(parts[index + 1])[0];
    files[parts[index]] =
      parts[index + 1].replaceAll(new RegExp(`^${indent}`, 'gm'), '').trimEnd() + '\n';
  }
  return files;
}

export async function analyzeFixture(fixture: Fixture) {
  const files = Object.entries(filesOf(fixture)).map(([path, text]) => [`${ROOT}/${path}`, text]);
  const host = memoryHost(Object.fromEntries(files));
  const analyzer = createAnalyzer({ host, roots: [ROOT] });
  return { analysis: await analyzer.analyze(), analyzer, host };
}

/** Every entry point's verdict, by label: `{ 'GET /orders': 'protected' }`. Nothing may be skipped. */
export async function verdictsOf(fixture: Fixture): Promise<Record<string, string>> {
  const { analysis } = await analyzeFixture(fixture);
  expect(analysis.skipped).toEqual([]);
  const verdicts = Object.fromEntries(
    analysis.entryPoints.map((entry) => [entryLabel(entry), entry.access]),
  );
  expect(Object.keys(verdicts), 'each label is listed once').toHaveLength(
    analysis.entryPoints.length,
  );
  return verdicts;
}

/**
 * Expects exactly the findings that the fixture marks with `// finding: rule-id` at the end of
 * their lines. With `rules`, findings of other rules are left out.
 */
export async function checkFindings(fixture: Fixture, ...rules: string[]) {
  const { analysis } = await analyzeFixture(fixture);
  const marked = Object.entries(filesOf(fixture)).flatMap(([path, text]) =>
    text.split('\n').flatMap((line, index) => {
      const ids = /(?:\/\/|#) finding: ([a-z, -]+)/.exec(line)?.[1].split(',') ?? [];
      return ids.map((id) => `${path}:${index + 1} ${id.trim()}`);
    }),
  );
  const found = analysis.findings
    .filter(({ rule }) => rules.length === 0 || rules.includes(rule))
    .map(({ file, line, rule }) => `${file.slice(ROOT.length + 1)}:${line} ${rule}`);
  expect(found.sort()).toEqual(marked.sort());
  return analysis;
}

/** The files after the first fix of the first finding of a rule, or `undefined` if it has no fix. */
export async function applyFirstFix(fixture: Fixture, rule: string) {
  const { analysis, analyzer } = await analyzeFixture(fixture);
  const finding = analysis.findings.find((each) => each.rule === rule);
  expect(finding, `a ${rule} finding`).toBeDefined();
  // Every finding can be accepted with a directive, which mends nothing.
  const fix = analyzer
    .fixesFor(finding)
    .find((it) => !it.edits[0].newText.includes('auth-boundaries:'));
  if (!fix) return undefined;
  const files = { ...filesOf(fixture) };
  for (const path of new Set(fix.edits.map((edit) => edit.file.slice(ROOT.length + 1)))) {
    const source = new SourceFile(path, files[path] ?? '');
    const edits = fix.edits
      .filter((edit) => edit.file === `${ROOT}/${path}`)
      .map((edit) => ({
        ...edit,
        start: source.offsetAt(edit.line, edit.column),
        end: source.offsetAt(edit.endLine, edit.endColumn),
      }))
      .sort((a, b) => a.start - b.start);
    files[path] = edits.reduceRight(
      (text, { start, end, newText }) => text.slice(0, start) + newText + text.slice(end),
      source.text,
    );
  }
  return files;
}
