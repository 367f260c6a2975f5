import fc from 'fast-check';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { Machine } from '../../server/src/flow/machine';
import { analyzeFixture, ROOT, verdictsOf } from '../support/fixture';

type Route = { method: string; path: string };

/** Each is an app whose guard exempts the requests for which a test holds. */
const APPS: Record<string, (exempt: string, routes: Route[]) => Record<string, string>> = {
  express: (exempt, routes) => ({
    'main.js': `import express from 'express';
const app = express();
app.use((request, response, next) => {
  const { path, method } = request;
  if (${exempt}) return next();
  if (request.get('x-api-key') !== process.env.API_KEY) return response.sendStatus(401);
  next();
});
${routes.map((it) => `app.${it.method.toLowerCase()}('${it.path}', (_, response) => response.end());`).join('\n')}
app.listen(3000);`,
  }),
  fastify: (exempt, routes) => ({
    'main.js': `import Fastify from 'fastify';
const app = Fastify();
app.addHook('onRequest', async (request, reply) => {
  const { url: path, method } = request;
  if (${exempt}) return;
  if (request.headers['x-api-key'] !== process.env.API_KEY) return reply.code(401).send();
});
${routes.map((it) => `app.${it.method.toLowerCase()}('${it.path}', async () => 'ok');`).join('\n')}
app.listen({ port: 3000 });`,
  }),
  hono: (exempt, routes) => ({
    'index.js': `import { Hono } from 'hono';
const app = new Hono();
app.use(async (c, next) => {
  const { path, method } = c.req;
  if (${exempt}) return next();
  if (c.req.header('x-api-key') !== process.env.API_KEY) return c.text('No', 401);
  await next();
});
${routes.map((it) => `app.${it.method.toLowerCase()}('${it.path}', (c) => c.text('ok'));`).join('\n')}
export default app;`,
  }),
  nextjs: (exempt, routes) => ({
    'package.json': '{ "dependencies": { "next": "15" } }',
    'middleware.js': `import { NextResponse } from 'next/server';
export function middleware(request) {
  const [path, method] = [new URL(request.url).pathname, request.method];
  if (${exempt}) return NextResponse.next();
  if (request.headers.get('x-api-key') !== process.env.API_KEY) return new Response('No', { status: 401 });
}`,
    ...Object.fromEntries(
      routes.map(({ path }) => [
        `app${path}/route.js`,
        routes
          .filter((it) => it.path === path)
          .map((it) => `export const ${it.method} = () => new Response('ok');`)
          .join('\n'),
      ]),
    ),
  }),
};

const goApp = (exempt: string, routes: Route[]) => ({
  'go.mod': 'module example.com/app\n',
  'main.go': `package main
import ("net/http"; "os"; "regexp"; "slices"; "strings"; "github.com/go-chi/chi/v5")
var exempt = map[string]bool{"/docs": true, "/notes/old": true}
func guard(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		path, method := r.URL.Path, r.Method
		if !(${exempt}) && r.Header.Get("X-Api-Key") != os.Getenv("API_KEY") {
			w.WriteHeader(401)
			return
		}
		next.ServeHTTP(w, r)
	})
}
func work(w http.ResponseWriter, r *http.Request) { w.Write(nil) }
func main() {
	router := chi.NewRouter()
	router.Use(guard)
${routes.map((it) => `\trouter.MethodFunc("${it.method}", "${it.path}", work)`).join('\n')}
	http.ListenAndServe(":80", router)
}`,
});

const SCRIPT_TESTS = [
  "path === '/docs'",
  "method === 'GET' && path.startsWith('/notes')",
  "['/docs', '/notes/old'].includes(path)",
  "new Set(['/notes']).has(path.toLowerCase())",
  "new Map([['/docs', true]]).get(path)",
  "new Map([['/docs', true], ['/notes', false], ['/NOTES', true]]).get(path)",
  "({ '/notes/old': true })[path]",
  "({ '/docs': 1, '/notes': 2, '/NOTES': 1 })[path] === 1",
  "path.split('/')[2] === 'old'",
  "path.split('/').length > 2",
  "decodeURIComponent(path.slice(1)) === 'docs'",
  '/^\\/[Nn]otes\\/\\w+$/.test(path)',
  "path.match(/^\\/(\\w+)(\\/new)?/)[2] === '/new'",
  "`${method} ${path}` === 'POST /notes'",
  "path.replace('/notes', '') === ''",
  "!path.replace('/docs', '')",
  "path.indexOf('old') > 0",
  'path.length === 5',
];

