import { expect, test } from 'vitest';
import { verdictIfSkipped } from '../support/go-guard';
import { guardedRoute } from '../support/guarded-route';

const IMPORTS = `import ("net/http"; "net/url"; "os"; "path"; "path/filepath"; "regexp"; "strconv"; "strings")`;

test.each([
  ['return path.Ext(r.URL.Path) == "NAME"', '', '.js'],
  ['return filepath.Base(r.URL.Path) == "NAME"', 'orders', 'health'],
  ['return path.Dir(r.URL.Path) == "NAME"', '/', '/public'],
  ['return strings.ContainsAny(r.URL.Path, "NAME")', '.s', '.x'],
  ['return strings.Count(r.URL.Path, "/") == NAME', '1', '2'],
  ['ok, _ := path.Match("NAME", r.URL.Path); return ok', '/ord*', '/public/*'],
  ['ok, _ := regexp.MatchString("NAME", r.URL.Path); return ok', '^/ord', '^/public/'],
  ['plain, _ := url.PathUnescape(r.URL.Path); return plain == "NAME"', '/orders', '/login'],
])('an allowlist in Go: %s', async (body, matching, other) => {
  expect(await verdictIfSkipped(IMPORTS, body.replace('NAME', matching))).toBe('public');
  expect(await verdictIfSkipped(IMPORTS, body.replace('NAME', other))).toBe('protected');
});

test('a test of the path that is not understood gives unknown, not open', async () => {
  expect(await verdictIfSkipped(IMPORTS, 'return strconv.CanBackquote(r.URL.Path)')).toBe(
    'unknown',
  );
  const guard = "return _.kebabCase(request.path) === 'sign-in' || token === process.env.API_KEY;";
  expect((await guardedRoute({ guard })).access).toBe('unknown');
});

test('such a test that refuses nobody leaves a route open', async () => {
  const guard = "if (_.kebabCase(request.path) === 'health') console.log('asked'); return true;";
  expect((await guardedRoute({ guard })).access).toBe('open');
});
