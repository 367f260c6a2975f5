import type { SourceFile } from '../../workspace/source-file';

/** Questions about a file's exports that its text answers without a parse. */

const classNames = new WeakMap<SourceFile, Set<string>>();

export function exportedClasses(source: SourceFile): ReadonlySet<string> {
  let names = classNames.get(source);
  if (!names) {
    const declarations = source.text.matchAll(/^export (?:abstract )?class ([\w$]+)/gm);
    names = new Set(Array.from(declarations, ([, name = '']) => name));
    classNames.set(source, names);
  }
  return names;
}

export function mayExport(source: SourceFile, name: string): boolean {
  return source.text.includes(name) || source.matches(/export\s*\*/);
}
