import type { TextEdit } from '../../model/finding';
import type { SourceFile } from '../../workspace/source-file';
import { freeName, insert, replace } from './edits';

/** Changes a Go file's imports and leaves them as `gofmt` would. */

interface GoImport {
  path: string;
  name: string;
  /** Its whole line, with the line break. */
  start: number;
  end: number;
  inBlock: boolean;
}

const DECLARATION = /^import\s*\([^]*?^\)|^import [^(\n].*\r?\n/gm;
const SPEC = /^(?:import |[ \t]+)(?:([\w.]+) )?"([^"]+)".*\r?\n/gm;

function importsOf({ text }: SourceFile): GoImport[] {
  return [...text.matchAll(DECLARATION)].flatMap(({ index: base, 0: declaration }) =>
    Array.from(declaration.matchAll(SPEC), ({ index, 0: line, 1: alias, 2: path = '' }) => ({
      path,
      name: alias ?? path.slice(path.lastIndexOf('/') + 1),
      start: base + index,
      end: base + index + line.length,
      inBlock: !line.startsWith('import'),
    })),
  );
}

function add(source: SourceFile, imports: GoImport[], path: string, spec: string): TextEdit {
  const [first] = imports;
  if (!first) {
    const clause = /^package .*\r?\n/m.exec(source.text);
    return insert(source, (clause?.index ?? 0) + (clause?.[0].length ?? 0), `\nimport ${spec}\n`);
  }
  // gofmt sorts each run of adjacent lines, and the standard library comes first.
  const gap = imports.findIndex((it, index) => index > 0 && it.start !== imports[index - 1]?.end);
  const run = imports.slice(0, gap === -1 ? undefined : gap);
  const line = first.inBlock ? `\t${spec}\n` : `import ${spec}\n`;
  if (run.every((it) => /^[^/]*\./.test(it.path)) && first.inBlock)
    return insert(source, first.start, `${line}\n`);
  return insert(source, run.find((it) => it.path > path)?.start ?? run.at(-1)?.end ?? 0, line);
}

function remove(source: SourceFile, { start, end }: GoImport): TextEdit {
  const before = source.text.slice(0, start);
  const after = source.text.slice(end);
  const [blankBefore = ''] = /(?<=\n)\r?\n$/.exec(before) ?? [];
  const [blankAfter = ''] = /^\r?\n/.exec(after) ?? [];
  if (blankBefore && (blankAfter || after.startsWith(')')))
    return replace({ source, start: start - blankBefore.length, end }, '');
  return replace(
    { source, start, end: end + (/\(\r?\n$/.test(before) ? blankAfter.length : 0) },
    '',
  );
}

/**
 * Imports a package of the standard library, and gives its name in the file. `dropped` is a package
 * that loses one use: Go refuses to compile an import that has none left.
 */
export function importPackage(
  source: SourceFile,
  path: string | undefined,
  dropped?: string,
): { name: string; edits: TextEdit[] } {
  const imports = importsOf(source);
  const code = source.text.replace(/"(?:\\.|[^"\\\n])*"|`[^`]*`|\/\/.*|\/\*[^]*?\*\//g, '');
  const usual = path?.slice(path.lastIndexOf('/') + 1) ?? '';
  const known = imports.find((it) => it.path === path && /^[a-z]/i.test(it.name));
  const name = known?.name ?? (usual && freeName(usual, [code]));
  const spec = `${name === usual ? '' : `${name} `}"${path}"`;
  const added = known || !path ? undefined : add(source, imports, path, spec);

  const uses = code.match(new RegExp(`(?<![\\w.])${dropped}\\.`, 'g'))?.length;
  const unused = uses === 1 ? imports.find((it) => it.name === dropped) : undefined;
  if (!unused) return { name, edits: added ? [added] : [] };
  const addedAt = added && source.offsetAt(added.line, added.column);
  if (added && (addedAt === unused.start || addedAt === unused.end))
    return { name, edits: [replace({ source, ...unused }, added.newText)] };
  return { name, edits: [...(added ? [added] : []), remove(source, unused)] };
}
