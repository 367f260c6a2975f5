import type { Machine } from '../../flow/machine';
import { dirname } from '../../workspace/paths';
import { searchProject } from '../../workspace/project-search';
import { spanText, type SourceFile } from '../../workspace/source-file';
import { outlineOf } from './outline';

/**
 * Other packages may add to a variable in their `init`, as routes do that enter themselves in an
 * allowlist. A package starts only when it is needed, so those are found by their text.
 */

const HAS_INIT = /^func init\(\)/m;
const EXPORT = /\b\w+\.[A-Z]\w*/g;

/** The variable's name, and those of its package's functions that change it. */
function waysToFill(name: string, sources: readonly SourceFile[]): string[] {
  const change = new RegExp(`\\b${name}(\\[.*\\])? = `);
  const changers = sources
    .flatMap((source) => outlineOf(source).functions)
    .filter(({ node, receiver }) => !receiver && change.test(spanText(node.at)));
  return [name, ...changers.map(({ node }) => node.name)];
}

export class Fillers {
  /** By what their `init` mentions, as `package.Name`. */
  private readonly folders = new Map<string, Set<string>>();

  constructor({ project, sources }: Machine) {
    for (const source of searchProject(project, sources, HAS_INIT)) {
      const inits = outlineOf(source).functions.filter(({ node }) => node.name === 'init');
      for (const mention of inits.flatMap(({ node }) => spanText(node.at).match(EXPORT) ?? []))
        this.folders.set(
          mention,
          (this.folders.get(mention) ?? new Set()).add(dirname(source.path)),
        );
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
