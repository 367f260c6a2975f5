import { describe, expect, test } from 'vitest';
import { entryLabel } from '../../server/src/model/entry-point';
import { exampleFiles } from '../support/examples';
import { analyzeFixture } from '../support/fixture';
import { inLayout, LAYOUTS } from '../support/layouts';

/** All that a scan says, less positions. */
async function resultsOf(files: Record<string, string>) {
  const { entryPoints, findings, edges, skipped } = (await analyzeFixture(files)).analysis;
  return [
    ...entryPoints.map(
      (it) => `${entryLabel(it)} ${it.access} ${it.credentials} ${it.roles} ${it.bypasses.length}`,
    ),
    ...findings.map(({ rule, file }) => `${rule} ${file}`),
    ...edges.map(({ from, to, tls, credential }) => `${from} ${to} ${tls} ${credential}`),
    ...skipped.map(({ file }) => `skipped ${file}`),
  ].sort();
}

describe.each(['shop', 'nest-orders'])('the %s example', (name) => {
  const files = exampleFiles(name);

  test.each(Object.keys(LAYOUTS))('gives the same results %s', async (layout) => {
    const other = await inLayout(files, LAYOUTS[layout]);
    expect(other).not.toEqual(files);
    expect(await resultsOf(other)).toEqual(await resultsOf(files));
  });
});
