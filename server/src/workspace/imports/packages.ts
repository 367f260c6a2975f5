import { asObject, asString, asStrings, isObject } from '../json';
import type { LayoutReader } from '../layout-reader';
import { ancestors, basename, childPath, dirname, isInside, joinPath } from '../paths';
import { fillPattern, matchPattern } from './patterns';

/** The workspace's own npm packages, by name. */
export class Packages {
  private readonly rootsByName = new Map<string, string[]>();

  constructor(private readonly reader: LayoutReader) {
    for (const file of reader.index.files()) {
      const name = basename(file) === 'package.json' && asString(reader.json(file).name);
      if (name) this.rootsByName.set(name, [...(this.rootsByName.get(name) ?? []), dirname(file)]);
    }
  }

  /** The package that a bare specifier names, and the rest of it as an `exports` key. */
  find(specifier: string, fromFolder: string): { root: string; subpath: string } | undefined {
    const name = /^(@[^/]+\/)?[^/]+/.exec(specifier)?.[0] ?? specifier;
    const candidates = (this.rootsByName.get(name) ?? []).filter((root) =>
      this.satisfies(root, name, fromFolder),
    );
    // Of several packages with one name, the importer means the closest.
    for (const folder of ancestors(fromFolder)) {
      const root = candidates.find((each) => isInside(each, folder));
      if (root) return { root, subpath: `.${specifier.slice(name.length)}` };
    }
    return undefined;
  }

  /** The paths, relative to the package and best first, that its manifest gives for a subpath. */
  entries(root: string, subpath: string): string[] {
    const json = this.reader.json(childPath(root, 'package.json'));
    const hasSubpaths = Object.keys(asObject(json.exports)).some((key) => key.startsWith('.'));
    const exported = lookUp(hasSubpaths ? json.exports : { '.': json.exports }, subpath);
    if (subpath !== '.') return [...exported, subpath, joinPath('src', subpath)];
    const fields = asStrings([json.source, json.module, json.main, json.types, json.typings]);
    return [...exported, ...fields, 'src/index', 'index'];
  }

  /**
   * An example called `express` must not stand in for the library. A package is the one meant
   * unless the importer asks a registry for that name and no monorepo could link the two.
   */
  private satisfies(root: string, name: string, fromFolder: string): boolean {
    const manifests = [...ancestors(fromFolder)].map((folder) =>
      this.reader.json(childPath(folder, 'package.json')),
    );
    const range = manifests
      .map((json) => asObject(json.dependencies)[name] ?? asObject(json.devDependencies)[name])
      .find((each) => typeof each === 'string');
    if (range === undefined || /^(workspace:|file:|link:|portal:|\*$)/.test(range)) return true;
    if (isInside(fromFolder, root)) return false;
    const version = asString(this.reader.json(childPath(root, 'package.json')).version);
    return version !== undefined && /\d+/.exec(range)?.[0] === /\d+/.exec(version)?.[0];
  }
}

/** The targets of a key in an `exports` or `imports` table, under every server-side condition. */
export function lookUp(table: unknown, key: string): string[] {
  const match = matchPattern(asObject(table), key);
  return match ? targets(match.value).map((target) => fillPattern(target, match.star)) : [];
}

function targets(value: unknown): string[] {
  if (Array.isArray(value)) return value.flatMap(targets);
  if (!isObject(value)) return asStrings(value);
  return Object.entries(value)
    .filter(([condition]) => !/^(browser|react-native|test|development)$/.test(condition))
    .flatMap(([, target]) => targets(target));
}
