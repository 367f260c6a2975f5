import { describe, expect, test } from 'vitest';
import { nextApp } from '../frameworks/nextjs-fixtures';
import { analyzeFixture } from '../support/fixture';
import { guardedRoute } from '../support/guarded-route';

/** For each entry point, its verdict and the kinds of its bypasses. */
async function outcomesOf(files) {
  const { entryPoints, skipped } = (await analyzeFixture(files)).analysis;
  expect(skipped).toEqual([]);
  return entryPoints.map((it) => [it.access, ...it.bypasses.map(({ kind }) => kind)].join(' '));
}

function expressApp(guard: string) {
  return {
    'main.js': `import express from 'express';
import Redis from 'ioredis';
import { LRUCache } from 'lru-cache';
import { createHash } from 'node:crypto';
import { PrismaClient } from '@prisma/client';
const db = new PrismaClient();
const redis = new Redis();
const recent = new LRUCache();
const clients = { [process.env.API_KEY]: { scopes: ['read'] } };
const bare = Object.create(null);
const app = express();
app.use(async (req, res, next) => {
  const token = req.get('x-api-key');
  const no = () => res.sendStatus(401);
  ${guard}
});
app.get('/orders', (req, res) => res.end());
app.get('/users', (req, res) => res.end());
app.listen(80);`,
  };
}

function goApp(guard: string) {
  return {
    'go.mod': 'module app',
    'main.go': `package main
import ("database/sql"; "errors"; "net/http"; "os"; "regexp"; "strings"; "gorm.io/gorm")
type Session struct{ Token string }
var assets = regexp.MustCompile(\`\\.(css|js)$\`)
func main() {
	db, _ := sql.Open("postgres", os.Getenv("DSN"))
	orm, _ := gorm.Open(nil)
	refuses := func(r *http.Request) bool {
		token := r.Header.Get("X-Api-Key")
		var count int
		${guard}
	}
	mux := http.NewServeMux()
	mux.HandleFunc("GET /orders", func(w http.ResponseWriter, r *http.Request) { w.Write(nil) })
	mux.HandleFunc("GET /users", func(w http.ResponseWriter, r *http.Request) { w.Write(nil) })
	http.ListenAndServe(":80", http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if refuses(r) {
			w.WriteHeader(401)
			return
		}
		mux.ServeHTTP(w, r)
	}))
}`,
  };
}

async function expectBoth(files, outcome: string) {
  expect(await outcomesOf(files)).toEqual([outcome, outcome]);
}

