import fc from 'fast-check';
import { expect, it } from 'vitest';
import { at, edge, entry, finding, service } from '../support/analysis';
import { applyPolicy, withEdits } from './apply';

const NOISE = [...'"\'`\\/*{}[]():,#@-\n\r\0🙂', '--', '*/', 'null', '"__proto__"', '\u2028'];

/** A text with a few stretches cut out, copied elsewhere or replaced by noise. */
function mutationsOf(text: string) {
  const position = fc.nat(text.length);
  const insert = fc.oneof(
    fc.constantFrom('', ...NOISE),
    fc.tuple(position, fc.nat(40)).map(([start, length]) => text.slice(start, start + length)),
  );
  return fc
    .array(fc.tuple(position, fc.nat(8), insert), { minLength: 1, maxLength: 4 })
    .map((edits) =>
      edits.reduce(
        (it, [start, cut, added]) => it.slice(0, start) + added + it.slice(start + cut),
        text,
      ),
    );
}

function expectInside(text: string, findings, file: string) {
  const lines = text.split(/\r\n?|\n/);
  for (const { line, column, endLine, endColumn } of findings.filter((it) => it.file === file)) {
    expect(column - 1).toBeLessThanOrEqual(lines[line - 1].length);
    expect(endColumn - 1).toBeLessThanOrEqual(lines[endLine - 1].length);
  }
}

it('reads any configuration, and never lets one protect an open route', () => {
  const sample = JSON.stringify(
    {
      version: 1,
      exclude: ['old/**'],
      rules: { 'weak-secret': 'off' },
      declarations: { 'sso#gate': { kind: 'guard', credential: 'jwt' } },
      services: {
        a: { root: 'api', public: ['GET /b/*'], credentials: ['jwt'], callers: ['web'] },
      },
    },
    undefined,
    1,
  );
  const unknown = entry('GET /c', 'unknown', { unfollowed: { ...at(1), symbol: 'x#y' } });
  const found = {
    services: [service('api'), service('web')],
    entryPoints: [entry('GET /a', 'open')],
    edges: [edge('web', 'api', false)],
  };
  fc.assert(
    fc.property(mutationsOf(sample), (text) => {
      const { findings, entryPoints, policy } = applyPolicy(
        { 'auth-boundaries.json': text },
        found,
      );
      expectInside(text, findings, '/repo/auth-boundaries.json');
      expect(entryPoints[0].access).not.toBe('protected');
      for (const { edits } of policy.fixesForEntry(unknown).slice(0, 1)) {
        const fixed = applyPolicy({ 'auth-boundaries.json': withEdits(text, edits) }, found);
        expect(fixed.report).toHaveLength(findings.length);
      }
    }),
    { seed: 11, numRuns: 1000 },
  );
});

it.each(['a.ts', 'a.tsx', 'a.go', '.env'])(
  'reads any directive in %s, and loses no finding',
  (name) => {
    const sample = `f(\`a\`, "b") // auth-boundaries: accept weak-secret -- one
/* auth-boundaries: public -- two */
# auth-boundaries: accept weak-secret -- three
g(/'/, {
})`;
    const found = { findings: [1, 4].map((line) => finding('weak-secret', at(line, name))) };
    fc.assert(
      fc.property(mutationsOf(sample), (text) => {
        const { findings, policy, workspace } = applyPolicy({ [name]: text }, found);
        const given = findings.filter(({ rule }) => rule === 'weak-secret');
        const added = findings.filter((it) => !given.includes(it));
        expect(given).toHaveLength(2);
        for (const { accepted } of given) expect(accepted?.reason ?? 'none').toMatch(/\w/);
        expectInside(text, added, `/repo/${name}`);
        for (const { edits } of added.flatMap((it) => policy.fixesFor(it, workspace))) {
          expect(withEdits(text, edits).length).toBeLessThan(text.length);
        }
      }),
      { seed: 12, numRuns: 300 },
    );
  },
);
