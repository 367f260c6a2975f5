import type { Machine } from '../../flow/machine';
import { basename, dirname } from '../../workspace/paths';
import { searchProject } from '../../workspace/project-search';
import { codePattern } from '../../workspace/search';
import { spanMatches, spanText, type SourceFile } from '../../workspace/source-file';
import { outlineOf, type Group } from './outline';

/**
 * Other packages may add to a variable in their `init`, as routes do that enter themselves in an
 * allowlist. A package starts only when it is needed, so those are found by their text.
 */

const HAS_INIT = /\b(func init\(\)|var _ = )/;
const EXPORT = codePattern(/\b(\w+)\.([A-Z]\w*)/g);

export function isBlankCall({ names, at }: Group): boolean {
  return names[0] === '_' && spanMatches(at, /^var _ = [\w.]+\(/);
}

/** The variable's name, and those of its package's functions that change it. */
function waysToFill(name: string, sources: readonly SourceFile[]): string[] {
  const change = new RegExp(`\\b${name}(\\[.*\\]|\\.\\w+)? = `);
  const changers = sources
    .flatMap((source) => outlineOf(source).functions)
    .filter(({ node, receiver }) => !receiver && spanMatches(node.at, change));
  return [name, ...changers.map(({ node }) => node.name)];
}

export class Fillers {
  /** By what their `init` mentions, as `package.Name`. */
  private readonly folders = new Map<string, Set<string>>();

  constructor({ project, sources }: Machine) {
    for (const source of searchProject(project, sources, HAS_INIT)) {
      const { functions, groups, imports } = outlineOf(source);
      const inits = functions.map(({ node }) => node).filter(({ name }) => name === 'init');
      const code = [...inits, ...groups.filter(isBlankCall)].map(({ at }) => spanText(at));
      for (const [, qualifier, name] of code.join().matchAll(EXPORT)) {
        const aliased = imports.find(({ alias }) => alias === qualifier);
        const mention = `${aliased ? basename(aliased.path) : qualifier}.${name}`;
        const folders = this.folders.get(mention) ?? new Set();
        this.folders.set(mention, folders.add(dirname(source.path)));
      }
    }
  }

  /** The folders of the packages whose `init` may change a package's variable. */
  of(name: string, packageName: string, sources: readonly SourceFile[]): string[] {
    const isUsed = [...this.folders.keys()].some((it) => it.startsWith(`${packageName}.`));
    return (isUsed ? waysToFill(name, sources) : []).flatMap((way) => [
      ...(this.folders.get(`${packageName}.${way}`) ?? []),
    ]);
  }
}
