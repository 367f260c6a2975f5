// Measures speed and memory on a folder, side by side with parsing all of it and with ESLint.
// Usage: npm run bench -- FOLDER [--only cold,eslint,copies,editor] [--runs N] [--edits N]
import { statSync } from 'node:fs';
import { cpus } from 'node:os';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { measureEditor } from './bench/editor.mjs';
import { measureCold, measureCopies } from './bench/processes.mjs';
import { main, run } from './lib/shell.mjs';

const PARTS = ['cold', 'eslint', 'copies', 'editor'];

await main(async () => {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: {
      only: { type: 'string', default: PARTS.join() },
      runs: { type: 'string', default: '5' },
      edits: { type: 'string', default: '2000' },
    },
  });
  const parts = values.only.split(',');
  const [runs, edits] = [values.runs, values.edits].map(Number);
  const folder = path.resolve(process.env.INIT_CWD ?? '', positionals[0] ?? '');
  const isFolder =
    positionals.length === 1 && statSync(folder, { throwIfNoEntry: false })?.isDirectory();
  if (!isFolder || !(runs >= 1 && edits >= 10) || parts.some((part) => !PARTS.includes(part))) {
    throw new Error(
      `Usage: npm run bench -- FOLDER [--only ${PARTS.join()}] [--runs N] [--edits N]`,
    );
  }

  run(process.execPath, ['scripts/build.mjs', '--minify']);
  console.log(`${folder}\nNode ${process.version}, ${cpus().length} × ${cpus()[0].model}\n`);
  const show = (rows) =>
    rows.forEach(([measure, result]) => console.log(measure.padEnd(44), result));
  if (parts.includes('cold')) show(measureCold(folder, runs, parts.includes('eslint')));
  if (parts.includes('copies')) show(measureCopies(folder, runs));
  if (parts.includes('editor')) show(await measureEditor(folder, edits));
});
