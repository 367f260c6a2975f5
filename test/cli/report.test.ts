import { expect, it } from 'vitest';
import { createAnalyzer } from '../../server/src/analyzer/analyzer';
import { guardExample } from '../../server/src/rules/examples';
import { temporaryFolder, writeFiles } from '../support/temporary-folder';
import { runCli } from './run-cli';

it('accepts a fresh copy of the report, and shows how a stale one differs', async () => {
  const folder = temporaryFolder(guardExample('await jwtVerify(token, keys);\nreturn true;'));
  const report = (...args) => runCli(folder, ['report', ...args], createAnalyzer);
  await report('--output', 'auth.md');
  expect(await report('--check', 'auth.md')).toEqual({ code: 0, out: '', err: '' });

  writeFiles(folder, guardExample('return true;'));
  const stale = await report('--check', 'auth.md');
  expect(stale.code).toBe(1);
  expect(stale.out).toMatch(/^- \| own \| JWT .*\(app\.ts#L\d+\) \|$/m);
  expect((await report('--check', 'missing.md')).code).toBe(2);
});
