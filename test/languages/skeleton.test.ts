import { expect, test } from 'vitest';
import { parseSkeleton } from '../../server/src/languages/typescript/lowering/skeleton';
import { SourceFile } from '../../server/src/workspace/source-file';
import { analyzeFixture } from '../support/fixture';

const FILLER = '    // A line that makes the body long enough to be left for later.\n'.repeat(6);

const gate = (check: string, other = '') => `export class Gate {
  other() {
${FILLER}${other}
  }

  async check(
    { headers } = {},
  ): Promise<void> {
${FILLER}    ${check}
  }
}
`;

const REFUSES = "if (headers['x-api-key'] !== process.env.API_KEY) throw new Error('Denied');";

async function judged(text: string) {
  const { analysis } = await analyzeFixture({
    'package.json': '{ "dependencies": { "express": "5" } }',
    'gate.ts': text,
    'app.ts': `
      import express from 'express';
      import { Gate } from './gate';
      const app = express();
      const guard = (req, res, next) => new Gate().check(req).then(() => next(), () => res.sendStatus(401));
      app.post('/items', guard, (req, res) => res.json([]));
      app.listen(3000);`,
  });
  const finding = analysis.findings.find(({ rule }) => rule === 'timing-unsafe-compare');
  return [analysis.entryPoints[0].access, finding?.line, finding?.column];
}

const blankedIn = (text: string) => parseSkeleton(new SourceFile('gate.ts', text))?.blanked.size;

test.each([
  ['LF', gate(REFUSES)],
  ['CRLF', gate(REFUSES).replaceAll('\n', '\r\n')],
])('a body that is parsed when it is called keeps its places, with %s', async (_, text) => {
  expect(blankedIn(text)).toBe(2);
  expect(await judged(text)).toEqual(['protected', 21, 9]);
});

test.each([
  ['a half-typed condition', 'if (headers &&'],
  ['an unclosed block', `if (headers) {\n    ${REFUSES}`],
  ['a brace too many', `}\n    ${REFUSES}`],
])('a body with %s gives unknown', async (_, check) => {
  expect((await judged(gate(check)))[0]).toBe('unknown');
});

test('a text that only looks like the end of a body makes the whole file be parsed', async () => {
  const text = gate(REFUSES, '    return `\n  }\n    `;');
  expect(blankedIn(text)).toBeUndefined();
  expect((await judged(text))[0]).toBe('protected');
});

test('a block that is no method is not taken for one', () => {
  expect(blankedIn(`class Table {\n  rows = {\n${FILLER}  }\n}\n`)).toBeUndefined();
});
