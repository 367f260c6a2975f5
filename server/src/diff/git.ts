import { execFile, execFileSync } from 'node:child_process';

/** A problem that the user can mend, such as a revision that does not exist. */
export class GitError extends Error {}

function spawnOptions(): { maxBuffer: number; windowsHide: true; env: NodeJS.ProcessEnv } {
  // A partial clone would otherwise fetch missing objects from its remote.
  const noFetch = { GIT_NO_LAZY_FETCH: '1', GIT_TERMINAL_PROMPT: '0' };
  // Hooks run with these set, and git would then take any subfolder for the repository's top.
  const unset = { GIT_DIR: undefined, GIT_WORK_TREE: undefined };
  return {
    maxBuffer: 2 ** 31 - 1,
    windowsHide: true,
    env: { ...process.env, ...noFetch, ...unset },
  };
}

function argumentsFor(folder: string, args: string[]): string[] {
  return ['-C', folder, '-c', 'protocol.allow=never', '-c', 'core.fsmonitor=false', ...args];
}

/** Only commands that read objects are run, so the working tree and the index are never touched. */
export function git(folder: string, args: string[], input = ''): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const options = { ...spawnOptions(), encoding: 'buffer' } as const;
    const child = execFile('git', argumentsFor(folder, args), options, (error, output, errors) => {
      if (!error) return resolve(output);
      const said = errors.toString().trim().split('\n')[0];
      const isMissing = error.code === 'ENOENT';
      reject(new GitError(isMissing ? 'git is not installed.' : said && `git says: ${said}`));
    });
    // If git ends before it reads its input, the callback has the reason.
    child.stdin?.on('error', () => {}).end(input);
  });
}

export function readBlobSync(folder: string, id: string): Buffer {
  const args = argumentsFor(folder, ['cat-file', 'blob', id]);
  return execFileSync('git', args, { ...spawnOptions(), stdio: 'pipe' });
}

export async function readBlobs(folder: string, ids: string[]): Promise<Map<string, Buffer>> {
  const output = await git(folder, ['cat-file', '--batch'], ids.map((id) => `${id}\n`).join(''));
  const blobs = new Map<string, Buffer>();
  let offset = 0;
  for (const id of ids) {
    const start = output.indexOf('\n', offset) + 1;
    const size = Number(output.toString('latin1', offset, start).split(' ')[2]);
    if (Number.isNaN(size))
      throw new GitError(
        'This partial clone lacks files of that revision. Clone without a filter.',
      );
    blobs.set(id, output.subarray(start, start + size));
    offset = start + size + 1;
  }
  return blobs;
}

/** The commit that a revision names or, with `mergeBase`, the one where HEAD branched from it. */
export async function resolveCommit(
  folder: string,
  revision: string,
  mergeBase: boolean,
): Promise<string> {
  const ask = async (args: string[], otherwise: string): Promise<string> => {
    try {
      return (await git(folder, args)).toString().trim();
    } catch (error) {
      throw error instanceof GitError && error.message === '' ? new GitError(otherwise) : error;
    }
  };
  const commit = await ask(
    ['rev-parse', '--verify', '--quiet', '--end-of-options', `${revision}^{commit}`],
    `There is no revision "${revision}". In a shallow clone, fetch it first.`,
  );
  if (!mergeBase) return commit;
  const noBase = `HEAD shares no history with "${revision}". In a shallow clone, fetch more.`;
  return ask(['merge-base', commit, 'HEAD'], noBase);
}
