import { describe, expect, test } from 'vitest';
import { rules } from '../../server/src/rules';
import { analyzeFixture } from '../support/fixture';

async function rulesFiredBy(files: Record<string, string>) {
  const { analysis } = await analyzeFixture(files);
  expect(analysis.skipped).toEqual([]);
  return analysis.findings.map(({ rule }) => rule);
}

describe.each(rules)('$id', ({ id, examples }) => {
  test('fires on its bad example', async () => {
    expect(await rulesFiredBy(examples.bad)).toContain(id);
  });

  test('is quiet on its good example', async () => {
    expect(await rulesFiredBy(examples.good)).not.toContain(id);
  });
});
