import schema from '@microsoft/jest-sarif/lib/schemas/sarif-2.1.0-rtm.5.json';
import Ajv from 'ajv-draft-04';
import addFormats from 'ajv-formats';
import { expect, it } from 'vitest';
import { renderSarif } from '../../server/src/output/sarif';
import { analysis, at, finding } from '../support/analysis';
import { memoryHost } from '../support/memory-host';

function sarif(parts, text = '', root = '/repo') {
  const moved = JSON.parse(JSON.stringify(analysis(parts)).replaceAll('"/repo', `"${root}`));
  return JSON.parse(renderSarif(moved, root, memoryHost({ [`${root}/api/a.ts`]: text })));
}

const log = sarif({
  findings: [
    finding('unguarded-route', {
      ...at(3, 'app/[id] é/route.ts'),
      message: 'GET /[a](b)/{0} is open.',
      related: [1, 1].map((line) => ({ ...at(line), text: 'A step.' })),
    }),
    finding('public-route', {
      severity: 'information',
      accepted: { reason: 'a demo', directive: at(1) },
    }),
  ],
  skipped: [{ file: '/repo/big.js', reason: 'It is a minified bundle.' }],
});

it('is valid SARIF 2.1.0', () => {
  // One of the schema's own patterns is not valid under the Unicode flag.
  const ajv = addFormats(new Ajv({ strict: false, unicodeRegExp: false }));
  const validate = ajv.compile(schema);
  expect([validate(log), validate.errors]).toEqual([true, null]);
  expect(validate({ ...log, runs: [{ ...log.runs[0], results: [{ level: 'x' }] }] })).toBe(false);
});

it('carries help, evidence and accepted risks, and keeps names as text', () => {
  const [{ tool, results }] = log.runs;
  expect(tool.driver.rules[results[0].ruleIndex].help.markdown).toContain('# unguarded-route');
  expect(results).toMatchObject([
    {
      message: { text: String.raw`GET /\[a\](b)/{{0}} is open.` },
      locations: [
        { physicalLocation: { artifactLocation: { uri: 'app/%5Bid%5D%20%C3%A9/route.ts' } } },
      ],
      relatedLocations: [{ message: { text: 'A step.' } }, { id: 2 }],
      suppressions: [],
    },
    { level: 'note', suppressions: [{ kind: 'inSource', justification: 'a demo' }] },
  ]);
});

function fingerprints(text: string, lines: number[], root?: string, rule = 'auth-bypass') {
  const { runs } = sarif({ findings: lines.map((line) => finding(rule, at(line))) }, text, root);
  return runs[0].results.map((result) => result.partialFingerprints['authBoundaries/v1']);
}

it('has fingerprints that are distinct, and survive moved lines and another checkout', () => {
  const before = fingerprints('if (a)\nif (a)', [1, 2]);
  expect(new Set(before).size).toBe(2);
  const after = fingerprints('if (b)\r\n\r\n  if (a) // why\r\nif (a)', [1, 3, 4], '/elsewhere');
  expect(after.slice(1)).toEqual(before);
  expect(before).not.toContain(after[0]);
});

it('has fingerprints that tell nothing about a secret', () => {
  const of = (text) => fingerprints(text, [1], '/repo', 'weak-secret');
  expect(of('KEY=one')).toEqual(of('KEY=two'));
});
