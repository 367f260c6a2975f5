import { mkdirSync } from 'node:fs';
import path from 'node:path';
import { installCodeServer } from '../../scripts/lib/code-server.mjs';
import { projectRoot } from '../../scripts/lib/shell.mjs';
import { buildVsix } from '../../scripts/lib/vsix.mjs';

/** Builds the VSIX once, for every test that installs it. */
export default async function setUp(project) {
  const folder = path.join(projectRoot, '.cache');
  mkdirSync(folder, { recursive: true });
  installCodeServer();
  project.provide('vsix', await buildVsix(folder));
}
