import { expect, test } from 'vitest';
import { checkFindings, verdictsOf } from '../support/fixture';

const workerWith = (code: string, files = {}) => ({
  'src/index.ts': `
    import { Hono } from 'hono';
    import { getCookie, getSignedCookie } from 'hono/cookie';
    import { createFactory, createMiddleware } from 'hono/factory';
    import { decode, jwt } from 'hono/jwt';
    const app = new Hono();
    const ok = (c) => c.json({});
    const guard = createMiddleware((c, next) => jwt({ secret: c.env.JWT_SECRET })(c, next));
    ${code}
    export default app;`,
  ...files,
});

test('a path is exact unless it ends in a wildcard', async () => {
  const code = `
    app.use('/a', guard).use('/b/*', guard).use('/c/:id{[0-9]+}', guard);
    app.get('/a', ok).post(ok).get('/a/x', ok).on(['PUT', 'PATCH'], '/b', ok).get('/c/:name', ok);`;
  expect(await verdictsOf(workerWith(code))).toEqual({
    'GET /a': 'protected',
    'POST /a': 'protected',
    'GET /a/x': 'open',
    'PUT /b': 'protected',
    'PATCH /b': 'protected',
    'GET /c/:name': 'open',
  });
});

test('factories, subclasses and OpenAPI routes', async () => {
  const code = `
    import { createRoute, OpenAPIHono } from '@hono/zod-openapi';
    const factory = createFactory({ initApp: (made) => made.use(guard) });
    class Boats extends Hono { constructor() { super(); this.get('/', ok); } }
    const route = createRoute({ method: 'get', path: '/{id}', middleware: [guard] });
    app.route('/cars', factory.createApp().get('/', ...factory.createHandlers(ok)));
    app.route('/boats', new Boats());
    app.route('/planes', new OpenAPIHono().openapi(route, ok));`;
  expect(await verdictsOf(workerWith(code))).toEqual({
    'GET /cars': 'protected',
    'GET /boats': 'open',
    'GET /planes/:id': 'protected',
  });
});

test.each([
  [`c.req.header('x-api-key') === c.env.API_KEY`, 'protected'],
  [`await c.env.SESSIONS.get(getCookie(c, 'sid'))`, 'protected'],
  [
    `await c.env.DB.prepare('select 1 from keys where key = ?').bind(c.req.header('x-api-key')).first()`,
    'protected',
  ],
  [`await getSignedCookie(c, c.env.SECRET, 'who')`, 'protected'],
  [`c.get('user')`, 'protected'],
  [`getCookie(c, 'sid')`, 'open'],
  [`decode(c.req.header('authorization')).payload.sub`, 'open'],
])('a middleware that asks for %s gives %s', async (condition, access) => {
  const code = `
    app.use(async (c, next) => ((${condition}) ? next() : c.text('no', 401)));
    app.get('/cars', ok);`;
  expect(await verdictsOf(workerWith(code))).toEqual({ 'GET /cars': access });
});

test.each([
  ['SITE_PASSWORD = "x"', { 'GET /cars': 'protected', 'ANY /*': 'protected' }],
  ['# SITE_PASSWORD = "x"', { 'GET /cars': 'open', 'ANY /*': 'open' }],
])('a gate whose secret is configured as %s', async (line, verdicts) => {
  const code = `
    app.use(async (c, next) => {
      const wanted = c.env.SITE_PASSWORD;
      if (wanted && c.req.header('x-password') !== wanted) return c.text('no', 401);
      await next();
    });
    app.get('/cars', ok).all('*', (c) => c.notFound());`;
  const config = { 'wrangler.toml': `[vars]\n${line}\n` };
  expect(await verdictsOf(workerWith(code, config))).toEqual(verdicts);
});

test('a user that middleware sets to null is a missing one', async () => {
  const code = `
    app.use((c, next) => { c.set('user', null); return next(); });
    app.get('/cars', (c) => (c.get('user') ? c.json([]) : c.body(null, 403)));`;
  expect(await verdictsOf(workerWith(code))).toEqual({ 'GET /cars': 'protected' });
});

test('a refusal that is not returned is reported', async () => {
  const code = `
    app.use(async (c, next) => {
      if (!c.get('user')) c.text('no', 401); // finding: ineffective-guard
      await next();
    });
    app.get('/cars', ok);`;
  await checkFindings(workerWith(code));
});

test('a flag that only a verifier turns on protects, through a harmless timer', async () => {
  const verdicts = await verdictsOf({
    'main.ts': `import { Hono } from 'hono';
import { verify } from 'hono/jwt';
import { wrapTime } from 'hono/timing';
const app = new Hono();
app.use(async (c, next) => {
  c.set('admin', false);
  try {
    await wrapTime(c, 'auth', verify(c.req.header('authorization'), c.env.JWT_SECRET));
    c.set('admin', true);
  } catch {}
  await next();
});
app.post('/notes', (c) => (c.get('admin') ? c.text('saved') : c.text('no', 403)));
export default app;`,
  });
  expect(verdicts).toEqual({ 'POST /notes': 'protected' });
});

test.each([
  ['!user', 'protected'],
  ['user === undefined', 'public'],
  ['user === false', 'public'],
])('a signed cookie may be missing or forged: refusing if %s', async (refuses, access) => {
  const code = `app.get('/a', async (c) => {
    const user = await getSignedCookie(c, c.env.COOKIE_SECRET, 'session');
    return ${refuses} ? c.json({}, 401) : ok(c);
  });`;
  expect(await verdictsOf(workerWith(code))).toEqual({ 'GET /a': access });
});
