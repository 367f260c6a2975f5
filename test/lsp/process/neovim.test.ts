import { execFile } from 'node:child_process';
import { mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';
import { projectRoot } from '../../../scripts/lib/shell.mjs';
import { FILES } from '../../editor/sample-files';
import { sampleWorkspace } from '../../editor/sample-workspace';

test('the documented Neovim set-up gives diagnostics, lenses, evidence and the fix', async () => {
  const workspace = sampleWorkspace();
  onTestFinished(workspace.remove);
  const manual = readFileSync(path.join(projectRoot, 'docs/other-editors.md'), 'utf8');
  workspace.write('../init.lua', /```lua\n(.*?)```/s.exec(manual)[1]);
  const bin = path.join(workspace.scratch, 'bin');
  mkdirSync(bin);
  symlinkSync(path.join(projectRoot, 'dist/cli.js'), path.join(bin, 'auth-boundaries'));

  const script = path.join(import.meta.dirname, 'neovim-session.lua');
  const args = [
    '--headless',
    '-n',
    '-i',
    'NONE',
    '-u',
    '../init.lua',
    FILES.keyGuard,
    '-S',
    script,
  ];
  const { stdout } = await promisify(execFile)('nvim', args, {
    cwd: workspace.folder,
    env: { PATH: `${bin}${path.delimiter}${process.env.PATH}`, HOME: workspace.scratch },
    timeout: 55_000,
  });

  expect(JSON.parse(stdout)).toEqual({
    rule: 'timing-unsafe-compare',
    lens: expect.stringMatching(/^Covers 1 of 5 routes/),
    listed: expect.stringContaining('POST /api/shipping/:id/delivered'),
  });
  expect(workspace.read(FILES.keyGuard)).toContain('timingSafeEqual');
});
