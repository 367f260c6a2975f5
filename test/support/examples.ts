import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';

/** The files of a folder under `examples/`, by relative path. */
export function exampleFiles(name: string): Record<string, string> {
  const root = path.join(import.meta.dirname, '../../examples', name);
  const files = readdirSync(root, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => path.join(entry.parentPath, entry.name));
  return Object.fromEntries(
    files
      .sort()
      .map((file) => [
        path.relative(root, file).replaceAll(path.sep, '/'),
        readFileSync(file, 'utf8'),
      ]),
  );
}
