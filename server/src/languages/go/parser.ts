import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, join } from 'node:path';
import type { Node, Parser } from 'web-tree-sitter';

let parser: Parser | undefined;
let loading: Promise<void> | undefined;

/** A build has the file beside the bundle; the sources find it in its package. */
function wasmPath(specifier: string): string {
  const beside = join(import.meta.dirname, basename(specifier));
  return existsSync(beside) ? beside : createRequire(import.meta.url).resolve(specifier);
}

async function load(): Promise<void> {
  const treeSitter = await import('web-tree-sitter');
  await treeSitter.Parser.init({
    locateFile: () => wasmPath('web-tree-sitter/web-tree-sitter.wasm'),
  });
  const go = await treeSitter.Language.load(wasmPath('tree-sitter-go/tree-sitter-go.wasm'));
  parser = new treeSitter.Parser().setLanguage(go);
}

export function loadGoParser(): Promise<void> {
  return (loading ??= load());
}

/** Parses Go text. The tree lives outside the JavaScript heap, and only while `use` runs. */
export function withTree<T>(text: string, use: (root: Node) => T): T {
  const tree = parser?.parse(text);
  if (!tree) throw new Error('the Go parser is not loaded');
  try {
    return use(tree.rootNode);
  } finally {
    tree.delete();
  }
}
