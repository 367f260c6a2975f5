// Bundles the command line (which is also the language server), the extension and the graph page.
// Usage: node scripts/build.mjs [--minify] [--sourcemap]
import { chmodSync, copyFileSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { build } from 'esbuild';
import { thirdPartyNotices } from './lib/notices.mjs';
import { requiredBuiltins } from './lib/required-builtins.mjs';
import { projectRoot, run } from './lib/shell.mjs';
import { typescriptParserOnly } from './lib/typescript-parser.mjs';

const dist = path.join(projectRoot, 'dist');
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
    entryPoints: ['server/src/cli/launch.ts'],
    outfile: 'dist/cli.js',
    define: { 'import.meta.dirname': '__dirname' },
    banner: { js: '#!/usr/bin/env node' },
  },
  {
    ...forNode,
    entryPoints: ['server/src/cli/main.ts'],
    outfile: 'dist/main.js',
    plugins: [typescriptParserOnly, requiredBuiltins],
    // CommonJS has no import.meta, which is how the wasm files beside the bundle are found.
    define: { 'import.meta.url': '__bundleUrl', 'import.meta.dirname': '__dirname' },
    banner: {
      js: [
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
    absWorkingDir: projectRoot,
    bundle: true,
    minify: flags.minify,
    sourcemap: flags.sourcemap,
    loader: { '.css': 'text' },
    metafile: true,
    logLevel: 'warning',
    logOverride: { 'import-is-undefined': 'error' },
    ...options,
  });

mkdirSync(dist, { recursive: true });
rmSync(path.join(dist, 'main.cache'), { force: true });
const results = await Promise.all(BUNDLES.map(bundle));
chmodSync(path.join(dist, 'cli.js'), 0o755);

const require = createRequire(import.meta.url);
const wasmFiles = WASM_FILES.map((specifier) => require.resolve(specifier));
for (const file of wasmFiles) copyFileSync(file, path.join(dist, path.basename(file)));

const bundled = results.flatMap(({ metafile }) => Object.keys(metafile.inputs));
writeFileSync(path.join(dist, 'notices.txt'), thirdPartyNotices([...bundled, ...wasmFiles]));

// V8 compiles a function when it first runs, so the bytecode is taken from a scan of the examples.
const scan = ['dist/cli.js', 'scan', 'examples', '--format', 'json', '--fail-on', 'never'];
run(process.execPath, ['--import', './scripts/lib/keep-bytecode.mjs', ...scan], {
  stdio: ['ignore', 'ignore', 'inherit'],
});
