import { spawnSync } from 'node:child_process';
import { accessSync, constants, statSync } from 'node:fs';
import path from 'node:path';

export const projectRoot = path.resolve(import.meta.dirname, '../..');

export const BROWSERS = ['chromium', 'chromium-browser', 'google-chrome'];

const isWindows = process.platform === 'win32';

/** The full path of the first of these programs that is on the PATH. */
export function findProgram(...names) {
  const folders = (process.env.PATH ?? '').split(path.delimiter).filter(Boolean);
  const suffixes = isWindows ? ['.exe', '.cmd'] : [''];
  return names
    .flatMap((name) => suffixes.map((suffix) => name + suffix))
    .flatMap((name) => folders.map((folder) => path.join(folder, name)))
    .find(isExecutable);
}

function isExecutable(file) {
  try {
    accessSync(file, constants.X_OK);
    return statSync(file).isFile();
  } catch {
    return false;
  }
}

/** Runs a program to its end on this terminal, and throws if it fails. */
export function run(program, args, options = {}) {
  const file = findProgram(program) ?? program;
  const settings = { cwd: projectRoot, stdio: 'inherit', ...options };
  // Windows starts a .cmd file only through a shell, and no Windows path can hold a quote.
  const result = file.endsWith('.cmd')
    ? spawnSync([file, ...args].map((word) => `"${word}"`).join(' '), { ...settings, shell: true })
    : spawnSync(file, args, settings);
  if (result.status === 0) return;
  const cause = result.error?.message ?? result.signal ?? `exit code ${result.status}`;
  throw new Error(`${[path.basename(program), ...args].join(' ')} failed: ${cause}`);
}

/** Runs a script's work, and reports a failure in one line instead of a stack trace. */
export async function main(work) {
  try {
    await work();
  } catch (error) {
    console.error(error.message);
    process.exitCode = 1;
  }
}
