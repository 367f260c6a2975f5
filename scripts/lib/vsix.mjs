import { readFileSync } from 'node:fs';
import path from 'node:path';
import { installNpmPackages } from './dependencies.mjs';
import { projectRoot, run } from './shell.mjs';

/** Installs, builds and packs the extension. Resolves to the VSIX's path. */
export async function buildVsix(folder = projectRoot) {
  installNpmPackages(projectRoot);
  run(process.execPath, ['scripts/build.mjs', '--minify']);

  const { name, version } = JSON.parse(readFileSync(path.join(projectRoot, 'package.json')));
  const packagePath = path.join(folder, `${name}-${version}.vsix`);
  // Imported late: on a fresh clone it has only just been installed.
  const { createVSIX } = await import('@vscode/vsce');
  await createVSIX({
    cwd: projectRoot,
    packagePath,
    // Everything is bundled, and the pages that the README links to are packed with it.
    dependencies: false,
    rewriteRelativeLinks: false,
    allowMissingRepository: true,
  });
  return packagePath;
}
