import type { DirectoryEntry, Host } from '../../server/src/workspace/host';

export interface MemoryHost extends Host {
  /** The object that was passed in. Change it to change the files. */
  files: Record<string, string>;
}

/** A host over absolute paths and their texts. */
export function memoryHost(files: Record<string, string>): MemoryHost {
  return {
    files,
    readFile(path) {
      if (!Object.hasOwn(files, path)) throw new Error('It does not exist.');
      return files[path];
    },
    readDirectory(path) {
      const prefix = path.endsWith('/') ? path : `${path}/`;
      const entries = new Map<string, DirectoryEntry>();
      for (const file of Object.keys(files).filter((each) => each.startsWith(prefix))) {
        const [name, ...below] = file.slice(prefix.length).split('/');
        entries.set(name, { name, kind: below.length > 0 ? 'directory' : 'file' });
      }
      return [...entries.values()];
    },
  };
}