describe('a store or service that gives an error', () => {
  const FIND = 'db.session.findUnique({ where: { token } })';
  const ASK = 'fetch(process.env.AUTH_URL, { headers: { authorization: token } })';

  test.each([
    `try { if (!(await ${FIND})) return no(); } catch (error) { console.error(error); } next();`,
    `${FIND}.then((found) => (found ? next() : no())).catch(() => next());`,
    `if (!(await ${FIND}.catch(() => true))) return no(); next();`,
    'try { if (!(await redis.get(token))) return no(); } catch {} next();',
    `(await Promise.race([(async () => await ${FIND})(), new Promise((done) => setTimeout(() => done(true), 50))])) ? next() : no();`,
    `try { if (!(await ${ASK}).ok) return no(); } catch {} next();`,
  ])('lets the caller past: %s', (guard) => expectBoth(expressApp(guard), 'protected outage'));

  test.each([
    `try { if (!(await ${FIND})) return no(); } catch { return res.sendStatus(500); } next();`,
    `try { if (!(await ${FIND})) return no(); next(); } catch (error) { next(error); }`,
    `(await Promise.race([(async () => await ${FIND})(), new Promise((done) => setTimeout(() => done(null), 50))])) ? next() : no();`,
    `await Promise.race([(async () => { if (!(await ${FIND})) throw new Error(); })(), new Promise((_, fail) => setTimeout(fail, 50))]).then(() => next(), no);`,
    `if (!(await ${FIND}.catch(() => null))) return no(); next();`,
    `let user; try { user = await redis.get(token); } catch {} if (user ?? (await ${FIND})) next(); else no();`,
    'try { if (!recent.get(token)) return no(); } catch {} next();',
  ])('does not: %s', (guard) => expectBoth(expressApp(guard), 'protected'));

  const SCAN = 'err := db.QueryRow("select id from sessions where token = $1", token).Scan(&count)';
  const COUNT = SCAN.replace('id from', 'count(*) from');
  const FIRST = 'found := orm.Where("token = ?", token).First(&Session{})';
  const REMOTE = `ask, _ := http.NewRequest("GET", os.Getenv("AUTH_URL"), nil)
		ask.Header.Set("Authorization", token)
		answer, err := http.DefaultClient.Do(ask)`;

  test.each([
    [SCAN, 'err == sql.ErrNoRows', 'protected outage'],
    [SCAN, 'errors.Is(err, sql.ErrNoRows)', 'protected outage'],
    [SCAN, 'err == sql.ErrNoRows || err != nil', 'protected'],
    [COUNT, 'err == nil && count == 0', 'protected outage'],
    [COUNT, 'count == 0', 'protected'],
    [FIRST, 'errors.Is(found.Error, gorm.ErrRecordNotFound)', 'protected outage'],
    [FIRST, 'errors.Is(found.Error, gorm.ErrRecordNotFound) || found.Error != nil', 'protected'],
    [REMOTE, 'err == nil && answer.StatusCode != 200', 'protected outage'],
    [REMOTE, 'err != nil || answer.StatusCode != 200', 'protected'],
  ])('in Go, after %s, refusing if %s', (query, refusal, outcome) =>
    expectBoth(goApp(`${query}\nreturn ${refusal}`), outcome),
  );

  test.each([
    ['console.error(error);', 'protected outage'],
    ["return Response.json({ error: 'Try again' }, { status: 500 });", 'protected'],
  ])('in a handler whose catch does %s', async (caught, outcome) => {
    const route = `import { PrismaClient } from '@prisma/client';
      const db = new PrismaClient();
      export async function POST(request) {
        const token = request.headers.get('x-api-key');
        try { if (!(await ${FIND})) return new Response(null, { status: 401 }); }
        catch (error) { ${caught} }
        await db.post.deleteMany();
      }`;
    expect(await outcomesOf(nextApp({ 'app/api/posts/route.ts': route }))).toEqual([outcome]);
  });

  test.each([
    ['catch { res.json({ success: false }); }', 'protected'],
    ['catch (error) { console.error(error); }', 'protected'],
    ['catch { await db.fault.create({}); }', 'protected'],
    ['catch { res.sendStatus(500); await db.fault.create({}); }', 'protected'],
    ['catch {} res.json(await db.order.findMany());', 'protected outage'],
  ])('in a handler that ends with %s', async (rest, outcome) => {
    const code = `import express from 'express';
      import { PrismaClient } from '@prisma/client';
      const db = new PrismaClient();
      express().get('/orders', async (req, res) => {
        const token = req.get('x-api-key');
        try { if (!(await ${FIND})) return res.sendStatus(401); } ${rest}
      }).listen(80);`;
    expect(await outcomesOf({ 'main.js': code })).toEqual([outcome]);
  });
});

describe('an exemption that is searched for', () => {
  test.each([
    ["req.url.includes('/login')", 'protected query-string'],
    ["req.originalUrl.toLowerCase().endsWith('.css')", 'protected query-string'],
    ["req.url.indexOf('/login') !== -1", 'protected query-string'],
    ['/\\.(css|js)$/.test(req.url)', 'protected query-string'],
    ["req.path.includes('/login')", 'protected'],
    ["req.url.split('?')[0].endsWith('.css')", 'protected'],
    ["req.url.startsWith('/login')", 'protected'],
    ["req.url.indexOf('/login') === 0", 'protected'],
    ['/^\\/login/.test(req.url)', 'protected'],
  ])('%s', (exempt, outcome) =>
    expectBoth(expressApp(`${exempt} || token === process.env.API_KEY ? next() : no();`), outcome),
  );

  test.each([
    ['strings.Contains(r.RequestURI, "/login")', 'protected query-string'],
    ['strings.HasSuffix(strings.ToLower(r.URL.String()), ".css")', 'protected query-string'],
    ['assets.MatchString(r.RequestURI)', 'protected query-string'],
    ['strings.Contains(r.URL.Path, "/login")', 'protected'],
    ['strings.HasPrefix(r.RequestURI, "/login")', 'protected'],
  ])('%s', (exempt, outcome) =>
    expectBoth(goApp(`return !${exempt} && token != os.Getenv("API_KEY")`), outcome),
  );

  test('leaves the exempt route public, and names no variable', async () => {
    const guard = "req.url.includes('/users') || token === process.env.API_KEY ? next() : no();";
    const { entryPoints, findings, services } = (await analyzeFixture(expressApp(guard))).analysis;
    expect(entryPoints.map(({ access }) => access)).toEqual(['protected', 'public']);
    expect(findings.filter(({ rule }) => rule === 'auth-bypass')).toMatchObject([
      { severity: 'warning', line: 15, message: expect.stringContaining('query string') },
    ]);
    expect(services[0].bypassVariables ?? []).toEqual([]);
  });
});

