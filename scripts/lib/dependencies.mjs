import { spawnSync } from 'node:child_process';
import { existsSync, lstatSync, statSync } from 'node:fs';
import path from 'node:path';
import { findProgram, run } from './shell.mjs';

/** Runs `npm ci` in a folder, unless its last install is newer than its lock file. */
export function installNpmPackages(folder) {
  const modules = path.join(folder, 'node_modules');
  // A link is another checkout's install, which `npm ci` would empty.
  if (lstatSync(modules, { throwIfNoEntry: false })?.isSymbolicLink()) return;
  const receipt = path.join(modules, '.package-lock.json');
  const lock = path.join(folder, 'package-lock.json');
  if (existsSync(receipt) && statSync(receipt).mtimeMs >= statSync(lock).mtimeMs) return;
  // No install script is needed: the native parts in use all ship as prebuilt packages.
  const flags = ['--include=dev', '--ignore-scripts', '--no-audit', '--no-fund'];
  run('npm', ['ci', ...flags], { cwd: folder });
}

/**
 * Installs the Debian packages that are missing. Each is `{ name, programs? }`, where having
 * one of `programs` on the PATH counts as having the package, wherever it came from.
 */
export function installSystemPackages(packages) {
  const missing = packages.filter((wanted) => !isInstalled(wanted)).map(({ name }) => name);
  if (missing.length === 0) return;
  if (!findProgram('apt-get')) {
    throw new Error(`Install these, or your system's equivalents, first: ${missing.join(', ')}.`);
  }
  console.log(`Installing ${missing.join(', ')} with apt-get.`);
  aptGet(['update', '-qq']);
  aptGet(['install', '-y', '-qq', '--no-install-recommends', ...missing]);
}

function isInstalled({ name, programs }) {
  if (programs) return findProgram(...programs) !== undefined;
  const query = spawnSync('dpkg-query', ['--show', '--showformat=${db:Status-Status}', name]);
  return String(query.stdout) === 'installed';
}

function aptGet(args) {
  const command = ['env', 'DEBIAN_FRONTEND=noninteractive', 'apt-get', ...args];
  const [program, ...rest] = process.getuid() === 0 ? command : ['sudo', ...command];
  run(program, rest);
}
