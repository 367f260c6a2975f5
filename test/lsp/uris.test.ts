import { expect, test } from 'vitest';
import { pathOf, uriOf } from '../../server/src/lsp/uris';

test.each([
  ['file:///c%3A/repo/a.ts', 'c:/repo/a.ts'],
  ['file:///C:/repo/a.ts', 'c:/repo/a.ts'],
  ['file:///C:/', 'c:/'],
  ['file://host/share/a.ts', '//host/share/a.ts'],
  ['file://localhost/repo/a.ts', '/repo/a.ts'],
  ['file:/repo/a.ts', '/repo/a.ts'],
  ['file:///repo/', '/repo'],
  ['file:///', '/'],
  ['file:///my%20repo/%5Bid%5D/caf%C3%A9.ts', '/my repo/[id]/café.ts'],
  ['file:///my repo/[id]/café.ts', '/my repo/[id]/café.ts'],
  ['file:///repo/100%25%20%23%3F.ts', '/repo/100% #?.ts'],
])('%s names %s, and so does the URI made from that', (uri, path) => {
  expect(pathOf(uri)).toBe(path);
  expect(pathOf(uriOf(path))).toBe(path);
});

test.each(['untitled:Untitled-1', 'git:/repo/a.ts?ref=HEAD', ''])('"%s" names no file', (uri) => {
  expect(pathOf(uri)).toBeUndefined();
});
