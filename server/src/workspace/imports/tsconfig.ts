import { asObject, asString, asStrings, isObject, type JsonObject } from '../json';
import type { LayoutReader } from '../layout-reader';
import { ancestors, childPath, dirname, joinPath } from '../paths';
import type { Packages } from './packages';
import { fillPattern, matchPattern } from './patterns';

interface Options {
  baseUrl?: string;
  paths?: { table: JsonObject; declaredIn: string };
}

export const CONFIG_NAMES = [
  'tsconfig.json',
  'jsconfig.json',
  'tsconfig.app.json',
  'tsconfig.base.json',
];

/** Applies `paths` and `baseUrl` of the `tsconfig.json` or `jsconfig.json` above a file. */
export class PathAliases {
  private readonly byFolder = new Map<string, { folder: string; options: Options[] }>();

  constructor(
    private readonly reader: LayoutReader,
    private readonly packages: Packages,
  ) {}

  /** Where a bare specifier may lead, best first, without extensions added. */
  candidates(specifier: string, fromFolder: string): string[] {
    const { folder, options } = this.configOf(fromFolder);
    const resolve = (base: string, path: string): string =>
      path.startsWith('${configDir}')
        ? joinPath(folder, path.slice('${configDir}'.length))
        : joinPath(base, path);
    return options.flatMap(({ baseUrl, paths }) => {
      const base = baseUrl && resolve('', baseUrl);
      const fromBase = base ? [joinPath(base, specifier)] : [];
      const match = paths && matchPattern(paths.table, specifier);
      if (!match) return fromBase;
      const targets = asStrings(match.value).map((target) => fillPattern(target, match.star));
      return [...targets.map((target) => resolve(base ?? paths.declaredIn, target)), ...fromBase];
    });
  }

  private configOf(fromFolder: string): { folder: string; options: Options[] } {
    for (const folder of ancestors(fromFolder)) {
      const known = this.byFolder.get(folder);
      if (known) return known;
      const files = CONFIG_NAMES.map((name) => childPath(folder, name));
      const file = files.find((each) => this.reader.index.hasFile(each));
      if (!file) continue;
      // A solution file leaves the options to the configurations beside it that it refers to.
      const referenced = [this.reader.json(file).references]
        .flat()
        .map((reference) => joinPath(folder, asString(asObject(reference).path) ?? ''))
        .filter((each) => dirname(each) === folder);
      const options = [file, ...referenced].map((each) => this.load(each, new Set()));
      this.byFolder.set(folder, { folder, options });
      return { folder, options };
    }
    return { folder: fromFolder, options: [] };
  }

  private load(file: string, seen: Set<string>): Options {
    if (seen.has(file)) return {};
    seen.add(file);
    const json = this.reader.json(file);
    const folder = dirname(file);
    const options: Options = {};
    for (const specifier of asStrings(json.extends)) {
      const parent = this.findExtended(specifier, folder);
      if (parent) Object.assign(options, this.load(parent, seen));
    }
    const { baseUrl, paths } = asObject(json.compilerOptions);
    if (typeof baseUrl === 'string') {
      options.baseUrl = baseUrl.startsWith('${configDir}') ? baseUrl : joinPath(folder, baseUrl);
    }
    if (isObject(paths)) options.paths = { table: paths, declaredIn: folder };
    return options;
  }

  private findExtended(specifier: string, folder: string): string | undefined {
    const found = specifier.startsWith('.') ? undefined : this.packages.find(specifier, folder);
    const paths = found
      ? [...this.packages.entries(found.root, found.subpath), '.'].map((entry) =>
          joinPath(found.root, entry),
        )
      : [joinPath(folder, specifier)];
    return paths
      .flatMap((path) => [path, `${path}.json`, `${path}/tsconfig.json`])
      .find((path) => path.endsWith('.json') && this.reader.index.hasFile(path));
  }
}