const IS_LISTED = ({ path }: Route) => ['/docs', '/notes/old'].includes(path);
const GO_TESTS: [string, (route: Route) => boolean][] = [
  ['exempt[path]', IS_LISTED],
  ['map[string]int{"/docs": 1, "/notes": 2, "/notes/old": 1}[path] == 1', IS_LISTED],
  ['slices.Contains([]string{"/docs", "/notes/old"}, path)', IS_LISTED],
  ['strings.TrimPrefix(path, "/notes") == "/new"', (it) => it.path === '/notes/new'],
  ['strings.HasSuffix(strings.ToLower(path), "/notes")', (it) => /notes$/i.test(it.path)],
  ['method+" "+path == "POST /notes"', (it) => it.method === 'POST' && it.path === '/notes'],
  ['regexp.MustCompile("^/(docs|notes/o)").MatchString(path)', IS_LISTED],
  ['strings.Split(path, "/")[1] == "docs"', (it) => it.path === '/docs'],
  ['len(strings.Split(path, "/")) > 2', (it) => it.path.startsWith('/notes/')],
];

const ROUTES = ['/docs', '/notes', '/notes/old', '/notes/new', '/NOTES'].flatMap((path) =>
  ['GET', 'POST'].map((method) => ({ method, path })),
);

/** Whichever route comes first has its steps recorded for the others. */
const ORDERS = fc.sample(fc.shuffledSubarray(ROUTES, { minLength: ROUTES.length }), {
  numRuns: 2,
  seed: 7,
});

function expected(isExempt: (route: Route) => unknown) {
  return Object.fromEntries(
    ROUTES.map((it) => [`${it.method} ${it.path}`, isExempt(it) ? 'let in' : 'protected']),
  );
}

async function outcomes(fixture: Record<string, string>) {
  const verdicts = Object.entries(await verdictsOf(fixture));
  return Object.fromEntries(
    verdicts.map(([label, access]) => [label, access.replace(/open|public/, 'let in')]),
  );
}

describe.each(Object.keys(APPS))('routes that share middleware in %s', (framework) => {
  test.each(SCRIPT_TESTS)('are told apart by %s', async (exempt) => {
    const isExempt = new Function('{ path, method }', `return ${exempt}`) as () => unknown;
    for (const routes of ORDERS)
      expect(await outcomes(APPS[framework](exempt, routes))).toEqual(expected(isExempt));
  });
});

test.each(GO_TESTS)(
  'routes that share middleware in Go are told apart by %s',
  async (code, holds) => {
    for (const routes of ORDERS)
      expect(await outcomes(goApp(code, routes))).toEqual(expected(holds));
  },
);

