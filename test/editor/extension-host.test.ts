import { existsSync, realpathSync } from 'node:fs';
import path from 'node:path';
import { runTests } from '@vscode/test-electron';
import { build } from 'esbuild';
import { expect, onTestFailed, onTestFinished, test } from 'vitest';
import { findProgram, projectRoot } from '../../scripts/lib/shell.mjs';
import { sampleWorkspace } from './sample-workspace';
import { Workbench } from './workbench';

/** Inside the extension's folder, so that VS Code gives the suite the extension's own API. */
const SUITE = path.join(projectRoot, '.cache/host-suite.cjs');

/** The application behind the `code` script, if there is one and a screen to show it on. */
function desktopVsCode() {
  const script = findProgram('code');
  const { DISPLAY, WAYLAND_DISPLAY } = process.env;
  if (!script || (process.platform === 'linux' && !DISPLAY && !WAYLAND_DISPLAY)) return undefined;
  return ['../code', '../../../MacOS/Code', '../../../MacOS/Electron']
    .map((application) => path.join(path.dirname(realpathSync(script)), application))
    .find(existsSync);
}

function runOnDesktop(vscodeExecutablePath, { folder, scratch }) {
  return runTests({
    vscodeExecutablePath,
    extensionDevelopmentPath: projectRoot,
    extensionTestsPath: SUITE,
    launchArgs: [folder, `--user-data-dir=${scratch}/data`, `--extensions-dir=${scratch}/none`],
  });
}

async function runInCodeServer({ folder, scratch }) {
  const workbench = await Workbench.launch({ profile: `${scratch}/profile`, trusted: true });
  try {
    let exit;
    const exitCode = new Promise((resolve) => (exit = resolve));
    await workbench.page.exposeFunction('codeAutomationExit', exit);
    const log = [];
    await workbench.page.exposeFunction('codeAutomationLog', (_, args) => log.push(args.join(' ')));
    onTestFailed(() => console.error(log.join('\n')));
    const payload = { extensionDevelopmentPath: projectRoot, extensionTestsPath: SUITE };
    await workbench.openFolder(folder, payload);
    return await exitCode;
  } finally {
    await workbench.close();
  }
}

const desktop = desktopVsCode();

test(`the extension-host suite passes in ${desktop ?? 'code-server'}`, async () => {
  const workspace = sampleWorkspace();
  onTestFinished(workspace.remove);
  await build({
    entryPoints: [path.join(import.meta.dirname, 'host-suite.ts')],
    outfile: SUITE,
    bundle: true,
    platform: 'node',
    external: ['vscode'],
  });

  expect(await (desktop ? runOnDesktop(desktop, workspace) : runInCodeServer(workspace))).toBe(0);
  const outcomes = Object.entries(JSON.parse(workspace.read('../outcomes.json')));
  expect(outcomes).not.toEqual([]);
  expect(outcomes.filter(([, outcome]) => outcome !== 'passed')).toEqual([]);
}, 400_000);
