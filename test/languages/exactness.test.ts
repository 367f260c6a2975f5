import { runInNewContext } from 'node:vm';
import { describe, expect, test } from 'vitest';
import { verdictsOf } from '../support/fixture';
import { verdictIfSkipped } from '../support/go-guard';

// Each snippet gives true, and its guard then lets anybody in. A slip of the evaluator would show
// the route as protected.

function expressApp(guard) {
  return {
    'main.js': `
      const app = require('express')();
      const hasKey = (req) => req.get('x-api-key') === process.env.API_KEY;
      app.get('/orders', (req, res, next) => { ${guard} }, (req, res) => res.end());
      app.listen(3000);`,
  };
}

const GO_TOP = `import ("fmt"; "net/http"; "os"; "strings"; "sync")
type route struct{ method, path string }`;

const verdictInGo = (body) => verdictIfSkipped(GO_TOP, body);

describe('JavaScript in a guard', () => {
  test.each([
    'let n = 0; do { n++ } while (n > 5); return n === 1',
    'let n = 0; while (true) { if (++n === 4) break } return n === 4',
    'let n = 0; return n++ === 0 && ++n === 2',
    'return "1" == 1 && 0 == ""',
    'const o = { a: 1 }; delete o.a; return !("a" in o)',
    'return Object.create({ a: true }).a',
    'const s = new Set([1]); s.delete(1); return !s.has(1)',
    'const m = new Map([[1, 2]]); m.clear(); return m.size === 0',
    'return new Set([1, 1]).size === 1',
    'class Refusal extends Error {} return new Refusal() instanceof Error',
    'return new TypeError() instanceof Error',
    'const a = [1, 2, 3]; a.splice(0, 1); return a[0] === 2',
    'return [3, 1].sort()[0] === 1',
    'try { JSON.parse("{") } catch { return true } return false',
  ])('%s', async (body) => {
    expect(runInNewContext(`(() => { ${body} })()`)).toBe(true);
    const guard = `(() => { ${body} })() || hasKey(req) ? next() : res.sendStatus(401);`;
    expect(await verdictsOf(expressApp(guard))).toEqual({ 'GET /orders': 'open' });
  });

  test('a test that is false leaves the route protected', async () => {
    const guard = `"2" == 1 || hasKey(req) ? next() : res.sendStatus(401);`;
    expect(await verdictsOf(expressApp(guard))).toEqual({ 'GET /orders': 'protected' });
  });

  test("the language's own error is of no package's class", async () => {
    const guard = `new Error() instanceof require('zod').ZodError || hasKey(req) ? next() : res.sendStatus(401);`;
    expect(await verdictsOf(expressApp(guard))).toEqual({ 'GET /orders': 'protected' });
  });

  test('what a generator yields is not known', async () => {
    const guard = `function* all() { yield 1 } [...all()][0] || hasKey(req) ? next() : res.sendStatus(401);`;
    expect(await verdictsOf(expressApp(guard))).toEqual({ 'GET /orders': 'unknown' });
  });

  const PARSERS = [
    'JSON.parse',
    'atob',
    'decodeURIComponent',
    'decodeURI',
    'BigInt',
    'new URL',
    'new RegExp',
  ];

  describe.each(PARSERS)('%s of a header', (parse) => {
    const verdictWith = async (caught) => {
      const guard = `
        try {
          req.context = ${parse}(req.get('x-context'));
          if (!hasKey(req)) return res.sendStatus(401);
        } catch { ${caught} }
        next();`;
      return (await verdictsOf(expressApp(guard)))['GET /orders'];
    };

    test('skips the check if its error is swallowed', async () => {
      expect(await verdictWith('')).not.toBe('protected');
    });

    test('skips nothing if its error is answered', async () => {
      expect(await verdictWith('return res.sendStatus(400);')).toBe('protected');
    });
  });
});

describe('Go in a guard', () => {
  test.each([
    'n := 0; for i := range 3 { n += i }; return n == 3',
    'n := 0; for { n++; if n == 4 { break } }; return n == 4',
    `n := 0; for _, c := range "ab" { if c == 'b' { n++ } }; return n == 1`,
    'a := make([]bool, 2); a[1] = true; return a[1] && len(a) == 2',
    'p := new(int); *p = 2; return *p == 2',
    'return 7/2 == 3',
    `return strings.IndexByte("a;b", ';') == 1 && strings.LastIndexByte("a", ';') < 0`,
    String.raw`return "\x41" == "A" && 010 == 8`,
    'return fmt.Sprintf("%q", "a") == `"a"`',
    'return []bool{2: true}[2]',
    'b := false; var wg sync.WaitGroup; go func() { b = true }(); wg.Wait(); return b',
    'return map[route]bool{{"GET", "/orders"}: true}[route{r.Method, r.URL.Path}]',
    'return map[route]bool{route{"GET", "/orders"}: true}[route{path: r.URL.Path, method: "GET"}]',
  ])('%s', async (body) => {
    expect(['public', 'open']).toContain(await verdictInGo(body));
  });

  test('an allowlist of structs leaves other routes protected', async () => {
    const body = 'return map[route]bool{{"GET", "/health"}: true}[route{r.Method, r.URL.Path}]';
    expect(await verdictInGo(body)).toBe('protected');
  });
});
