// Installs, builds and opens the extension: in desktop VS Code if there is one, else in a browser.
// Usage: npm start [-- FOLDER]
import { randomBytes } from 'node:crypto';
import { statSync } from 'node:fs';
import path from 'node:path';
import {
  buildLogger,
  createProfile,
  installCodeServer,
  installExtension,
  startCodeServer,
} from './lib/code-server.mjs';
import { installNpmPackages } from './lib/dependencies.mjs';
import { findProgram, main, projectRoot, run } from './lib/shell.mjs';
import { buildVsix } from './lib/vsix.mjs';

const EXAMPLE = path.join(projectRoot, 'examples/shop');

function folderToOpen([given, ...extra]) {
  if (extra.length > 0) throw new Error('Usage: npm start [-- FOLDER]');
  if (given === undefined) return EXAMPLE;
  // npm runs scripts in the project's root, and says in INIT_CWD where it was called from.
  const folder = path.resolve(process.env.INIT_CWD ?? '.', given);
  if (statSync(folder, { throwIfNoEntry: false })?.isDirectory()) return folder;
  throw new Error(`${folder} is not a folder.`);
}

function openOnDesktop(folder) {
  installNpmPackages(projectRoot);
  run(process.execPath, ['scripts/build.mjs']);
  run('code', ['--new-window', `--extensionDevelopmentPath=${projectRoot}`, folder]);
}

async function openInBrowser(folder) {
  const profile = path.join(projectRoot, '.cache/start');
  createProfile(profile, { 'workbench.startupEditor': 'readme' });
  const vsix = await buildVsix(profile);
  installCodeServer();
  buildLogger();
  installExtension(profile, vsix);

  const password = randomBytes(12).toString('hex');
  const flags = ['--auth', 'password', '--disable-getting-started-override'];
  const server = await startCodeServer({ profile, flags, env: { PASSWORD: password } });
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.once(signal, server.stop);
  console.log(`
VS Code is running with Auth Boundaries installed. Press Ctrl+C to stop it.

  Open      ${server.url}/?folder=${encodeURIComponent(folder).replaceAll('%2F', '/')}
  Password  ${password}
`);
  await server.exited;
}

await main(async () => {
  const folder = folderToOpen(process.argv.slice(2));
  if (findProgram('code')) openOnDesktop(folder);
  else await openInBrowser(folder);
});
