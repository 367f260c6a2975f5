import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { analyzeFixture } from '../support/fixture';
import { boot } from './boot';

const HAS_KEY = "req.headers['x-api-key'] === process.env.API_KEY";
const KEYS = 'const keys = { [process.env.API_KEY]: true };';

const expressApp = (passes: string) => `const app = require('express')();
  ${KEYS}
  app.use((req, res, next) => (${passes} ? next() : res.sendStatus(401)));
  app.get(ROUTE, (req, res) => res.json([]));
  exports.started = new Promise((resolve) => {
    const server = app.listen(0, '127.0.0.1', () => resolve(server));
  });`;

const fastifyApp = (passes: string) => `const app = require('fastify')();
  ${KEYS}
  app.addHook('onRequest', async (req, reply) => {
    if (!(${passes})) return reply.code(401).send();
  });
  app.get(ROUTE, async () => []);
  exports.started = app.listen({ port: 0, host: '127.0.0.1' }).then(() => app.server);`;

const REQUESTS = [
  { kind: 'no flaw', path: '/admin/users' },
  { kind: 'query-string', path: '/admin/users?/login' },
  { kind: 'path-spelling', path: '/ADMIN/USERS' },
  { kind: 'path-spelling', path: '/admin/users/' },
  { kind: 'path-spelling', path: '/%61dmin/users' },
  { kind: 'path-parameter', path: '/admin/1.css' },
  { kind: 'inherited-key', path: '/admin/users', headers: { 'x-api-key': 'constructor' } },
];

async function flawsThatWork(source: string, modules) {
  const { server } = await boot(source, modules);
  const kinds = new Set();
  try {
    for (const { kind, path, headers } of REQUESTS) {
      const answer = await fetch(`http://127.0.0.1:${server.address().port}${path}`, { headers });
      await answer.arrayBuffer();
      if (answer.ok) kinds.add(kind);
    }
  } finally {
    server.closeAllConnections();
    server.close();
  }
  return [...kinds];
}

beforeEach(() => vi.stubEnv('API_KEY', 'known-only-to-the-server'));
afterEach(() => vi.unstubAllEnvs());

describe.each([
  ['Express 5', expressApp, {}],
  ['Express 4', expressApp, { express: 'express4' }],
  ['Fastify', fastifyApp, {}],
])('the flaws that are reported are those that work on real %s', (_, appOf, modules) => {
  const path = "req.url.split('?')[0]";

  async function expectToAgree(route: string, passes: string) {
    const source = appOf(passes).replace('ROUTE', `'${route}'`);
    const [entry] = (await analyzeFixture({ 'main.js': source })).analysis.entryPoints;
    expect(entry.access).toBe('protected');
    expect(entry.bypasses.map(({ kind }) => kind)).toEqual(await flawsThatWork(source, modules));
  }

  test.each([
    HAS_KEY,
    `req.url.includes('/login') || ${HAS_KEY}`,
    `${path}.includes('/login') || ${HAS_KEY}`,
    `req.url.startsWith('/login') || ${HAS_KEY}`,
    `!req.url.startsWith('/admin') || ${HAS_KEY}`,
    `!req.url.toLowerCase().startsWith('/admin') || ${HAS_KEY}`,
    `!decodeURI(req.url).startsWith('/admin') || ${HAS_KEY}`,
    `!/^\\/admin/i.test(decodeURI(req.url)) || ${HAS_KEY}`,
    `decodeURI(${path}).toLowerCase() !== '/admin/users' || ${HAS_KEY}`,
    "keys[req.headers['x-api-key']]",
    "keys[req.headers['x-api-key']] === true",
    "Object.hasOwn(keys, req.headers['x-api-key'])",
  ])('%s', (passes) => expectToAgree('/admin/users', passes));

  test.each([
    `${path}.endsWith('.css') || ${HAS_KEY}`,
    `/\\.(js|css)$/.test(${path}) || ${HAS_KEY}`,
    `/^\\/static\\/.*\\.css$/.test(${path}) || ${HAS_KEY}`,
  ])('with a parameter, %s', (passes) => expectToAgree('/admin/:name', passes));
});
