import fc from 'fast-check';
import { expect, test } from 'vitest';
import { mayMatch, needsOf, trigramsIn } from '../../server/src/workspace/trigrams';

const mayHave = (pattern: RegExp, text: string) => mayMatch(needsOf(pattern), trigramsIn(text));

test('a text without the words of a pattern is ruled out', () => {
  const pattern = /\bnew (Server|Client)\(|\.listen\(/;
  expect(mayHave(pattern, 'const worker = new Worker()')).toBe(false);
  expect(mayHave(pattern, 'new Client()')).toBe(true);
  expect(mayHave(pattern, 'app.listen()')).toBe(true);
});

test('a text that matches is never ruled out', () => {
  const word = fc.constantFrom('abc', 'ABcd', 'bca', 'b', '[ab]', '\\w', '\\.', '\\b');
  const { pattern } = fc.letrec((tie) => ({
    pattern: fc
      .array(fc.array(tie('part'), { minLength: 1, maxLength: 3 }), { minLength: 1, maxLength: 2 })
      .map((alternatives) => alternatives.map((parts) => parts.join('')).join('|')),
    part: fc.oneof(
      { maxDepth: 3 },
      word,
      fc.constantFrom('abc?', 'abc+', 'cab{0,2}'),
      tie('group'),
    ),
    group: fc
      .tuple(fc.constantFrom('(X)', '(?:X)?', '(X)*', '(?=X)', '(?!X)', '(?<!X)'), tie('pattern'))
      .map(([form, inner]) => form.replace('X', inner as string)),
  }));
  const text = fc.array(fc.constantFrom('a', 'b', 'c', 'ab', 'abc', 'abcd', 'bca', '.'));
  let matches = 0;
  fc.assert(
    fc.property(pattern, text, (source, pieces) => {
      const [regex, code] = [new RegExp(source, 'i'), pieces.join('')];
      if (!regex.test(code)) return true;
      matches++;
      return mayHave(regex, code);
    }),
    { seed: 7, numRuns: 1_000 },
  );
  expect(matches).toBeGreaterThan(200);
});
