import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, join } from 'node:path';
import type { Node, Parser } from 'web-tree-sitter';
import { isStackOverflow } from '../../flow/signals';

let parser: Parser | undefined;
let restore: (() => void) | undefined;
let loading: Promise<void> | undefined;

/** A build has the file beside the bundle; the sources find it in its package. */
function wasmPath(specifier: string): string {
  const beside = join(import.meta.dirname, basename(specifier));
  return existsSync(beside) ? beside : createRequire(import.meta.url).resolve(specifier);
}

/** Holds the runtime's data, its stack and the grammar, with room to spare. */
const BYTES_IN_USE = 2 * 1024 * 1024;

/** What Emscripten gives the runtime. */
interface Environment {
  memory: WebAssembly.Memory;
  __stack_pointer: WebAssembly.Global;
}

/**
 * The runtime's small stack overflows into its own data, after which every parse fails. It cannot
 * be loaded twice, so its memory is put back as it was.
 */
function restorer({ memory, __stack_pointer: stackPointer }: Environment): () => void {
  const bytes = new Uint8Array(memory.buffer.slice(0, BYTES_IN_USE));
  const top: unknown = stackPointer.value;
  return () => {
    new Uint8Array(memory.buffer).set(bytes);
    stackPointer.value = top;
  };
}

async function load(): Promise<void> {
  const treeSitter = await import('web-tree-sitter');
  const runtime = await WebAssembly.compile(
    readFileSync(wasmPath('web-tree-sitter/web-tree-sitter.wasm')),
  );
  let environment: Environment | undefined;
  await treeSitter.Parser.init({
    instantiateWasm(imports: WebAssembly.Imports, done: (...made: unknown[]) => void) {
      environment = imports.env as unknown as Environment;
      done(new WebAssembly.Instance(runtime, imports), runtime);
    },
  });
  const go = await treeSitter.Language.load(wasmPath('tree-sitter-go/tree-sitter-go.wasm'));
  parser = new treeSitter.Parser().setLanguage(go);
  restore = environment && restorer(environment);
}

export function loadGoParser(): Promise<void> {
  return (loading ??= load());
}

/**
 * Parses Go text. The tree lives outside the JavaScript heap, and only while `use` runs. Gives
 * `undefined` for code that overflows a stack.
 */
export function withTree<T>(text: string, use: (root: Node) => T): T | undefined {
  try {
    const tree = parser?.parse(text);
    if (!tree) throw new Error('the Go parser is not loaded');
    try {
      return use(tree.rootNode);
    } finally {
      tree.delete();
    }
  } catch (error) {
    restore?.();
    if (error instanceof WebAssembly.RuntimeError || isStackOverflow(error)) return undefined;
    throw error;
  }
}
