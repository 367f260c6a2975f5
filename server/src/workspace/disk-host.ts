import { readdirSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { relative } from 'node:path';
import { checkSize, decodeText } from './decode';
import type { DirectoryEntry, Host } from './host';
import { childPath, joinPath, toPosix } from './paths';

export const diskHost: Host = {
  readFile(path) {
    return inPlainWords(() => {
      const stats = statSync(path);
      // Reading a pipe or a device might never end.
      if (!stats.isFile()) throw new Error('It is not a regular file.');
      checkSize(stats.size);
      return decodeText(readFileSync(path));
    });
  },

  readDirectory(path) {
    const entries = inPlainWords(() => readdirSync(path, { withFileTypes: true }));
    return entries.map((entry): DirectoryEntry => {
      if (entry.isSymbolicLink()) return describeLink(path, entry.name);
      return { name: entry.name, kind: entry.isDirectory() ? 'directory' : 'file' };
    });
  },
};

function describeLink(directory: string, name: string): DirectoryEntry {
  try {
    const real = realpathSync(childPath(directory, name));
    // Expressed from `directory`, which may itself lie below a link, as macOS's /tmp does.
    const target = joinPath(directory, toPosix(relative(realpathSync(directory), real)));
    return { name, kind: statSync(real).isDirectory() ? 'directory' : 'file', target };
  } catch {
    // It dangles or loops. Reading it says which.
    return { name, kind: 'file' };
  }
}

const REASONS = new Map([
  ['EACCES', 'Permission to read it is denied.'],
  ['EPERM', 'Permission to read it is denied.'],
  ['ENOENT', 'It does not exist.'],
  ['ELOOP', 'It is a symbolic link that loops.'],
  ['ENOTDIR', 'It is not a folder.'],
]);

/** Node's own messages hold absolute paths, which would make results differ between machines. */
function inPlainWords<T>(operation: () => T): T {
  try {
    return operation();
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (!code) throw error;
    throw new Error(REASONS.get(code) ?? `It cannot be read (${code}).`, { cause: error });
  }
}
