import { expect, test } from 'vitest';
import { analyzeFixture, checkFindings, verdictsOf } from '../support/fixture';

const ROUTER = `
  import { initTRPC, TRPCError } from '@trpc/server';
  const t = initTRPC.context().create();
  const signedIn = t.procedure.use(({ ctx, next }) => {
    if (!ctx.user) throw new TRPCError({ code: 'UNAUTHORIZED' });
    return next();
  });
  const cars = t.router({ list: t.procedure.query(() => []), add: signedIn.mutation(() => 1) });
  export const router = t.mergeRouters(t.router({ cars }));`;

const IMPORTS = `
  import jwt from 'jsonwebtoken';
  import { router } from './router';
  const userOf = (token) => { try { return jwt.verify(token, process.env.JWT_SECRET); } catch { return null; } };`;

test.each([
  ['userOf(request.headers.get("authorization"))', 'protected'],
  ['request.headers.get("x-user")', 'open'],
])('a context whose user is %s gives %s', async (user, access) => {
  const handler = `${IMPORTS}
    import { fetchRequestHandler } from '@trpc/server/adapters/fetch';
    export const handle = (request) =>
      fetchRequestHandler({ router, req: request, createContext: () => ({ user: ${user} }) });`;
  expect(await verdictsOf({ 'router.ts': ROUTER, 'handler.ts': handler })).toEqual({
    'cars.list': 'open',
    'cars.add': access,
  });
});

test.each([
  `import express from 'express';
   import { createExpressMiddleware } from '@trpc/server/adapters/express';
   const guard = (req, res, next) => (userOf(req.headers.authorization) ? next() : res.sendStatus(401));
   express().use('/trpc', guard, createExpressMiddleware({ router })).listen(3000);`,
  `import Fastify from 'fastify';
   import { fastifyTRPCPlugin } from '@trpc/server/adapters/fastify';
   const app = Fastify();
   app.register(fastifyTRPCPlugin, { prefix: '/trpc', trpcOptions: { router } });
   app.addHook('onRequest', async (req) => { if (!userOf(req.headers.authorization)) throw new Error(); });
   app.listen();`,
  `import { Hono } from 'hono';
   import { bearerAuth } from 'hono/bearer-auth';
   import { trpcServer } from '@hono/trpc-server';
   export default new Hono().use(bearerAuth({ token: process.env.TOKEN })).use('/trpc/*', trpcServer({ router }));`,
])("the hosting server's guard covers every procedure (%#)", async (server) => {
  expect(await verdictsOf({ 'router.ts': ROUTER, 'server.ts': IMPORTS + server })).toEqual({
    'cars.list': 'protected',
    'cars.add': 'protected',
  });
});

test('an app that a shared package builds belongs to the service that serves it', async () => {
  const { analysis } = await analyzeFixture({
    'api/package.json': JSON.stringify({
      name: 'api',
      main: 'index.ts',
      dependencies: { hono: '4', '@trpc/server': '11' },
    }),
    'api/router.ts': ROUTER,
    'api/index.ts': `${IMPORTS}
      import { Hono } from 'hono';
      import { trpcServer } from '@hono/trpc-server';
      export default new Hono().use('/trpc/*', trpcServer({ router }));`,
    'web/package.json': JSON.stringify({ name: 'web', dependencies: { api: '*' } }),
    'web/main.ts': `import app from 'api'; Bun.serve({ fetch: app.fetch });`,
  });
  expect(analysis.entryPoints.map(({ service, path }) => `${service} ${path}`)).toEqual([
    'web cars.list',
    'web cars.add',
  ]);
});

test('with no adapter in sight, each procedure is listed once, under the outermost router', async () => {
  expect(await verdictsOf({ 'router.ts': ROUTER })).toEqual({
    'cars.list': 'open',
    'cars.add': 'protected',
  });
});

test('the route that serves the procedures is not reported as unguarded', async () => {
  await checkFindings({
    'router.ts': ROUTER.replace('t.procedure.query', 'signedIn.query'),
    'server.ts': `${IMPORTS}
      import { Hono } from 'hono';
      import { fetchRequestHandler } from '@trpc/server/adapters/fetch';
      export default new Hono().post('/api/trpc/*', (c) => fetchRequestHandler({ router, req: c.req.raw }));`,
  });
});

test('a context sees the user that the function around it has looked for', async () => {
  const route = `${IMPORTS.replace('./router', '../../../../router')}
    import { fetchRequestHandler } from '@trpc/server/adapters/fetch';
    export async function POST(request) {
      const user = userOf(request.headers.get('authorization'));
      return fetchRequestHandler({ router, req: request, createContext: () => ({ user }) });
    }`;
  const verdicts = await verdictsOf({
    'package.json': '{ "dependencies": { "next": "15", "@trpc/server": "11" } }',
    'router.ts': ROUTER,
    'app/api/trpc/[trpc]/route.ts': route,
  });
  expect(verdicts['cars.add']).toBe('protected');
  expect(verdicts['cars.list']).not.toBe('protected');
});
