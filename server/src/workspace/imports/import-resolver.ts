import { isBuiltin } from 'node:module';
import { languageOf } from '../file-kinds';
import { asObject, asStrings } from '../json';
import type { LayoutReader } from '../layout-reader';
import { ancestors, childPath, dirname, isInside, joinPath } from '../paths';
import { lookUp, Packages } from './packages';
import { CONFIG_NAMES, PathAliases } from './tsconfig';

const EXTENSIONS = ['.ts', '.tsx', '.js', '.jsx', '.mts', '.cts', '.mjs', '.cjs', '.json'];

/** The source extensions that compile to an extension. */
const COMPILED_FROM = new Map([
  ['.js', ['.ts', '.tsx', '.js', '.jsx']],
  ['.jsx', ['.tsx', '.jsx']],
  ['.mjs', ['.mts', '.mjs']],
  ['.cjs', ['.cts', '.cjs']],
]);

const SCOPE_FILES = ['package.json', ...CONFIG_NAMES];

const BUILD_FOLDER = /^(\.\/)?(dist|build|lib|out)(\/(esm|cjs|es|types|src))*(?=\/|$)/;

/** Resolves imports to the workspace's source, with nothing installed and nothing built. */
export class ImportResolver {
  private readonly cache = new Map<string, string | undefined>();
  private readonly byImporter = new Map<string, Map<string, string | undefined>>();
  private readonly scopes = new Map<string, string>();
  private readonly packages: Packages;
  private readonly aliases: PathAliases;

  constructor(private readonly reader: LayoutReader) {
    this.packages = new Packages(reader);
    this.aliases = new PathAliases(reader, this.packages);
  }

  resolve(specifier: string, fromFile: string): string | undefined {
    let known = this.byImporter.get(fromFile);
    if (!known) this.byImporter.set(fromFile, (known = new Map()));
    if (!known.has(specifier)) known.set(specifier, this.search(specifier, dirname(fromFile)));
    return known.get(specifier);
  }

  private search(specifier: string, folder: string): string | undefined {
    if (/^\.\.?(\/|$)/.test(specifier)) {
      const path = joinPath(folder, specifier);
      if (/(^|\/)\.{0,2}$/.test(specifier)) return this.asFolder(path);
      return this.cached(path, () => this.asPath(path));
    }
    // Code that loads a folder's files joins their names to its own absolute path.
    if (this.reader.index.roots.some((root) => isInside(specifier, root)))
      return this.cached(specifier, () => this.asPath(specifier));
    const scope = this.scopeOf(folder);
    return this.cached(`${scope}\0${specifier}`, () => this.fromBare(specifier, scope));
  }

  private cached(key: string, search: () => string | undefined): string | undefined {
    if (!this.cache.has(key)) this.cache.set(key, search());
    return this.cache.get(key);
  }

  /** A bare specifier means the same in every folder below the nearest manifest or tsconfig. */
  private scopeOf(folder: string): string {
    let scope = this.scopes.get(folder);
    if (scope === undefined) {
      const isScope =
        dirname(folder) === folder ||
        SCOPE_FILES.some((name) => this.reader.index.hasFile(childPath(folder, name)));
      scope = isScope ? folder : this.scopeOf(dirname(folder));
      this.scopes.set(folder, scope);
    }
    return scope;
  }

  private fromBare(specifier: string, folder: string): string | undefined {
    if (isBuiltin(specifier)) return undefined;
    return (
      first(this.aliases.candidates(specifier, folder), (path) => this.asPath(path)) ??
      this.fromManifest(specifier, folder) ??
      this.fromPackage(specifier, folder) ??
      this.fromConvention(specifier, folder)
    );
  }

  /** No package can be called `@` or `~`, so these are aliases that a bundler sets up. */
  private fromConvention(specifier: string, folder: string): string | undefined {
    if (!/^[@~]\//.test(specifier)) return undefined;
    const found = ['src', 'app', '.'].flatMap(
      (base) => this.asPath(joinPath(folder, base, specifier.slice(2))) ?? [],
    );
    return found.length === 1 ? found[0] : undefined;
  }

  /** The nearest manifest's `imports`, or the `_moduleAliases` of the module-alias package. */
  private fromManifest(specifier: string, folder: string): string | undefined {
    const root = [...ancestors(folder)].find((each) =>
      this.reader.index.hasFile(childPath(each, 'package.json')),
    );
    if (!root) return undefined;
    const { imports, _moduleAliases } = this.reader.json(childPath(root, 'package.json'));
    const aliased = Object.entries(asObject(_moduleAliases))
      .filter(([alias]) => `${specifier}/`.startsWith(`${alias}/`))
      .map(([alias, target]) => `./${String(target)}${specifier.slice(alias.length)}`);
    return first([...lookUp(imports, specifier), ...aliased], (target) =>
      target.startsWith('.') ? this.asEntry(root, target) : this.fromPackage(target, root),
    );
  }

  private fromPackage(specifier: string, folder: string): string | undefined {
    const found = this.packages.find(specifier, folder);
    if (!found) return undefined;
    const entries = this.packages.entries(found.root, found.subpath);
    return first(entries, (entry) => this.asEntry(found.root, entry));
  }

  /** A manifest names build output. The source that it comes from is preferred. */
  private asEntry(root: string, entry: string): string | undefined {
    const stem = entry.replace(/(\.d)?\.[cm]?[jt]s$/, '');
    const sources = BUILD_FOLDER.test(stem)
      ? [
          stem.replace(/\w+/, 'src'),
          stem.replace(BUILD_FOLDER, 'src'),
          stem.replace(BUILD_FOLDER, '.'),
        ]
      : [];
    const built = entry.replace(/\.d\.([cm]?)ts$/, '.$1js');
    // In `dist/types/x`, `types` may be a folder of the source as well as a kind of output.
    const [mirrored, inSource, atTop] = sources;
    return first(asStrings([mirrored, inSource, built, atTop]), (each) => {
      const path = joinPath(root, each);
      return this.asFile(path) ?? this.asFile(childPath(path, 'index'));
    });
  }

  private asPath(path: string): string | undefined {
    return this.asFile(path) ?? this.asFolder(path);
  }

  private asFolder(path: string): string | undefined {
    const { main } = this.reader.json(childPath(path, 'package.json'));
    return (
      first(asStrings(main), (entry) => this.asEntry(path, entry)) ??
      this.asFile(childPath(path, 'index'))
    );
  }

  private asFile(path: string): string | undefined {
    const extension = /\.\w+$/.exec(path)?.[0] ?? '';
    const stem = path.slice(0, path.length - extension.length);
    const isModule = languageOf(path) === 'typescript' || extension === '.json';
    const named = COMPILED_FROM.get(extension)?.map((each) => stem + each);
    const candidates = [
      ...(named ?? (isModule ? [path] : [])),
      ...EXTENSIONS.map((each) => path + each),
    ];
    return first(candidates, (candidate) => this.reader.index.findFile(candidate));
  }
}

function first(
  candidates: readonly string[],
  find: (candidate: string) => string | undefined,
): string | undefined {
  for (const candidate of candidates) {
    const found = find(candidate);
    if (found) return found;
  }
  return undefined;
}
