import { expect, test } from 'vitest';
import { inAnyLayout } from '../../server/src/workspace/any-layout';

const find = (pattern: RegExp, text: string) => inAnyLayout(pattern).exec(text);

test.each([
  'app.use(x)',
  'app . use ( x )',
  'app\n  .use(\n    x\n  )',
  'app.\n\tuse(x)',
  'app // first\r\n  .use(/** why */ x)',
])('a call is found in %j', (code) => {
  const match = find(/\b(\w+)\.(use|get)\((\w)\)/, `;  ${code}`);
  expect([match.index, ...match.slice(1)]).toEqual([3, 'app', 'use', 'x']);
});

test('a space may be left out, unless that makes another token', () => {
  const assignment = /const a = /;
  expect(find(assignment, 'const  a=1')).not.toBeNull();
  expect(find(assignment, 'consta = 1')).toBeNull();
  expect(find(assignment, 'const a == 1')).toBeNull();
});

test('a match starts at a token, also behind a group that matches nothing', () => {
  expect(find(/(?:window\.)?fetch\(/, 'await  fetch (').index).toBe(7);
  expect(find(/(?<=\.)listen\(/, 'a.\n listen(').index).toBe(4);
});

test('the full stop of a comment does not rule out the call below it', () => {
  expect(find(/(?<![\w.])serve\(/, '// Start.\nserve()')).not.toBeNull();
});

test('a URL is no comment', () => {
  expect(find(/https: [{\w]/, '"https://host"\nword')).toBeNull();
});

test('an alternative may start with indentation', () => {
  expect(find(/(?:require\(|^\t)"(\w+)"/m, '(\n\t"fmt"')[1]).toBe('fmt');
});
