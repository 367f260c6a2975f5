import { posix } from 'node:path';
import { minimatch } from 'minimatch';
import { callValue } from '../../flow/calls';
import { fieldOf, listed } from '../../flow/fields';
import { newList } from '../../flow/heap';
import type { Library, LibraryCall, LibraryModel } from '../../flow/library';
import type { Machine } from '../../flow/machine';
import { noteExtensionTest } from '../../flow/path-searches';
import { promiseOf } from '../../flow/promises';
import {
  constant,
  deepOrigin,
  isCallable,
  modelObject,
  native,
  NULL,
  stringOf,
  type Value,
} from '../../flow/values';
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

function isOn({ machine, args, at }: LibraryCall, option: string): boolean {
  const value = fieldOf(machine, args[1], option, at);
  return value?.kind === 'constant' && value.value === true;
}

/** What `stat` gives, or an entry of a listing. */
function entryAt(machine: Machine, path: string): Value {
  const isFolder = sourcesBelow(machine, path).some((it) => it !== '');
  const folder = constant(posix.dirname(path));
  return modelObject({
    name: constant(posix.basename(path)),
    parentPath: folder,
    path: folder,
    isDirectory: native(() => constant(isFolder)),
    isFile: native(() => constant(!isFolder)),
  });
}

/** The absolute path that a call of set-up code is about, if the project has sources there. */
function subjectOf({ machine, args }: LibraryCall): string | undefined {
  const given = machine.run.walk ? undefined : filePathOf(args[0]);
  const path = given && posix.resolve(machine.project.root, given);
  return path && sourcesBelow(machine, path).length > 0 ? path : undefined;
}

const listFolder: LibraryModel = (call) => {
  const { machine } = call;
  const folder = subjectOf(call);
  if (folder === undefined) return undefined;
  const isDeep = isOn(call, 'recursive');
  const files = sourcesBelow(machine, folder);
  const names = new Set(isDeep ? files : files.map((file) => file.replace(/\/.*/, '')));
  const entries = Array.from(names, (name) =>
    isOn(call, 'withFileTypes') ? entryAt(machine, posix.join(folder, name)) : constant(name),
  );
  return newList(machine, entries);
};

const stat: LibraryModel = (call) => {
  const path = subjectOf(call);
  return path === undefined ? undefined : entryAt(call.machine, path);
};

const glob: LibraryModel = (call) => {
  const { machine, args, at } = call;
  const { root, files } = machine.project;
  const option = (key: string): Value | undefined => fieldOf(machine, args[1], key, at);
  const textsOf = (value: Value | undefined): (string | undefined)[] =>
    listed(value).map((it) => stringOf(it.value));
  const given = textsOf(args[0]);
  const folder = option('cwd') ? filePathOf(option('cwd')) : root;
  if (machine.run.walk || folder === undefined || given.includes(undefined)) return undefined;
  const base = posix.resolve(root, folder);
  const patterns = given.flatMap((it) => it ?? []);
  const ignored = [
    ...textsOf(option('ignore')).flatMap((it) => it ?? []),
    ...patterns.flatMap((it) => (it.startsWith('!') ? it.slice(1) : [])),
  ];
  const matches = (file: string, pattern: string): boolean =>
    minimatch(file, posix.resolve(base, pattern), { dot: true });
  const found = files.flatMap((file) => {
    const pattern = patterns.find((it) => matches(file, it));
    if (pattern === undefined || ignored.some((it) => matches(file, it))) return [];
    const isAbsolute = pattern.startsWith('/') || isOn(call, 'absolute');
    return constant(isAbsolute ? file : posix.relative(base, file));
  });
  return found.length > 0 ? newList(machine, found) : undefined;
};

/** The form of a call that gives its result to a callback, or in a promise. */
function later(model: LibraryModel): LibraryModel {
  return (call) => {
    const { machine, args, at } = call;
    const result = model(call);
    const callback = args.find(isCallable);
    if (result && callback) return callValue(machine, callback, [NULL, result], at);
    return result && promiseOf(machine, () => result);
  };
}

export const fileSystemLibraries: Library[] = [
  {
    modules: ['path'],
    calls: {
      join: onPaths((paths) => posix.join(...paths)),
      resolve: onPaths((paths, { machine }) => posix.resolve(machine.project.root, ...paths)),
      relative: onPaths(([from = '', to = '']) => posix.relative(from, to)),
      dirname: onPaths(([path = '']) => posix.dirname(path)),
      extname: onPaths(([path = ''], call) => {
        noteExtensionTest(call);
        return posix.extname(path);
      }),
      basename: onPaths(([path = '', ending]) => posix.basename(path, ending)),
    },
  },
  { modules: ['url'], calls: { fileURLToPath: onPaths(([path = '']) => path) } },
  {
    modules: ['desm'],
    calls: { join: onPaths(([url = '', ...rest]) => posix.join(url, '..', ...rest)) },
  },
  {
    modules: ['fs', 'fs-extra'],
    calls: {
      readdirSync: listFolder,
      '*.readdir': later(listFolder),
      statSync: stat,
      lstatSync: stat,
      '*.stat': later(stat),
      globSync: glob,
    },
  },
  {
    modules: ['glob', 'fast-glob', 'globby', 'tinyglobby'],
    calls: {
      ...Object.fromEntries(['*.sync', '*.globSync', 'globbySync'].map((name) => [name, glob])),
      ...Object.fromEntries(['', 'glob', 'globby', 'async'].map((name) => [name, later(glob)])),
    },
  },
  { modules: [GLOBALS], calls: { 'process.cwd': ({ machine }) => constant(machine.project.root) } },
];
