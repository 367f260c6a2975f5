// Starts the bundle from the bytecode that the build has kept, which spares compiling it in every run.
import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { Script } from 'node:vm';
import { tuneRuntime } from './tuning';

// Bytecode is taken only by the V8 that made it, under the same flags. Any other compiles as usual.
tuneRuntime();

const filename = join(import.meta.dirname, 'main.js');
const bytecode = join(import.meta.dirname, 'main.cache');
const code = `(function (require, __filename, __dirname) {${readFileSync(filename, 'utf8')}\n})`;
const cachedData = existsSync(bytecode) ? readFileSync(bytecode) : undefined;
const start = new Script(code, { filename, cachedData }).runInThisContext();
start(createRequire(filename), filename, import.meta.dirname);
