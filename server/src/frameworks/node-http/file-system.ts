import { posix } from 'node:path';
import { newList } from '../../flow/heap';
import type { Library, LibraryCall, LibraryModel } from '../../flow/library';
import type { Machine } from '../../flow/machine';
import { constant, deepOrigin, stringOf, type Value } from '../../flow/values';
import { GLOBALS } from '../../languages/typescript/builtins/globals';
import { isInside, relativePath } from '../../workspace/paths';

/** Paths and folder listings, for set-up code that loads every route file of a folder. */

/** The path that a text or a `file:` URL names. */
export function filePathOf(value: Value | undefined): string | undefined {
  const [made] = value?.kind === 'opaque' ? (value.library?.calls ?? []) : [];
  if (made?.name !== 'URL') return stringOf(value)?.replace(/^file:\/\//, '');
  const [relative, base] = made.args.map(filePathOf);
  return relative && base ? posix.join(posix.dirname(base), relative) : relative;
}

/** The project's source files below a folder, relative to it. */
export function sourcesBelow({ project }: Machine, folder: string): string[] {
  const root = folder.replace(/\/$/, '');
  return project.files.filter((it) => isInside(it, root)).map((it) => relativePath(root, it));
}

function onPaths(compute: (paths: string[], call: LibraryCall) => string): LibraryModel {
  return (call) => {
    const paths = call.args.flatMap((arg) => filePathOf(arg) ?? []);
    const isKnown = paths.length === call.args.length;
    return isKnown ? constant(compute(paths, call), deepOrigin(call.args)) : undefined;
  };
}

function listFolder({ machine, args }: LibraryCall): Value | undefined {
  const folder = filePathOf(args[0]);
  if (folder === undefined || args.length > 1 || machine.run.walk) return undefined;
  const files = sourcesBelow(machine, posix.resolve(machine.project.root, folder));
  const names = new Set(files.map((file) => file.replace(/\/.*/, '')));
  if (names.size === 0) return undefined;
  return newList(
    machine,
    Array.from(names, (name) => constant(name)),
  );
}

export const fileSystemLibraries: Library[] = [
  {
    modules: ['path'],
    calls: {
      join: onPaths((paths) => posix.join(...paths)),
      resolve: onPaths((paths, { machine }) => posix.resolve(machine.project.root, ...paths)),
      dirname: onPaths(([path = '']) => posix.dirname(path)),
      extname: onPaths(([path = '']) => posix.extname(path)),
      basename: onPaths(([path = '', ending]) => posix.basename(path, ending)),
    },
  },
  { modules: ['url'], calls: { fileURLToPath: onPaths(([path = '']) => path) } },
  {
    modules: ['desm'],
    calls: { join: onPaths(([url = '', ...rest]) => posix.join(url, '..', ...rest)) },
  },
  { modules: ['fs'], calls: { readdirSync: listFolder } },
  { modules: [GLOBALS], calls: { 'process.cwd': ({ machine }) => constant(machine.project.root) } },
];
