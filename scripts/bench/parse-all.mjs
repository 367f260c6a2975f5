// The yardstick: parses every TypeScript and Go file of a folder once, and keeps nothing.
import { readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';

const require = createRequire(import.meta.url);
const ts = require('typescript');

function* filesIn(folder) {
  for (const entry of readdirSync(folder, { withFileTypes: true })) {
    const file = path.join(folder, entry.name);
    if (entry.isFile()) yield file;
    else if (entry.isDirectory() && !['node_modules', '.git'].includes(entry.name))
      yield* filesIn(file);
  }
}

async function goParser() {
  const { Language, Parser } = await import('web-tree-sitter');
  await Parser.init();
  return new Parser().setLanguage(
    await Language.load(require.resolve('tree-sitter-go/tree-sitter-go.wasm')),
  );
}

let go;
for (const file of filesIn(process.argv[2])) {
  if (/\.[cm]?tsx?$/.test(file)) {
    ts.createSourceFile(file, readFileSync(file, 'utf8'), ts.ScriptTarget.Latest);
  } else if (file.endsWith('.go')) {
    go ??= await goParser();
    go.parse(readFileSync(file, 'utf8')).delete();
  }
}
