// Bundles the command line (which is also the language server), the extension and the graph page.
// Usage: node scripts/build.mjs [--minify] [--sourcemap]
import { chmodSync, copyFileSync, existsSync, mkdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { build } from 'esbuild';

const root = path.resolve(import.meta.dirname, '..');
const dist = path.join(root, 'dist');
const flag = { type: 'boolean', default: false };
const { values: flags } = parseArgs({ options: { minify: flag, sourcemap: flag } });

const WASM_FILES = ['web-tree-sitter/web-tree-sitter.wasm', 'tree-sitter-go/tree-sitter-go.wasm'];

const forNode = {
  platform: 'node',
  format: 'cjs',
  target: 'node20',
  // The UMD build of jsonc-parser loads its parts in a way that a bundler cannot follow.
  mainFields: ['module', 'main'],
};

const BUNDLES = [
  {
    ...forNode,
    entryPoints: ['server/src/cli/main.ts'],
    outfile: 'dist/cli.js',
    // CommonJS has no import.meta, which is how the wasm files beside the bundle are found.
    define: { 'import.meta.url': '__bundleUrl', 'import.meta.dirname': '__dirname' },
    banner: {
      js: [
        '#!/usr/bin/env node',
        '"use strict";',
        'const __bundleUrl = require("node:url").pathToFileURL(__filename).href;',
      ].join('\n'),
    },
  },
  {
    ...forNode,
    entryPoints: ['client/src/extension.ts'],
    outfile: 'dist/extension.js',
    external: ['vscode'],
  },
  {
    entryPoints: ['client/webview/main.ts'],
    outfile: 'dist/webview.js',
    platform: 'browser',
    format: 'iife',
    target: 'es2022',
  },
];

const bundle = (options) =>
  build({
    absWorkingDir: root,
    bundle: true,
    minify: flags.minify,
    sourcemap: flags.sourcemap,
    loader: { '.css': 'text' },
    logLevel: 'warning',
    ...options,
  });

mkdirSync(dist, { recursive: true });
const present = BUNDLES.filter(({ entryPoints }) => existsSync(path.join(root, entryPoints[0])));
await Promise.all(present.map(bundle));
if (existsSync(path.join(dist, 'cli.js'))) chmodSync(path.join(dist, 'cli.js'), 0o755);

const require = createRequire(import.meta.url);
for (const wasm of WASM_FILES) {
  copyFileSync(require.resolve(wasm), path.join(dist, path.basename(wasm)));
}
