import { symlinkSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { decodeText, MAX_FILE_BYTES } from '../../server/src/workspace/decode';
import { diskHost } from '../../server/src/workspace/disk-host';
import { Workspace } from '../../server/src/workspace/workspace';
import { temporaryFolder } from '../support/temporary-folder';

function readAll(root: string) {
  const workspace = new Workspace({ host: diskHost, roots: [root] });
  const name = (file: string) => file.slice(root.length + 1);
  const read = workspace.files().filter((file) => workspace.read(file));
  const skipped = workspace.skipped().map(({ file, reason }) => `${name(file)}: ${reason}`);
  return { workspace, read: read.map(name), skipped };
}

describe('decoding', () => {
  const text = '// café 🙂\r\nconst a = 1;';
  it.each([
    ['UTF-8', Buffer.from(text)],
    ['UTF-8 with a mark', Buffer.from(`\ufeff${text}`)],
    ['UTF-16 LE', Buffer.from(`\ufeff${text}`, 'utf16le')],
    ['UTF-16 BE', Buffer.from(`\ufeff${text}`, 'utf16le').swap16()],
    ['UTF-16 LE without a mark', Buffer.from(text, 'utf16le')],
    ['UTF-16 BE without a mark', Buffer.from(text, 'utf16le').swap16()],
  ])('reads %s', (_, bytes) => expect(decodeText(bytes)).toBe(text));

  it('reads Windows-1252', () => {
    expect(decodeText(Buffer.from('// caf\xe9 \x93a\x94 \x80', 'latin1'))).toBe('// café “a” €');
  });

  it('keeps UTF-8 that has one stray byte', () => {
    expect(decodeText(Buffer.from([0xc3, 0xa9, 0xff, 0x61]))).toBe('é\ufffda');
  });
});

describe('the disk', () => {
  it('names each file that is skipped, and reads the rest', () => {
    const { read, skipped } = readAll(
      temporaryFolder({
        'big.ts': ' '.repeat(MAX_FILE_BYTES + 1),
        'bundle.js': 'function a(){b();}'.repeat(1000),
        'image.js': `export const image = '${'A'.repeat(20_000)}';\n`,
        'video.ts': Buffer.from([0x47, 0x40, 0, 0, 0, 0]),
      }),
    );
    expect(read).toEqual(['image.js']);
    expect(skipped).toEqual([
      'big.ts: It is larger than the limit of 2 MiB.',
      'bundle.js: It is a minified bundle.',
      'video.ts: It is not a text file.',
    ]);
  });

  it('follows links only inside the workspace, and indexes nothing twice', () => {
    const top = temporaryFolder({ 'repo/lib/a.ts': '', 'outside/b.ts': '' });
    const links = {
      'repo/alias': 'lib',
      'repo/lib/up': '..',
      'repo/loop.ts': 'loop.ts',
      'repo/away': '../outside',
      'repo/away.ts': '../outside/b.ts',
      opened: 'repo',
    };
    for (const [link, target] of Object.entries(links)) symlinkSync(target, `${top}/${link}`);

    const root = `${top}/opened`;
    const { workspace, read, skipped } = readAll(root);
    expect(read).toEqual(['lib/a.ts']);
    expect(skipped).toEqual([
      'away: It is a symbolic link that leaves the workspace.',
      'away.ts: It is a symbolic link that leaves the workspace.',
      'loop.ts: It is a symbolic link that loops.',
    ]);
    expect(workspace.resolveImport('./alias/a', `${root}/x.ts`)).toBe(`${root}/lib/a.ts`);
    expect(workspace.resolveImport('./away/b', `${root}/x.ts`)).toBeUndefined();
  });
});
