import type { LayoutReader } from '../layout-reader';
import { basename, dirname } from '../paths';
import { codePattern } from '../search';
import type { Draft } from './draft';

/** One project per module. Each is a library until a `main` package is found among its files. */
export function findGoProjects(reader: LayoutReader, files: readonly string[]): Draft[] {
  return files
    .filter((file) => basename(file) === 'go.mod')
    .map((manifest) => {
      const root = dirname(manifest);
      const text = (reader.source(manifest)?.text ?? '').replace(/\/\/.*/g, '');
      const modulePath = /^[ \t]*module[\s("]+([^\s")]+)/m.exec(text)?.[1];
      const moduleName = modulePath && basename(modulePath.replace(/\/v\d+$/, ''));
      return {
        name: (reader.index.roots.includes(root) && moduleName) || basename(root),
        root,
        language: 'go',
        kind: 'library',
        manifest,
        packageName: modulePath,
        dependencies: requirements(text),
      };
    });
}

function requirements(goMod: string): Map<string, string> {
  const found = new Map<string, string>();
  for (const [, block, line] of goMod.matchAll(/^[ \t]*require\b\s*(?:\(([^)]*)|(.*))/gm)) {
    for (const requirement of (block ?? line ?? '').split(/[\r\n]+/)) {
      const [path, version] = requirement.replaceAll('"', '').trim().split(/\s+/);
      if (path && version) found.set(path, version);
    }
  }
  return found;
}

export function isMainPackage(text: string): boolean {
  return (
    codePattern(/^[ \t]*package main\b/m).test(text) &&
    !/^\/\/go:build (ignore|tools)\b/m.test(text)
  );
}
