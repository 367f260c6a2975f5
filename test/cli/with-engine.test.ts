import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { createAnalyzer } from '../../server/src/analyzer/analyzer';
import { unguardedRoute } from '../../server/src/rules/unguarded-route';
import { repository } from '../diff/repository';
import { exampleFiles } from '../support/examples';
import { temporaryFolder, writeFiles } from '../support/temporary-folder';
import { runCli } from './run-cli';

const { good: GUARDED, bad: UNGUARDED } = unguardedRoute.examples;

const cli = (folder: string, line: string) => runCli(folder, line.split(' '), createAnalyzer);

describe('diff', () => {
  it('fails when a guard is removed, and leaves the working tree and index alone', async () => {
    const { folder, git } = repository(GUARDED);
    writeFiles(folder, UNGUARDED);
    const status = git('status', '--porcelain');
    const index = readFileSync(`${folder}/.git/index`);

    const { code, out } = await cli(folder, 'diff HEAD --format json');
    expect(code).toBe(1);
    expect(JSON.parse(out)).toMatchObject({
      grew: true,
      changes: [{ message: 'DELETE /orders/:id was protected, and is now open.', file: 'app.ts' }],
    });
    expect((await cli(folder, 'diff main')).out).toContain('Exposure grew in 1 place since main');
    expect((await cli(folder, 'diff main --format markdown')).out).toContain('### More exposed');
    expect(readFileSync(`${folder}/.git/index`)).toEqual(index);
    expect(git('status', '--porcelain')).toBe(status);
  });

  it('passes with an old finding on a moved line, and when it is mended', async () => {
    const { folder } = repository(UNGUARDED);
    writeFiles(folder, { 'app.ts': `\n\n${UNGUARDED['app.ts']}` });
    expect((await cli(folder, 'scan')).code).toBe(1);
    expect(await cli(folder, 'diff HEAD')).toMatchObject({
      code: 0,
      out: expect.stringContaining('is unchanged'),
    });
    writeFiles(folder, GUARDED);
    expect(await cli(folder, 'diff HEAD')).toMatchObject({
      code: 0,
      out: expect.stringContaining('Less exposed'),
    });
  });

  it('exits 2 for a revision that does not exist', async () => {
    expect(await cli(repository(GUARDED).folder, 'diff nope')).toMatchObject({ code: 2, out: '' });
  });
});

it('init writes a policy that passes today and catches a removed guard', async () => {
  const folder = temporaryFolder(GUARDED);
  expect((await cli(folder, 'init')).code).toBe(0);
  expect((await cli(folder, 'scan')).code).toBe(0);
  writeFiles(folder, UNGUARDED);
  const { code, out } = await cli(folder, 'scan --fail-on error --format sarif');
  expect([code, JSON.parse(out).runs[0].results]).toMatchObject([
    1,
    [{ ruleId: 'policy-violation' }],
  ]);
});

it('init never overwrites a configuration', async () => {
  const folder = temporaryFolder({ 'auth-boundaries.json': '// ours' });
  expect((await cli(folder, 'init')).code).toBe(2);
  expect(readFileSync(`${folder}/auth-boundaries.json`, 'utf8')).toBe('// ours');
});

it('scan reports a mistake in the configuration at its line', async () => {
  const folder = temporaryFolder({ 'auth-boundaries.json': '{\n  "exclud": []\n}' });
  expect(await cli(folder, 'scan')).toEqual({
    code: 2,
    out: '',
    err: 'auth-boundaries: auth-boundaries.json:2:3: Unknown key "exclud". Did you mean "exclude"?\n',
  });
});

it('explain shows a rule, lists them all, and suggests the nearest', async () => {
  expect((await cli('.', 'explain unguarded-route')).out).toContain('Not reported: app.ts');
  expect((await cli('.', 'explain')).out).toMatch(/^policy-violation +error/m);
  expect((await cli('.', 'explain unguarded')).err).toContain('Did you mean "unguarded-route"?');
});

describe('scan', () => {
  const policy = JSON.stringify({ services: { models: { callers: ['storefront'] } } });

  it.each([
    ['without a policy', {}],
    ['with a rule about callers', { 'auth-boundaries.json': policy }],
  ])('has the same findings in every format %s', async (_, more) => {
    const folder = temporaryFolder({ ...exampleFiles('shop'), ...more });
    const { findings } = JSON.parse((await cli(folder, 'scan --format json')).out);
    const { runs } = JSON.parse((await cli(folder, 'scan --format sarif')).out);
    expect(runs[0].results.map(({ ruleId }) => ruleId)).toEqual(findings.map(({ rule }) => rule));
    expect(findings.some(({ rule }) => rule === 'policy-violation')).toBe(
      'auth-boundaries.json' in more,
    );
  });

  it('reads the roles that a finding rests on', async () => {
    const app = (roleCheck) => ({
      'package.json': '{ "dependencies": { "express": "5", "@prisma/client": "6" } }',
      'app.js': `
        const db = new (require('@prisma/client').PrismaClient)();
        const app = require('express')();
        async function guard(req, res, next) {
          const key = req.headers['x-api-key'];
          if (!process.env.API_KEYS.split(',').includes(key)) return res.sendStatus(401);
          ${roleCheck}
          next();
        }
        app.post('/items', guard, (req, res) => res.json([]));
        app.listen(3000);`,
    });
    const scoped = `
      const holder = await db.client.findFirst({ where: { key } });
      if (holder.role !== 'admin') return res.sendStatus(403);`;
    expect((await cli(temporaryFolder(app('')), 'scan')).out).toContain('unscoped-api-key');
    expect((await cli(temporaryFolder(app(scoped)), 'scan')).out).not.toContain('unscoped-api-key');
  });
});
