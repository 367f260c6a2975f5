import { readdirSync } from 'node:fs';
import { resolve } from 'node:path';
import { format, resolveConfig } from 'prettier';
import { describe, expect, it } from 'vitest';
import { ruleIndexMarkdown, ruleMarkdown } from '../../server/src/output/rule-pages';
import { configSchema } from '../../server/src/policy/config/schema';
import { allRules } from '../../server/src/policy/rules';

const schema = {
  $schema: 'http://json-schema.org/draft-07/schema#',
  title: 'Auth Boundaries configuration',
  allowComments: true,
  allowTrailingCommas: true,
  ...configSchema(allRules),
};

const FILES = [
  ['schemas/auth-boundaries.schema.json', JSON.stringify(schema, undefined, 2)],
  ['docs/rules/README.md', ruleIndexMarkdown(allRules)],
  ...allRules.map((rule) => [`docs/rules/${rule.id}.md`, ruleMarkdown(rule)]),
];

describe('generated files (`npm run generate` updates them)', () => {
  it.each(FILES)('%s is current', async (name, text) => {
    const filepath = resolve(name);
    const formatted = await format(text, { ...(await resolveConfig(filepath)), filepath });
    await expect(formatted).toMatchFileSnapshot(filepath);
  });

  it('include no page for a rule that is gone', () => {
    const names = FILES.map(([name]) => name);
    const pages = readdirSync('docs/rules').map((page) => `docs/rules/${page}`);
    expect(pages.filter((page) => !names.includes(page))).toEqual([]);
  });
});