test.each([
  ['clients[token]', 'protected inherited-key'],
  ["clients[req.headers.authorization.split(' ')[1]]", 'protected inherited-key'],
  ['token in clients', 'protected inherited-key'],
  ['Object.hasOwn(clients, token)', 'protected'],
  ['clients.hasOwnProperty(token) && clients[token]', 'protected'],
  ['clients[token]?.scopes', 'protected'],
  ['clients[token].scopes.length', 'protected'],
  ["clients[createHash('sha256').update(token).digest('hex')]", 'protected'],
  ['bare[token]', 'protected'],
])('a token that is looked up in an object: %s', (found, outcome) =>
  expectBoth(expressApp(`${found} ? next() : no();`), outcome),
);

describe('an exemption that a parameter can match', () => {
  const FLAWED = 'protected path-parameter';

  function withRoute(route: string, exempt: string) {
    const { 'main.js': code } = expressApp(
      `${exempt} || token === process.env.API_KEY ? next() : no();`,
    );
    return {
      'main.js': `import path from 'node:path';\n${code.replace("'/orders'", `'${route}'`)}`,
    };
  }

  test.each([
    ['/orders/:id', "req.path.endsWith('.css')", FLAWED],
    ['/orders/:id', '/\\.\\w+$/.test(req.path)', FLAWED],
    ['/orders/:id', "['.js', '.css'].includes(path.extname(req.path))", FLAWED],
    ['/orders/:id', "req.path.split('.').pop() === 'png'", FLAWED],
    ['/orders/:id/items', "req.path.includes('.')", FLAWED],
    ['/files/*', "req.path.includes('/public/')", FLAWED],
    ['/orders/:id/items', "req.path.endsWith('.css')", 'protected'],
    ['/orders/:id([0-9]+)', "req.path.endsWith('.css')", 'protected'],
    ['/orders/:id', "req.path.endsWith('/login')", 'protected'],
    ['/orders/:id', "req.path.endsWith('.css') && req.path.startsWith('/static/')", 'protected'],
  ])('%s, %s', async (route, exempt, outcome) => {
    expect(await outcomesOf(withRoute(route, exempt))).toEqual([outcome, 'protected']);
  });

  test('is reported with a path that gets in', async () => {
    const { analysis } = await analyzeFixture(
      withRoute('/orders/:id', "req.path.endsWith('.css')"),
    );
    expect(analysis.findings.filter(({ rule }) => rule === 'auth-bypass')).toMatchObject([
      { message: expect.stringMatching(/^A request for \/orders\/1\.css .* 1 entry point/) },
    ]);
  });

  test.each([
    ['strings.HasSuffix(c.Request.URL.Path, ".css")', FLAWED],
    ['filepath.Ext(c.Request.URL.Path) != ""', FLAWED],
    ['strings.HasSuffix(c.FullPath(), ".css")', 'protected'],
  ])('in Gin, %s', async (exempt, outcome) => {
    const code = `package main
import ("os"; "path/filepath"; "strings"; "github.com/gin-gonic/gin")
func main() {
	app := gin.New()
	app.Use(func(c *gin.Context) {
		if !(${exempt}) && c.GetHeader("X-Api-Key") != os.Getenv("API_KEY") { c.AbortWithStatus(401) }
	})
	app.GET("/orders/:id", func(c *gin.Context) { c.JSON(200, 1) })
	app.GET("/users/:id", func(c *gin.Context) { c.JSON(200, 1) })
	app.Run()
}`;
    await expectBoth({ 'go.mod': 'module app', 'main.go': code }, outcome);
  });
});

