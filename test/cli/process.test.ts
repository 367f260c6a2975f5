import { execFile } from 'node:child_process';
import { chmodSync, cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { promisify } from 'node:util';
import { expect, it } from 'vitest';
import { nestExample } from '../../server/src/rules/examples';
import { unguardedRoute } from '../../server/src/rules/unguarded-route';
import { repository } from '../diff/repository';
import { temporaryFolder, writeFiles } from '../support/temporary-folder';

const CLI = resolve('dist/cli.js');
const ROUTES = 600;

const shell = (script: string, cwd: string) =>
  promisify(execFile)('bash', ['-o', 'pipefail', '-c', script], {
    cwd,
    env: { ...process.env, CLI },
  });

function manyRoutes() {
  const methods = Array.from({ length: ROUTES }, (_, index) => `@Get('${index}') m${index}() {}`);
  return temporaryFolder(
    nestExample(`import { Controller, Get } from '@nestjs/common';
      @Controller() export class OrdersController { ${methods.join('\n')} }`),
  );
}

it('writes all of a large result to a slow pipe', async () => {
  const slowReader = '{ dd bs=1 count=1 2>/dev/null; sleep 0.5; cat; }';
  const { stdout } = await shell(`"$CLI" scan --format json | ${slowReader}`, manyRoutes());
  expect(stdout.length).toBeGreaterThan(2 ** 17);
  expect(JSON.parse(stdout).entryPoints).toHaveLength(ROUTES);
});

it('ends quietly when the reader leaves', async () => {
  const result = await shell('"$CLI" scan --format json | head -n 1', manyRoutes());
  expect(result).toEqual({ stdout: '{\n', stderr: '' });
});

it.each([
  ['is missing', (file) => rmSync(file)],
  ['is cut short', (file) => writeFileSync(file, readFileSync(file).subarray(0, 5000))],
])('gives the same result if the kept bytecode %s', async (_, damage) => {
  const copy = temporaryFolder({});
  cpSync(dirname(CLI), copy, { recursive: true });
  damage(`${copy}/main.cache`);
  const scan = (cli) => shell(`${cli} routes examples/shop`, '.');
  expect(await scan(`${copy}/cli.js`)).toEqual(await scan('"$CLI"'));
});

it('writes a graph page that needs no other file', async () => {
  const folder = temporaryFolder(unguardedRoute.examples.bad);
  await shell('"$CLI" graph --output graph.html', folder);
  expect(readFileSync(`${folder}/graph.html`, 'utf8')).toMatch(/^<!doctype html>[^]*<script/i);
});

it("stops a commit that removes a guard, with the manual's hook", async () => {
  const { good, bad } = unguardedRoute.examples;
  const { folder, git } = repository(good);
  const hook = /```sh\n(#![^`]+)/.exec(readFileSync('docs/ci.md', 'utf8'))[1];
  writeFiles(folder, {
    '.git/hooks/pre-commit': hook.replace('npx --no auth-boundaries', `"${CLI}"`),
  });
  chmodSync(`${folder}/.git/hooks/pre-commit`, 0o755);

  git('commit', '--allow-empty', '--message', 'Change nothing');
  writeFiles(folder, bad);
  expect(() => git('commit', '--all', '--message', 'Remove a guard')).toThrow('Exposure grew');
});
