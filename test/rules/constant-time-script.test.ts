import * as crypto from 'node:crypto';
import fc from 'fast-check';
import { beforeAll, describe, expect, test } from 'vitest';
import { guardExample } from '../../server/src/rules/examples';
import { analyzeFixture, applyFirstFix, checkFindings } from '../support/fixture';
import { load, typeErrors } from './scripts';

const RULE = 'timing-unsafe-compare';
const EDGE = "export const runtime = 'edge';\n";

function check(body: string, lead = '') {
  return `${lead}type Request = { headers: Record<string, string | string[] | undefined> };

export function check(req: Request): boolean {
  const given = req.headers['x-api-key'];
${body.replace(/^/gm, '  ')}
}
`;
}

const KEYS = "const keys = (process.env.API_KEYS ?? '').split(',');\n";
const SHAPES = {
  equal: 'return given === process.env.API_KEYS;',
  loose: 'return process.env.API_KEYS == given;',
  unequal: 'if (given !== process.env.API_KEYS) return false;\nreturn true;',
  prefixed: 'return `Bearer ${given}` === `Bearer ${process.env.API_KEYS}`;',
  narrowing:
    "const secret = process.env.API_KEYS ?? '';\nif (given !== secret) return false;\nreturn given.trim() !== undefined;",
  narrowingInside:
    "const secret = process.env.API_KEYS ?? '';\nreturn req.headers !== undefined && !(given !== secret || !given.trim);",
  narrowingTheSecret:
    'const secret = process.env.API_KEYS;\nif (typeof given === "string" && secret === given) return secret.length >= 0;\nreturn false;',
  includes: `${KEYS}return keys.includes(given as string);`,
  notIncludes: `${KEYS}if (!given || !keys.includes(given as string)) return false;\nreturn true;`,
  indexOf: `${KEYS}return keys.indexOf(given as string) !== -1;`,
  notIndexOf: `${KEYS}if (keys.indexOf(given as string) < 0) return false;\nreturn true;`,
  optional: "return process.env.API_KEYS?.split(',').includes(given as string) ?? false;",
  has: "const keys = new Set(process.env.API_KEYS?.split(','));\nreturn keys.has(given as string);",
  some: `${KEYS}return keys.some((key) => key === given);`,
  someInBlock: `${KEYS}return keys.some((key) => {\n  return key.toString() === given;\n});`,
  find: `${KEYS}return keys.find((key) => key === given) !== undefined;`,
};

const VARIANTS = Object.entries(SHAPES).flatMap(([name, body]) => [
  [name, check(body)],
  [`${name}OnEdge`, check(body, EDGE)],
]);

async function fix(text: string, path = 'check.ts', others = {}) {
  return (await applyFirstFix({ [path]: text, ...others }, RULE))?.[path];
}

function run(text: string, modules = crypto) {
  const env = {};
  const { check: admits } = load(text, { process: { env }, require: () => modules });
  return (given: unknown, secret: string | undefined) => {
    env.API_KEYS = secret;
    return admits({ headers: { 'x-api-key': given } });
  };
}

describe('the fixed code', () => {
  const fixed: Record<string, string> = {};
  beforeAll(async () => {
    for (const [name, text] of VARIANTS) fixed[name] = await fix(text);
  });

  // Few letters, so that guesses often match; of unequal byte lengths, and with lone surrogates.
  const text = fc.string({
    unit: fc.constantFrom('e', 'é', ',', '\ud800', '\udc00', '\ufffd', '\0'),
    maxLength: 2,
  });
  const secrets = fc.option(text, { nil: undefined });
  const guesses = fc.oneof(text, text, fc.array(text), fc.constantFrom(undefined, null, 0, {}));

  test.each(VARIANTS)('%s admits exactly the rightful callers, and never throws', (name, old) => {
    const [before, after] = [run(old), run(fixed[name])];
    const property = fc.property(secrets, guesses, fc.boolean(), (secret, guess, knows) => {
      const given = knows ? secret : guess;
      const isAdmitted = after(given, secret);
      if (isAdmitted) expect(before(given, secret)).toBe(true);
      if (typeof given === 'string' && given !== '') expect(isAdmitted).toBe(before(given, secret));
    });
    fc.assert(property, { seed: 7, numRuns: 400 });
  });

  test('type-checks under strict', { timeout: 60_000 }, () => {
    expect(typeErrors(fixed)).toEqual([]);
  });

  test.each(VARIANTS)('%s is no longer reported', async (name) => {
    await checkFindings({ 'check.ts': fixed[name] }, RULE);
  });

  test.each(['includes', 'indexOf', 'has', 'some', 'someInBlock', 'find'])(
    '%s compares with every key',
    (name) => {
      let comparisons = 0;
      const timingSafeEqual = (a, b) => ++comparisons && crypto.timingSafeEqual(a, b);
      expect(run(fixed[name], { ...crypto, timingSafeEqual })('a', 'a,b,c')).toBe(true);
      expect(comparisons).toBe(3);
    },
  );

  test.each([
    'return token === process.env.API_TOKEN;',
    "return process.env.API_TOKENS.split(',').includes(token);",
    "return process.env.API_TOKENS.split(',').some((it) => it.trim() === token);",
    "return Boolean(process.env.API_TOKENS.split(',').find((it) => it === token));",
    "return new Set(process.env.API_TOKENS.split(',')).has(token);",
    "return token === 'k3y-in-the-code';",
  ])('keeps the verdict of a route behind `%s`', async (body) => {
    for (const lead of ['', EDGE]) {
      const files = guardExample(body);
      files['app.ts'] += lead;
      const { analysis } = await analyzeFixture(await applyFirstFix(files, RULE));
      expect(analysis.entryPoints.map(({ access }) => access)).toEqual(['protected']);
      expect(analysis.findings.filter(({ rule }) => rule === RULE)).toEqual([]);
    }
  });
});

