// Installs what the tests need, then lints, type-checks and runs every suite.
// Usage: npm test [-- VITEST_ARGUMENTS]. With arguments, only the chosen tests run.
import { existsSync } from 'node:fs';
import path from 'node:path';
import { installCodeServer } from './lib/code-server.mjs';
import { installNpmPackages, installSystemPackages } from './lib/dependencies.mjs';
import { BROWSERS, main, projectRoot, run } from './lib/shell.mjs';

const SYSTEM_PACKAGES = [
  { name: 'chromium', programs: BROWSERS },
  { name: 'git', programs: ['git'] },
  { name: 'neovim', programs: ['nvim'] },
  { name: 'procps', programs: ['ps'] },
  { name: 'ripgrep', programs: ['rg'] },
  { name: 'golang-go', programs: ['go'] },
  { name: 'golang-github-gin-gonic-gin-dev' },
  { name: 'golang-github-go-chi-chi-dev' },
  { name: 'golang-github-gorilla-mux-dev' },
  { name: 'golang-github-labstack-echo-dev' },
];

/** The real frameworks that some tests run have a manifest of their own. */
const RUNTIME = path.join(projectRoot, 'test/runtime');

await main(() => {
  const vitestArguments = process.argv.slice(2);
  installSystemPackages(SYSTEM_PACKAGES);
  installNpmPackages(projectRoot);
  if (existsSync(path.join(RUNTIME, 'package-lock.json'))) installNpmPackages(RUNTIME);
  installCodeServer();

  if (vitestArguments.length === 0) {
    run('npm', ['run', 'lint']);
    run('npm', ['run', 'typecheck']);
  }
  run('npm', ['exec', '--no', '--', 'vitest', 'run', ...vitestArguments]);
});
