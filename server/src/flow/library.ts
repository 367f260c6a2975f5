import { memoize } from '../workspace/memoize';
import type { Span } from '../workspace/source-file';
import type { Machine } from './machine';
import type { Call, LibraryRef, Opaque, Value } from './values';

/** What is known about some packages. Only libraries are known by name, and by resolved import. */
export interface Library {
  /** Import paths. Each covers its subpaths; a final `*` matches any ending. */
  modules: readonly string[];
  /**
   * `inert`: decides nothing about who gets in, and its middleware always hands on.
   * `wrapper`: inert, and a function that it wraps is called with the wrapper's arguments.
   */
  role?: 'inert' | 'wrapper';
  /**
   * By the path from the import: `verify`, `Client().send`, `` for the module itself, `*.send` for
   * any `send`, `*` for everything. A default import adds no step, and `new` is a call.
   */
  calls?: Record<string, LibraryModel>;
  /** Properties, by the same paths. */
  values?: Record<string, (machine: Machine, at: Span, owner: LibraryRef) => Value | undefined>;
}

export interface LibraryCall extends Call {
  library: LibraryRef;
  /** The last step of the path. */
  name: string;
  /** What the call gives if nothing more is known: the path goes on from it. */
  result: Opaque;
}

/** Gives `undefined` to leave the call to the next model, or to the general treatment. */
export type LibraryModel = (call: LibraryCall) => Value | undefined;

function matchLength(pattern: string, module: string): number {
  if (pattern.endsWith('*'))
    return module.startsWith(pattern.slice(0, -1)) ? pattern.length - 1 : -1;
  return module === pattern || module.startsWith(`${pattern}/`) ? pattern.length : -1;
}

export function lastStep(path: string): string {
  return path.slice(path.lastIndexOf('.') + 1);
}

function entriesFor<T>(table: Record<string, T> | undefined, path: string): T[] {
  if (!table) return [];
  return [path, `*.${lastStep(path)}`, '*'].flatMap((key) => {
    const entry = Object.hasOwn(table, key) ? table[key] : undefined;
    return entry ? [entry] : [];
  });
}

type ValueModel = NonNullable<Library['values']>[string];

/** What the libraries that match one import path know, the most specific first. */
interface Knowledge {
  libraries: Library[];
  role: Library['role'];
  calls(path: string): LibraryModel[];
  values(path: string): ValueModel[];
}

export class LibraryTable {
  private readonly about = memoize((module) => this.gather(module));

  constructor(private readonly libraries: readonly Library[]) {}

  callModels({ module, path }: LibraryRef): LibraryModel[] {
    return this.about(module).calls(path);
  }

  /** Whether some model knows this very call, as opposed to any call. */
  isModelled({ module, path }: LibraryRef): boolean {
    return this.about(module).libraries.some(({ calls = {} }) => Object.hasOwn(calls, path));
  }

  valueModels(module: string, path: string): ValueModel[] {
    return this.about(module).values(path);
  }

  roleOf(module: string): Library['role'] {
    return this.about(module).role;
  }

  private gather(module: string): Knowledge {
    const libraries = this.libraries
      .map((library) => ({
        library,
        length: Math.max(...library.modules.map((pattern) => matchLength(pattern, module))),
      }))
      .filter(({ length }) => length >= 0)
      .sort((a, b) => b.length - a.length)
      .map(({ library }) => library);
    return {
      libraries,
      role: libraries.find((library) => library.role)?.role,
      calls: memoize((path) => libraries.flatMap((library) => entriesFor(library.calls, path))),
      values: memoize((path) => libraries.flatMap((library) => entriesFor(library.values, path))),
    };
  }
}
