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

export class LibraryTable {
  private readonly byModule = new Map<string, Library[]>();

  constructor(private readonly libraries: readonly Library[]) {}

  callModels({ module, path }: LibraryRef): LibraryModel[] {
    return this.matching(module).flatMap((library) => entriesFor(library.calls, path));
  }

  /** Whether some model knows this very call, as opposed to any call. */
  isModelled({ module, path }: LibraryRef): boolean {
    return this.matching(module).some(({ calls = {} }) => Object.hasOwn(calls, path));
  }

  valueModels(module: string, path: string): NonNullable<Library['values']>[string][] {
    return this.matching(module).flatMap((library) => entriesFor(library.values, path));
  }

  roleOf(module: string): Library['role'] {
    return this.matching(module).find((library) => library.role)?.role;
  }

  /** The most specific first. */
  private matching(module: string): Library[] {
    let found = this.byModule.get(module);
    if (!found) {
      found = this.libraries
        .map((library) => ({
          library,
          length: Math.max(...library.modules.map((pattern) => matchLength(pattern, module))),
        }))
        .filter(({ length }) => length >= 0)
        .sort((a, b) => b.length - a.length)
        .map(({ library }) => library);
      this.byModule.set(module, found);
    }
    return found;
  }
}
