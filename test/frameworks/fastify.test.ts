import { expect, test } from 'vitest';
import { verdictsOf } from '../support/fixture';

const serverWith = (code: string) => ({
  'server.ts': `
    import Fastify from 'fastify';
    const app = Fastify();
    const ok = async () => ({});
    const verify = (request) => request.jwtVerify();
    const nobody = async () => {};
    await app.register(import('@fastify/jwt'), { secret: process.env.JWT_SECRET });
    await app.register(import('@fastify/auth'));
    await app.register(import('@fastify/sensible'));
    ${code}
    await app.listen();`,
});

test.each([
  ['verify', 'protected'],
  [
    'async (request, reply) => { try { await request.jwtVerify(); } catch (error) { reply.send(error); } }',
    'protected',
  ],
  ['async (request) => { request.jwtVerify(); }', 'open'],
  ['async (request) => { await request.jwtDecode(); }', 'open'],
  ['async (request, reply) => { if (!request.session.user) reply.unauthorized(); }', 'protected'],
  [
    'async (request) => { if (!request.session.get("user")) throw app.httpErrors.unauthorized(); }',
    'protected',
  ],
  [
    '(request, reply, done) => app.jwt.verify(request.headers.authorization, () => done())',
    'public',
  ],
  [`require('@fastify/passport').authenticate('jwt')`, 'protected'],
  ['app.auth([verify, verify])', 'protected'],
  ['app.auth([verify, nobody])', 'public'],
  ['app.auth([verify, nobody], { relation: "and" })', 'protected'],
  ['app.auth([[verify, nobody], verify])', 'protected'],
  ['app.addedByAnUnknownPlugin', 'unknown'],
])('the hook %s gives %s', async (hook, access) => {
  const code = `app.route({ method: 'GET', url: '/cars', onRequest: ${hook}, handler: ok });`;
  expect(await verdictsOf(serverWith(code))).toEqual({ 'GET /cars': access });
});

test.each([
  ['@fastify/bearer-auth', '{ keys: [process.env.API_KEY] }', 'protected'],
  ['@fastify/bearer-auth', '{ keys: [process.env.API_KEY], addHook: false }', 'open'],
  ['@fastify/bearer-auth', '{ auth: () => true }', 'open'],
  ['@fastify/cors', '{}', 'open'],
  ['company-auth', '{}', 'unknown'],
])('the plugin %s with %s gives %s', async (name, options, access) => {
  const code = `app.register(import('${name}'), ${options}); app.get('/cars', ok);`;
  expect(await verdictsOf(serverWith(code))).toEqual({ 'GET /cars': access });
});

test.each([
  [
    `async (name, password) => { if (password !== process.env.PASSWORD) return new Error(); }`,
    'protected',
  ],
  [
    `(name, password, request, reply, done) => done(password === process.env.PASSWORD ? null : new Error())`,
    'protected',
  ],
  [`async () => {}`, 'open'],
])('basic auth that validates with %s gives %s', async (validate, access) => {
  const code = `
    app.register(import('@fastify/basic-auth'), { validate: ${validate} });
    app.after(() => app.get('/cars', { onRequest: app.basicAuth }, ok));`;
  expect(await verdictsOf(serverWith(code))).toEqual({ 'GET /cars': access });
});

test.each([
  ['await ', 'protected'],
  ['', 'unknown'],
])('a decorator read straight after `%sregister` gives %s', async (keyword, access) => {
  const code = `
    ${keyword}app.register(require('fastify-plugin')(async (own) => own.decorate('check', verify)));
    app.get('/cars', { preHandler: app.check }, ok);`;
  expect(await verdictsOf(serverWith(code))).toEqual({ 'GET /cars': access });
});

test('an onRoute hook may guard the routes after it', async () => {
  const code = `
    app.get('/early', ok);
    app.addHook('onRoute', (route) => { if (!route.config?.open) route.preHandler = verify; });
    app.get('/late', ok);
    app.get('/exempt', { config: { open: true } }, ok);`;
  expect(await verdictsOf(serverWith(code))).toEqual({
    'GET /early': 'open',
    'GET /late': 'protected',
    'GET /exempt': 'open',
  });
});

test.each([
  [true, 'protected'],
  [false, 'open'],
])('autoload under fastify-cli, with cascadeHooks %s', async (cascades, below) => {
  const route = `export default async (app) => { app.get('/', async () => ({})); };`;
  const verdicts = await verdictsOf({
    'app.js': `
      import { join } from 'node:path';
      import autoload from '@fastify/autoload';
      export default async function (app) {
        app.register(autoload, { dir: join(import.meta.dirname, 'plugins') });
        app.register(autoload, {
          dir: join(import.meta.dirname, 'routes'),
          options: { prefix: '/v1' },
          autoHooks: true,
          cascadeHooks: ${cascades},
          routeParams: true,
          ignorePattern: /^cars.old/,
        });
      }`,
    'plugins/auth.js': `
      import fp from 'fastify-plugin';
      export default fp(async (app) => {
        app.register(import('@fastify/jwt'), { secret: process.env.JWT_SECRET });
        app.decorate('check', (request) => request.jwtVerify());
      });`,
    'routes/root.js': route,
    'routes/renamed.js': `${route} export const autoPrefix = '/boats';`,
    'routes/cars/autohooks.js': `export default async (app) => { app.addHook('onRequest', app.check); };`,
    'routes/cars/index.js': route,
    'routes/cars/old/index.js': route,
    'routes/cars/_id/one.js': route,
  });
  expect(verdicts).toEqual({
    'GET /v1': 'open',
    'GET /v1/boats': 'open',
    'GET /v1/cars': 'protected',
    'GET /v1/cars/:id': below,
  });
});
