import { createRequire } from 'node:module';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { sourceMatches } from '../../server/src/frameworks/nextjs/matcher';
import { nextApp, PAGE } from '../frameworks/nextjs-fixtures';
import { analyzeFixture } from '../support/fixture';

const require = createRequire(import.meta.url);
const { getMiddlewareMatchers } = require('next/dist/build/analysis/get-page-static-info');
const {
  getMiddlewareRouteMatcher,
} = require('next/dist/shared/lib/router/utils/middleware-route-matcher');

/** Whether Next.js itself runs the middleware for a request that has no headers. */
function nextRuns(matcher, path: string): boolean {
  return getMiddlewareRouteMatcher(getMiddlewareMatchers(matcher, {}))(path, { headers: {} }, {});
}

const SEED = 20_240;
const word = fc.constantFrom(
  'api',
  'api-keys',
  'about',
  'About',
  'team',
  'a.b',
  'logo.png',
  'index',
  '1',
);
const path = fc.array(word, { maxLength: 3 }).map((words) => `/${words.join('/')}`);

const segment = fc.oneof(
  word,
  fc.constantFrom(':id', ':id?', ':rest*', ':rest+', '(api|team)', ':n(\\d+)'),
);
const source = fc.oneof(
  fc
    .tuple(fc.array(segment, { minLength: 1, maxLength: 3 }), fc.constantFrom('', '', '/', '/(.*)'))
    .map(([segments, ending]) => `/${segments.join('/')}${ending}`),
  word.map((name) => `/${name}(.*)`),
  fc
    .subarray(['api', 'api/', '_next/static', '.*\\..*', '.*\\.(?:png|svg)$', '$'], {
      minLength: 1,
    })
    .map((excluded) => `/((?!${excluded.join('|')}).*)`),
  fc.constant('/'),
);

test('a pattern covers the paths that it does in Next.js', () => {
  const outcomes = { true: 0, false: 0 };
  const property = fc.property(source, fc.array(path, { minLength: 10 }), (pattern, paths) => {
    for (const each of paths) {
      const expected = nextRuns(pattern, each);
      expect(sourceMatches(pattern, each), `${pattern} on ${each}`).toBe(expected);
      outcomes[expected]++;
    }
  });
  fc.assert(property, { seed: SEED, numRuns: 300 });
  expect(Math.min(outcomes.true, outcomes.false)).toBeGreaterThan(300);
});

test('the middleware is in the chain of the pages for which Next.js runs it', async () => {
  const entry = fc.oneof(
    { arbitrary: source, weight: 4 },
    source.map((it) => ({ source: it, has: [{ type: 'header', key: 'x-beta' }] })),
    source.map((it) => ({ source: it, missing: [{ type: 'header', key: 'purpose' }] })),
  );
  const property = fc.asyncProperty(
    fc.array(entry, { minLength: 1, maxLength: 3 }),
    fc.uniqueArray(path, { minLength: 6 }),
    async (matcher, paths) => {
      const pages = paths.map((each) => [`app${each.replace(/\/?$/, '/')}page.tsx`, PAGE]);
      const middleware = `export default () => {}; export const config = ${JSON.stringify({ matcher })};`;
      const { analysis } = await analyzeFixture(
        nextApp({ 'middleware.ts': middleware, ...Object.fromEntries(pages) }),
      );
      const covered = analysis.entryPoints.map((it) => [it.path, it.chain.length > 0]);
      const expected = paths.map((each) => [each, nextRuns(matcher, each)]);
      expect(Object.fromEntries(covered)).toEqual(Object.fromEntries(expected));
    },
  );
  await fc.assert(property, { seed: SEED, numRuns: 25 });
});
