// code-server is the real VS Code workbench and extension host, served to a browser. It stands in
// for desktop VS Code where that is not installed.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { createInterface } from 'node:readline';
import { installSystemPackages } from './dependencies.mjs';
import { findProgram, projectRoot, run } from './shell.mjs';

/** The last release that runs on Node 20. */
const VERSION = '4.100.3';

const home = path.resolve(
  process.env.AUTH_BOUNDARIES_CODE_SERVER ?? path.join(projectRoot, '.cache/code-server'),
);
const packageFolder = path.join(home, 'node_modules/code-server');
const vscode = path.join(packageFolder, 'lib/vscode');
const entry = path.join(packageFolder, 'out/node/entry.js');
const receipt = path.join(home, `installed-${VERSION}`);

/** Does by hand what its install script does, less the download of a ripgrep binary. */
export function installCodeServer() {
  if (existsSync(receipt)) return;
  console.log(`Installing code-server ${VERSION} into ${home}.`);
  installSystemPackages([{ name: 'ripgrep', programs: ['rg'] }]);

  const quiet = ['--no-audit', '--no-fund', '--loglevel=error'];
  const install = ['install', '--omit=dev', '--ignore-scripts', ...quiet];
  mkdirSync(home, { recursive: true });
  const manifest = { private: true, dependencies: { 'code-server': VERSION } };
  writeFileSync(path.join(home, 'package.json'), JSON.stringify(manifest));
  for (const cwd of [home, vscode, path.join(vscode, 'extensions')]) run('npm', install, { cwd });
  run('npm', ['rebuild', 'argon2', ...quiet], { cwd: home });

  link('node_modules', path.join(vscode, 'node_modules.asar'));
  link(findProgram('rg'), path.join(vscode, 'node_modules/@vscode/ripgrep/bin/rg'));
  writeFileSync(receipt, '');
}

/** Compiles the logger behind the Output panel. Tests do without it; a person should not. */
export function buildLogger() {
  if (existsSync(path.join(vscode, 'node_modules/@vscode/spdlog/build/Release/spdlog.node')))
    return;
  console.log('Compiling the logger of VS Code. This happens once.');
  try {
    run('npm', ['rebuild', '@vscode/spdlog'], { cwd: vscode, stdio: 'ignore' });
  } catch {
    console.warn('That needs a C++ compiler and Python. Only the Output panel will be empty.');
  }
}

function link(target, file) {
  mkdirSync(path.dirname(file), { recursive: true });
  rmSync(file, { force: true });
  symlinkSync(target, file);
}

/** Keeps settings, extensions and the password inside `profile`, away from the user's own. */
function profileFlags(profile) {
  return [
    ['--config', path.join(profile, 'config.yaml')],
    ['--user-data-dir', path.join(profile, 'data')],
    ['--extensions-dir', path.join(profile, 'extensions')],
  ].flat();
}

function environment(extra) {
  // PORT and the VSCODE_ variables of an integrated terminal would redirect code-server.
  const inherited = Object.entries(process.env).filter(([name]) => !/^(VSCODE_|PORT$)/.test(name));
  return { ...Object.fromEntries(inherited), EXTENSIONS_GALLERY: '{}', ...extra };
}

/** Gives a new profile its first settings, and leaves those of a used one alone. */
export function createProfile(profile, settings) {
  const file = path.join(profile, 'data/User/settings.json');
  mkdirSync(path.dirname(file), { recursive: true });
  if (!existsSync(file)) writeFileSync(file, JSON.stringify(settings, undefined, 2));
}

export function installExtension(profile, vsix) {
  const args = [entry, ...profileFlags(profile), '--install-extension', vsix, '--force'];
  run(process.execPath, args, { env: environment(), stdio: ['ignore', 'ignore', 'inherit'] });
}

/** Serves on a free loopback port, and resolves to `{ url, stop, exited }` once it listens. */
export async function startCodeServer({ profile, flags = [], env = {} }) {
  const offline = ['--disable-telemetry', '--disable-update-check'];
  const args = [entry, '--bind-addr', '127.0.0.1:0', ...offline, ...profileFlags(profile)];
  // A process group of its own lets `stop` reach the extension hosts too.
  const child = spawn(process.execPath, [...args, ...flags], {
    env: environment(env),
    detached: true,
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  const exited = once(child, 'exit');
  const kill = () => killGroup(child.pid);
  process.once('exit', kill);

  const url = await listeningAddress(child);
  const stop = async () => {
    process.off('exit', kill);
    kill();
    await exited;
  };
  return { url, stop, exited };
}

function listeningAddress(child) {
  return new Promise((resolve, reject) => {
    let startupLog = [];
    for (const input of [child.stdout, child.stderr]) {
      createInterface({ input }).on('line', (line) => {
        startupLog?.push(line);
        const port = /listening on http:\/\/127\.0\.0\.1:(\d+)/.exec(line)?.[1];
        if (!port) return;
        startupLog = undefined;
        resolve(`http://localhost:${port}`);
      });
    }
    child.once('close', () => {
      reject(new Error(`code-server did not start:\n${startupLog?.join('\n')}`));
    });
  });
}

function killGroup(pid) {
  try {
    process.kill(-pid, 'SIGKILL');
  } catch (error) {
    if (error.code !== 'ESRCH') throw error;
  }
}
