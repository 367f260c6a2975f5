// The third way to install, the VSIX, is in test/editor/installed-vsix.test.ts.
import { execFile } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { afterEach, beforeEach, expect, test } from 'vitest';
import { projectRoot } from '../../scripts/lib/shell.mjs';
import { sampleWorkspace } from '../editor/sample-workspace';

let workspace;

beforeEach(() => void (workspace = sampleWorkspace()));
afterEach(() => workspace.remove());

async function output(cwd, program, ...args) {
  return (await promisify(execFile)(program, args, { cwd, maxBuffer: 2 ** 26 })).stdout;
}

/** A repository of the working tree as it is now, committed or not, with nothing built. */
async function repositoryOfWorkingTree() {
  const repository = path.join(workspace.scratch, 'repository');
  const listed = await output(projectRoot, 'git', 'ls-files', '-z', '-co', '--exclude-standard');
  for (const file of listed.split('\0').filter(Boolean)) {
    const source = path.join(projectRoot, file);
    if (existsSync(source)) cpSync(source, path.join(repository, file));
  }
  const identity = ['-c', 'user.name=test', '-c', 'user.email=test@example.com'];
  await output(repository, 'git', 'init', '--quiet');
  await output(repository, 'git', 'add', '--all');
  await output(repository, 'git', ...identity, 'commit', '--no-gpg-sign', '--message=Snapshot');
  return repository;
}

async function expectWorkingInstall(specifier) {
  const user = path.join(workspace.scratch, 'user');
  mkdirSync(user);
  writeFileSync(path.join(user, 'package.json'), '{ "private": true }');
  await output(user, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', specifier);

  const bin = path.join(user, 'node_modules/.bin/auth-boundaries');
  const scan = ['scan', workspace.folder, '--format', 'json', '--fail-on', 'error'];
  const { entryPoints } = JSON.parse(await output(user, bin, ...scan));
  const verdicts = entryPoints.map(({ method, path, access }) => `${method} ${path} ${access}`);
  expect(verdicts.sort()).toEqual([
    'GET /api/orders protected',
    'GET /api/orders/:id/status public',
    'GET /balances protected',
    'GET /health public',
    'POST /api/orders protected',
    'POST /api/shipping/:id/delivered protected',
  ]);
  expect(await output(user, bin, 'graph', workspace.folder, '--format', 'html')).toContain(
    'ledger',
  );
}

test('the npm pack tarball analyses a TypeScript and a Go service', async () => {
  const pack = ['pack', '--silent', '--pack-destination', workspace.scratch];
  const tarball = (await output(projectRoot, 'npm', ...pack)).trim().split('\n').at(-1);
  await expectWorkingInstall(path.join(workspace.scratch, tarball));
});

test('a git URL builds itself and analyses a TypeScript and a Go service', async () => {
  await expectWorkingInstall(`git+${pathToFileURL(await repositoryOfWorkingTree())}`);
}, 600_000);
