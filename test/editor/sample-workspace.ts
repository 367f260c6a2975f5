import { cpSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { projectRoot } from '../../scripts/lib/shell.mjs';

/** A scratch folder outside the checkout, whose `folder` holds a NestJS and a Go service. */
export function sampleWorkspace(name = 'workspace') {
  const scratch = realpathSync(mkdtempSync(path.join(tmpdir(), 'auth-boundaries-')));
  const folder = path.join(scratch, name);
  const pathOf = (file) => path.join(folder, file);
  const copy = (from, to) => cpSync(path.join(projectRoot, from), pathOf(to), { recursive: true });
  copy('examples/nest-orders', 'orders');
  copy('examples/nest-orders/.vscode', '.vscode');
  copy('test/editor/ledger', 'ledger');

  return {
    scratch,
    folder,
    pathOf,
    read: (file) => readFileSync(pathOf(file), 'utf8'),
    write: (file, text) => writeFileSync(pathOf(file), text),
    remove: () => rmSync(scratch, { recursive: true, force: true, maxRetries: 3 }),
  };
}