describe('the fix', () => {
  const COMPARE = "(req) => req.headers['x-api-key'] === process.env.API_KEY";

  test.each([
    [
      'check.mjs',
      `export default ${COMPARE};\n`,
      "import { createHash, timingSafeEqual } from 'node:crypto';\n\nexport",
    ],
    [
      'check.js',
      `'use strict';\nmodule.exports = ${COMPARE};\n`,
      "'use strict';\n\nconst { createHash, timingSafeEqual } = require('node:crypto');\n",
    ],
    ['check.js', `#!/usr/bin/env node\nexports.check = ${COMPARE};\n`, 'node\nconst { createHash'],
    [
      'check.ts',
      `import { randomUUID } from 'crypto';\nexport default ${COMPARE};\n`,
      '{ randomUUID, createHash, timingSafeEqual }',
    ],
    [
      'check.ts',
      `import { createHash as hash } from 'crypto';\nexport default ${COMPARE};\n`,
      "hash('sha256')",
    ],
    [
      'check.js',
      `const crypto = require('crypto');\nexports.check = ${COMPARE};\n`,
      'crypto.timingSafeEqual(',
    ],
    [
      'check.ts',
      `import type { Hash } from 'crypto';\nexport default ${COMPARE};\n`,
      "'crypto';\nimport { createHash",
    ],
    [
      'check.ts',
      `const createHash = 1, safeEqual = 2;\nexport default ${COMPARE};\n`,
      'function safeEqual2(',
    ],
  ])('imports as %s does: %j', async (path, text, expected) => {
    const result = await fix(text, path);
    expect(result).toContain(expected);
    expect(result.includes(': unknown')).toBe(path.endsWith('.ts'));
  });

  test('keeps quotes, semicolons, indentation and line ends', async () => {
    const result = await fix(
      'import fs from "fs"\r\nexport function check(req) {\r\n\t/* 🔑 */ return req.query.key === process.env.API_KEY\r\n}',
    );
    expect(result).toContain(
      '\t/* 🔑 */ return safeEqual(req.query.key, process.env.API_KEY)\r\n}',
    );
    expect(result).not.toMatch(/[^\r]\n|'|;\r|^ /m);
  });

  test('reuses its helpers', async () => {
    const compare = (name: string, test: string) => `export const ${name} = (req) => ${test};\n`;
    let text =
      compare('a', 'req.query.key === process.env.API_KEY') +
      compare('b', "process.env.API_KEYS.split(',').includes(req.query.key)") +
      compare('c', "process.env.ADMIN_KEYS.split(',').includes(req.query.key)");
    for (let round = 0; round < 3; round++) text = await fix(text);
    expect(text.match(/^(import|function \w+)/gm)).toEqual([
      'import',
      'function safeEqual',
      'function safeIncludes',
    ]);
    await checkFindings({ 'check.ts': text }, RULE);
  });

  test.each([
    ['a worker', { 'package.json': '{"devDependencies": {"wrangler": "4"}}' }],
    [
      'what Next.js middleware imports',
      {
        'package.json': '{"dependencies": {"next": "15"}}',
        'middleware.ts': "export { default } from './auth';",
        'auth.ts': "export { default } from './check';",
      },
    ],
    [
      'what a client component imports',
      { 'form.tsx': "'use client';\nimport check from './check';" },
    ],
  ])('keeps node:crypto out of %s', async (_name, others) => {
    const result = await fix(`export default ${COMPARE};\n`, 'check.ts', others);
    expect(result).toContain('safeEqual(');
    expect(result).not.toContain('crypto');
  });

  test('is not offered for a search in text', async () => {
    expect(await fix(check('return process.env.API_KEYS.includes(given);'))).toBeUndefined();
  });

  test('is not safe for a code that may be a number', async () => {
    const { analysis, analyzer } = await analyzeFixture({
      'check.ts': 'export const check = (req, user) => req.body.otp == user.otp;',
    });
    expect(analyzer.fixesFor(analysis.findings[0])[0].safe).toBe(false);
  });
});