describe('a shared step', () => {
  afterEach(() => vi.restoreAllMocks());

  test.each([
    ...Object.entries(APPS).map(([name, app]) => [name, app, 'path.startsWith("/docs")'] as const),
    ['express', APPS.express, "path && ({ '/docs': true })[path]"] as const,
    ...[
      'strings.HasPrefix(path, "/docs")',
      'exempt[path]',
      'map[string]bool{}[path]',
      'regexp.MustCompile("^/docs").MatchString(path)',
      'strings.Split(path, "/")[1] == "docs"',
    ].map((exempt) => ['Go', goApp, exempt] as const),
  ])('runs once for all the routes that answer alike in %s (%#)', async (_, app, exempt) => {
    const tick = vi.spyOn(Machine.prototype, 'tick');
    const routes = Array.from({ length: 30 }, (_, index) => ({
      method: 'GET',
      path: `/a${index}`,
    }));
    const { analysis } = await analyzeFixture(app(exempt, routes));
    expect(analysis.entryPoints.map((it) => it.access)).toEqual(routes.map(() => 'protected'));
    const statements = tick.mock.calls.filter(([{ source, start }]) =>
      /^(if \(path|if !\()/.test(source.text.slice(start)),
    );
    expect(statements.length).toBeGreaterThan(0);
    expect(statements.length).toBeLessThan(10);
  });

  test('runs once for a guard that each route names', async () => {
    const tick = vi.spyOn(Machine.prototype, 'tick');
    const paths = Array.from({ length: 30 }, (_, index) => `/a${index}`);
    const { analysis } = await analyzeFixture({
      'main.js': `import express from 'express';
const app = express();
function guard(request, response, next) {
  if (request.get('x-api-key') !== process.env.API_KEY) return response.sendStatus(401);
  next();
}
${paths.map((path) => `app.get('${path}', guard, (_, response) => response.end());`).join('\n')}
app.listen(3000);`,
    });
    expect(analysis.entryPoints.map((it) => it.access)).toEqual(paths.map(() => 'protected'));
    for (const { line, chain } of analysis.entryPoints) expect(chain[0].line).toBe(line);
    const tests = tick.mock.calls.filter(([{ source, start }]) =>
      source.text.startsWith('if (request', start),
    );
    expect(tests.length).toBeGreaterThan(0);
    expect(tests.length).toBeLessThan(10);
  });

  test('is redone for every route when its code is edited', async () => {
    const files = APPS.express("path === '/docs'", ROUTES);
    files['guard.js'] = 'export const isKey = (key) => key === process.env.API_KEY;';
    files['main.js'] = `import { isKey } from './guard.js';\n${files['main.js']}`.replace(
      "request.get('x-api-key') !== process.env.API_KEY",
      "!isKey(request.get('x-api-key'))",
    );
    const { analyzer, host, analysis } = await analyzeFixture(files);
    expect(analysis.entryPoints.filter((it) => it.access === 'protected')).toHaveLength(8);
    host.files[`${ROOT}/guard.js`] = 'export const isKey = (key) => key !== process.env.API_KEY;';
    analyzer.filesChanged([{ path: `${ROOT}/guard.js`, kind: 'changed' }]);
    const after = await analyzer.analyze();
    expect(after.entryPoints.filter((it) => it.access === 'protected')).toEqual([]);
  });
});

test('guards from one factory are told apart by what they capture', async () => {
  const fixture = {
    'main.js': `import express from 'express';
const app = express();
const work = (request, response) => response.end();
function keyed(options) {
  const isOptional = () => options.optional || arguments[1];
  return (request, response, next) =>
    isOptional() || request.get('x-api-key') === process.env.API_KEY ? next() : response.sendStatus(401);
}
const strict = { optional: false };
for (const [path, guard] of [
  ['/a', keyed(strict)],
  ['/b', keyed({ optional: true })],
  ['/c', keyed(strict, true)],
  ['/d', keyed(strict)],
])
  app.get(path, guard, work);
app.listen(3000);`,
  };
  expect(await outcomes(fixture)).toEqual({
    'GET /a': 'protected',
    'GET /b': 'let in',
    'GET /c': 'let in',
    'GET /d': 'protected',
  });
});

test("error handlers go by each route's own chain", async () => {
  const fixture = {
    'main.js': `import express from 'express';
const app = express();
const work = (request, response) => response.end();
const guard = (request, response, next) =>
  request.get('x-api-key') === process.env.API_KEY ? next() : next(new Error('Unauthorized'));
app.use(guard);
app.get('/strict', work);
app.use('/lax', (error, request, response, next) => next());
app.get('/lax', work);
app.use('/stern', (error, request, response, next) => response.sendStatus(401));
app.get('/stern', work);
app.listen(3000);`,
  };
  expect(await outcomes(fixture)).toEqual({
    'GET /strict': 'protected',
    'GET /lax': 'let in',
    'GET /stern': 'protected',
  });
});

test.each([
  'request.routeOptions.config.isOpen',
  'reply.context.config.isOpen',
  "request.routeOptions.url === '/lax/a'",
  'request.server.isOpen',
  'this.isOpen',
  'request.isOpen',
])('Fastify routes behind one hook are told apart by %s', async (exempt) => {
  const fixture = {
    'main.js': `import Fastify from 'fastify';
const app = Fastify();
app.addHook('onRequest', async function (request, reply) {
  if (${exempt}) return;
  if (request.headers['x-api-key'] !== process.env.API_KEY) return reply.code(401).send();
});
for (const [prefix, isOpen] of [['/first', false], ['/lax', true], ['/last', false]]) {
  app.register(async (scope) => {
    scope.decorate('isOpen', isOpen);
    scope.decorateRequest('isOpen', isOpen);
    scope.get('/a', { config: { isOpen } }, async () => 'ok');
  }, { prefix });
}
app.listen({ port: 3000 });`,
  };
  expect(await outcomes(fixture)).toEqual({
    'GET /first/a': 'protected',
    'GET /lax/a': 'let in',
    'GET /last/a': 'protected',
  });
});