describe('a guard that picks its routes by their path', () => {
  const guardIf = (applies: string) =>
    `${applies} && token !== process.env.API_KEY ? no() : next();`;

  test.each([
    ['/^\\/(orders|users)/.test(req.path)', 'protected path-spelling'],
    ["['/orders', '/users'].includes(req.path.toLowerCase())", 'protected path-spelling'],
    ['/^\\/(orders|users)/i.test(req.path)', 'protected'],
    ["['/o', '/u'].some((start) => req.originalUrl.toLowerCase().startsWith(start))", 'protected'],
    ["req.path !== '/health'", 'protected'],
    ["req.path.startsWith('/')", 'protected'],
  ])('%s', (applies, outcome) => expectBoth(expressApp(guardIf(applies)), outcome));

  test('or by a match that earlier middleware keeps', () => {
    const { 'main.js': code } = expressApp(guardIf('req.isPrivate'));
    const note = 'req.isPrivate = /^\\/(orders|users)/.test(req.path)';
    const noting = `app.use((req, res, next) => { ${note}; next(); });\napp.use(`;
    return expectBoth({ 'main.js': code.replace('app.use(', noting) }, 'protected path-spelling');
  });

  test('is reported once, with a path that gets in', async () => {
    const files = expressApp(guardIf('/^\\/(orders|users)/.test(req.path)'));
    const { findings } = (await analyzeFixture(files)).analysis;
    expect(findings.filter(({ rule }) => rule === 'auth-bypass')).toMatchObject([
      { message: expect.stringMatching(/^A request for \/ORDERS .* 2 entry points/) },
    ]);
  });

  test('is safe where Express is told to mind the case', async () => {
    const { 'main.js': code } = expressApp(guardIf('/^\\/(orders|users)/.test(req.path)'));
    const strict = code.replace('app.use(', "app.set('case sensitive routing', true);\napp.use(");
    await expectBoth({ 'main.js': strict }, 'protected');
  });

  test.each([
    ['request.url', 'protected path-spelling'],
    ['request.routeOptions.url', 'protected'],
    ['decodeURIComponent(request.url)', 'protected'],
  ])('in Fastify, by %s', async (path, outcome) => {
    const code = `import Fastify from 'fastify';
      const app = Fastify();
      app.addHook('onRequest', async (request, reply) => {
        if (${path}.startsWith('/admin') && request.headers['x-api-key'] !== process.env.API_KEY)
          return reply.code(401).send();
      });
      app.get('/admin/a', async () => []);
      app.get('/admin/b', async () => []);
      app.listen({ port: 80 });`;
    await expectBoth({ 'main.js': code }, outcome);
  });

  test.each([
    ['request.url', ['path-spelling']],
    ['request.route.path', []],
  ])('in NestJS, by %s', async (path, kinds) => {
    const guard = `return !${path}.startsWith('/orders') || token === process.env.API_KEY;`;
    const { access, bypasses } = await guardedRoute({ guard });
    expect([access, bypasses.map(({ kind }) => kind)]).toEqual(['protected', kinds]);
  });
});

test.each([
  ['c.Path()', '', 'protected path-spelling'],
  ['c.Path()', 'fiber.Config{CaseSensitive: true}', 'protected'],
  ['strings.ToLower(c.Path())', '', 'protected'],
  ['c.FullPath()', '', 'protected'],
])('a Fiber guard that picks its routes by %s, given %j', async (path, config, outcome) => {
  const code = `package main
import ("os"; "strings"; "github.com/gofiber/fiber/v2")
func main() {
	app := fiber.New(${config})
	app.Use(func(c *fiber.Ctx) error {
		if strings.HasPrefix(${path}, "/admin") && c.Get("X-Api-Key") != os.Getenv("API_KEY") {
			return c.SendStatus(401)
		}
		return c.Next()
	})
	app.Get("/admin/a", func(c *fiber.Ctx) error { return c.JSON(1) })
	app.Get("/admin/b", func(c *fiber.Ctx) error { return c.JSON(1) })
	app.Listen(":80")
}`;
  await expectBoth({ 'go.mod': 'module app', 'main.go': code }, outcome);
});
