import { cpSync, symlinkSync } from 'node:fs';
import { expect, it, onTestFinished, vi } from 'vitest';
import { GitError, resolveCommit } from '../../server/src/diff/git';
import { revisionHost } from '../../server/src/diff/revision-host';
import { diskHost } from '../../server/src/workspace/disk-host';
import { Workspace } from '../../server/src/workspace/workspace';
import { temporaryFolder, writeFiles } from '../support/temporary-folder';
import { repository } from './repository';

function contents(host, root: string) {
  const workspace = new Workspace({ host, roots: [root] });
  return {
    texts: workspace.files().map((file) => [file, workspace.read(file)?.text]),
    linked: workspace.resolveImport('./alias/b', `${root}/a.ts`),
    skipped: workspace.skipped().map(({ file }) => file),
  };
}

it('gives a subfolder as it was on disk, with its links and submodules', async () => {
  const { folder, commit } = repository({
    'outside.ts': '',
    'my app/a.ts': Buffer.from('\ufeffa', 'utf16le'),
    'my app/[é] "x"/b.ts': 'b\n',
    'my app/notes.txt': 'read on demand',
  });
  const root = `${folder}/my app`;
  symlinkSync('[é] "x"', `${root}/alias`);
  symlinkSync('../outside.ts', `${root}/away.ts`);
  symlinkSync('loop.ts', `${root}/loop.ts`);
  cpSync(repository({ 'c.ts': 'c' }).folder, `${root}/module`, { recursive: true });
  const revision = commit();
  const expected = contents(diskHost, root);
  expect(expected.texts).toHaveLength(5);

  writeFiles(root, { 'a.ts': 'edited', 'new.ts': '', 'module/c.ts': 'edited' });
  expect(contents(await revisionHost(root, revision), root)).toEqual(expected);
});

it('gives a folder that the revision lacks as empty', async () => {
  const { folder, first } = repository({ 'a.ts': '' });
  writeFiles(folder, { 'later/a.ts': '' });
  const root = `${folder}/later`;
  expect(contents(await revisionHost(root, first), root).texts).toEqual([]);
});

it('reads a subfolder under the environment of a git hook', async () => {
  const { folder, first } = repository({ 'a.ts': '', 'app/b.ts': '' });
  vi.stubEnv('GIT_DIR', `${folder}/.git`);
  onTestFinished(() => void vi.unstubAllEnvs());
  const host = await revisionHost(`${folder}/app`, first);
  expect(host.readDirectory(`${folder}/app`)).toEqual([{ name: 'b.ts', kind: 'file' }]);
});

it('refuses to fetch what a partial clone lacks', async () => {
  const { folder, git, commit, first } = repository({ 'a.ts': 'old' });
  commit({ 'a.ts': 'new' });
  git('config', 'uploadpack.allowFilter', 'true');
  const clone = temporaryFolder();
  git('clone', '--filter=blob:none', `file://${folder}`, clone);
  await expect(revisionHost(clone, first)).rejects.toThrow(GitError);
});

it('finds where a branch began', async () => {
  const { folder, git, commit, first } = repository({ 'a.ts': '' });
  const tip = commit({ 'a.ts': 'later' });
  git('switch', '--create', 'feature', first);
  expect(await resolveCommit(folder, 'main', false)).toBe(tip);
  expect(await resolveCommit(folder, 'main', true)).toBe(first);
});

it('says why a revision cannot be read', async () => {
  const { folder } = repository({ 'a.ts': '' });
  await expect(resolveCommit(folder, 'nope', false)).rejects.toThrow('no revision "nope"');
  await expect(resolveCommit(folder, '--all', false)).rejects.toThrow('no revision "--all"');
  await expect(resolveCommit(temporaryFolder(), 'HEAD', false)).rejects.toThrow('git says: ');
});
