import { execFileSync } from 'node:child_process';
import { temporaryFolder, writeFiles } from '../support/temporary-folder';

const SETTINGS = ['user.name=test', 'user.email=test@example.com', 'commit.gpgsign=false'];

export function repository(files: Record<string, string | Uint8Array>) {
  const folder = temporaryFolder();
  const git = (...args: string[]) =>
    execFileSync('git', ['-C', folder, ...SETTINGS.flatMap((it) => ['-c', it]), ...args], {
      encoding: 'utf8',
      stdio: 'pipe',
    }).trim();
  const commit = (changed = {}) => {
    writeFiles(folder, changed);
    git('add', '--all');
    git('commit', '--no-verify', '--message', 'Change');
    return git('rev-parse', 'HEAD');
  };
  git('init', '--initial-branch', 'main');
  return { folder, git, commit, first: commit(files) };
}
