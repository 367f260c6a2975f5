import fc from 'fast-check';
import { expect, test } from 'vitest';
import { entryLabel } from '../../server/src/model/entry-point';
import { exampleFiles } from '../support/examples';
import { analyzeFixture, ROOT } from '../support/fixture';

const RUNS = Number(process.env.FUZZ_RUNS ?? 150);
const HALF_TYPED = [
  '(',
  '{',
  '[',
  '.',
  '@',
  "'",
  '"',
  '`',
  'if (',
  ' = ',
  '=> ',
  ')',
  '}',
  '/*',
  'func ',
  'class ',
  'await ',
];

const mutations = {
  truncated: fc.constant((text: string, at: number) => text.slice(0, at)),
  'half-typed': fc
    .constantFrom(...HALF_TYPED)
    .map((typed) => (text: string, at: number) => text.slice(0, at) + typed + text.slice(at)),
  scrambled: fc.tuple(fc.nat(200), fc.nat(200)).map(
    ([cut, repeated]) =>
      (text: string, at: number) =>
        text.slice(0, at) + text.slice(Math.max(0, at - repeated), at) + text.slice(at + cut),
  ),
};

const labelOf = (entry) => `${entry.service} ${entryLabel(entry)}`;

test.each(Object.entries(mutations))(
  '%s code crashes nothing, and protects nothing that was not',
  async (kind, mutation) => {
    const { analysis, analyzer, host } = await analyzeFixture(exampleFiles('shop'));
    const admitting = new Set(
      analysis.entryPoints.filter((entry) => entry.access !== 'protected').map(labelOf),
    );
    const sources = Object.keys(host.files).filter((path) => /\.(tsx?|go|proto)$/.test(path));
    let damaged = 0;

    for (const [path, offset, mutate] of fc.sample(
      fc.tuple(fc.constantFrom(...sources), fc.nat(), mutation),
      { seed: 9, numRuns: RUNS },
    )) {
      const text = host.files[path];
      const at = offset % text.length;
      const where = `${path.slice(ROOT.length)} at ${at}`;
      host.files[path] = mutate(text, at);
      analyzer.filesChanged([{ path, kind: 'changed' }]);
      const { entryPoints, skipped } = await analyzer.analyze();

      // The engine contains a fault of its own by reporting it here.
      expect(
        skipped.filter(({ reason }) => /^could not (?!follow code)/.test(reason)),
        where,
      ).toEqual([]);
      // A change that leaves valid code, or takes a marker away, may rightly protect a route.
      if (kind !== 'scrambled' && skipped.some(({ file }) => file === path)) {
        damaged++;
        const closed = entryPoints.filter(
          (entry) => entry.access === 'protected' && admitting.has(labelOf(entry)),
        );
        expect(closed.map(labelOf), `${where}:\n${host.files[path]}`).toEqual([]);
      }
      host.files[path] = text;
      analyzer.filesChanged([{ path, kind: 'changed' }]);
    }
    expect(damaged > RUNS / 10).toBe(kind !== 'scrambled');
  },
  600_000,
);
