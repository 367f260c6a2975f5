import { existsSync } from 'node:fs';
import { checkSize, decodeText, MAX_FILE_BYTES } from '../workspace/decode';
import type { DirectoryEntry, Host } from '../workspace/host';
import { basename, childPath, dirname, joinPath } from '../workspace/paths';
import { git, readBlobs, readBlobSync } from './git';

interface Blob {
  size: number;
  read(): Buffer;
  isLink: boolean;
}

/** Fetched together, because a process for each file would be slow. Any other is read if asked. */
const LIKELY_READ = /\.([cm]?[jt]sx?|go|mod|proto|jsonc?|ya?ml|toml|gitignore)$|env|dockerfile/i;
const NEVER_READ = /\/node_modules\/|-lock\.\w+$/;
const LINK_MODE = '120000';
const MOST_LINKS = 16;

/** A folder as it was in a commit, under the paths that it has now. */
export async function revisionHost(root: string, commit: string): Promise<Host> {
  const blobs = new Map<string, Blob>();
  await addTree(blobs, root, commit);

  const folders = new Map<string, Set<string>>([[root, new Set()]]);
  for (const file of blobs.keys()) {
    for (let path = file; path !== root; path = dirname(path)) {
      const parent = dirname(path);
      folders.set(parent, (folders.get(parent) ?? new Set<string>()).add(basename(path)));
    }
  }

  const follow = (path: string, hops = 0): string => {
    const blob = blobs.get(path);
    if (!blob?.isLink || hops > MOST_LINKS) return path;
    const target = blob.read().toString();
    return follow(target.startsWith('/') ? target : joinPath(dirname(path), target), hops + 1);
  };

  return {
    readFile(path) {
      const blob = blobs.get(follow(path));
      if (!blob || blob.isLink) throw new Error('It does not exist.');
      checkSize(blob.size);
      return decodeText(blob.read());
    },
    readDirectory(folder) {
      return Array.from(folders.get(folder) ?? [], (name): DirectoryEntry => {
        const path = childPath(folder, name);
        const target = follow(path);
        const kind = folders.has(target) ? 'directory' : 'file';
        return target === path ? { name, kind } : { name, kind, target };
      });
    },
  };
}

async function addTree(blobs: Map<string, Blob>, folder: string, commit: string): Promise<void> {
  const listing = await git(folder, ['ls-tree', '-r', '-l', '-z', commit]);
  const entries = Array.from(
    listing.toString().matchAll(/(\d+) (\w+) (\w+) +(\S+)\t([^\0]+)\0/g),
    ([, mode, type, id = '', size, path = '']) => ({
      type,
      id,
      size: Number(size),
      path,
      isLink: mode === LINK_MODE,
    }),
  );
  const wanted = entries.filter(
    ({ type, size, path, isLink }) =>
      type === 'blob' &&
      // An object that the clone lacks has no size. Asking for it gives the error.
      (size <= MAX_FILE_BYTES || Number.isNaN(size)) &&
      (isLink || (LIKELY_READ.test(basename(path)) && !NEVER_READ.test(`/${path}`))),
  );
  const contents = await readBlobs(folder, [...new Set(wanted.map(({ id }) => id))]);

  for (const { type, id, size, path, isLink } of entries) {
    const absolute = childPath(folder, path);
    if (type === 'blob') {
      const read = (): Buffer => contents.get(id) ?? readBlobSync(folder, id);
      blobs.set(absolute, { size, isLink, read });
    } else if (existsSync(childPath(absolute, '.git'))) {
      // A submodule that is checked out would otherwise seem to be all new code.
      await addTree(blobs, absolute, id);
    }
  }
}
