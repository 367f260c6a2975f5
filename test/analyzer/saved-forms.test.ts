import { join } from 'node:path';
import { expect, test } from 'vitest';
import { createAnalyzer } from '../../server/src/analyzer/analyzer';
import { diskHost } from '../../server/src/workspace/disk-host';
import { toPosix } from '../../server/src/workspace/paths';
import { SourceFile } from '../../server/src/workspace/source-file';
import { exampleFiles } from '../support/examples';
import { temporaryFolder, writeFiles } from '../support/temporary-folder';

const shop = exampleFiles('shop');
const isCode = (file: string) => /\.(tsx?|go|proto)$/.test(file);

type Save = (text: string, file: string) => string | Uint8Array;

/** Scans the shop as saved in some way, with the text that each finding marks and each fix leaves. */
async function scan(save: Save, name = 'shop') {
  const root = toPosix(join(temporaryFolder(), name));
  writeFiles(
    root,
    Object.fromEntries(Object.entries(shop).map(([file, text]) => [file, save(text, file)])),
  );
  const analyzer = createAnalyzer({ host: diskHost, roots: [root] });
  const analysis = await analyzer.analyze();

  const rangeOf = ({ file, line, column, endLine, endColumn }) => {
    const source = new SourceFile(file, diskHost.readFile(file));
    return [
      source.text,
      source.offsetAt(line, column),
      source.offsetAt(endLine, endColumn),
    ] as const;
  };
  const marked = analysis.findings.map(rangeOf).map(([text, start, end]) => text.slice(start, end));
  const fixed = analysis.findings
    .flatMap((finding) => analyzer.fixesFor(finding))
    .map(({ edits }) =>
      edits
        .map((edit) => [edit.newText, ...rangeOf(edit)] as const)
        .sort((a, b) => b[2] - a[2])
        .reduce(
          (text, [newText, , start, end]) => text.slice(0, start) + newText + text.slice(end),
          diskHost.readFile(edits[0].file),
        ),
    );
  return { analysis: JSON.parse(JSON.stringify(analysis).replaceAll(root, '')), marked, fixed };
}

let plain: Awaited<ReturnType<typeof scan>> | undefined;
const asWritten = async () => (plain ??= await scan((text) => text));

test('the shop has findings and fixes in both languages to compare', async () => {
  const { fixed } = await asWritten();
  expect(fixed.some((text) => text.includes('subtle.ConstantTimeCompare'))).toBe(true);
  expect(fixed.some((text) => text.includes('timingSafeEqual'))).toBe(true);
});

const utf16 = (text: string) => Buffer.from(`\uFEFF${text}`, 'utf16le');

test.each<[string, Save]>([
  ['a byte-order mark', (text) => `\uFEFF${text}`],
  ['UTF-16', utf16],
  ['big-endian UTF-16', (text) => utf16(text).swap16()],
])('%s changes nothing', async (_, save) => {
  expect(await scan(save)).toEqual(await asWritten());
});

test('a folder with spaces, brackets and accents in its name changes nothing', async () => {
  expect(await scan((text) => text, 'My [new] café (2)/shop')).toEqual(await asWritten());
});

test('CRLF changes nothing, and fixes keep it', async () => {
  const crlf = (text: string) => text.replaceAll('\n', '\r\n');
  const { analysis, marked, fixed } = await asWritten();
  expect(await scan(crlf)).toEqual({ analysis, marked: marked.map(crlf), fixed: fixed.map(crlf) });
});

test.each([
  ['Windows-1252', '/* café */', 'latin1'],
  ['emoji', '/* 🔑👩‍💻 */', 'utf8'],
] as const)(
  'comments in %s ahead of the code move its ranges exactly',
  async (_, comment, code) => {
    const commented: Save = (text, file) =>
      isCode(file)
        ? Buffer.from(text.replace(/^[ \t]+(?=if |return )/gm, `$&${comment}`), code)
        : text;
    const withoutColumns = (analysis) =>
      JSON.stringify(analysis, (key, value) => (/column/i.test(key) ? undefined : value), 1);
    const stripped = (texts: string[]) => texts.map((text) => text.replaceAll(comment, ''));

    const [found, expected] = [await scan(commented), await asWritten()];
    expect(found.analysis).not.toEqual(expected.analysis);
    expect(withoutColumns(found.analysis)).toEqual(withoutColumns(expected.analysis));
    expect(stripped(found.marked)).toEqual(expected.marked);
    expect(stripped(found.fixed)).toEqual(expected.fixed);
  },
);
