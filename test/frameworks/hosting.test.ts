import { describe, expect, test } from 'vitest';
import { verdictsOf } from '../support/fixture';
import { nextApp } from './nextjs-fixtures';

const REFUSE = `if (request.headers.get('x-api-key') !== process.env.API_KEY)
  return new Response(null, { status: 401 });`;

describe('a function ahead of a Hono app', () => {
  const worker = (body: string) => ({
    'index.ts': `
      import { Hono } from 'hono';
      const app = new Hono().get('/a', (c) => c.json([])).get('/b', (c) => c.json([]));
      export default { async fetch(request, env, context) { ${body} } };`,
  });
  const SERVE = 'return app.fetch(request, env, context);';

  test.each([
    [`${REFUSE} ${SERVE}`, ['protected', 'protected']],
    [
      `if (new URL(request.url).pathname === '/a') ${SERVE} ${REFUSE} ${SERVE}`,
      ['public', 'protected'],
    ],
    [`if (request.headers.get('upgrade')) return new Response(); ${SERVE}`, ['open', 'open']],
    [
      `if (request.url.includes('/v1')) return app.fetch(new Request(request.url.replace('/v1', '')));
       ${REFUSE} ${SERVE}`,
      ['open', 'open'],
    ],
    [
      "if (!request.url.includes('/v1')) return new Response(null, { status: 404 });" + SERVE,
      ['unknown', 'unknown'],
    ],
  ])('%s gives %s', async (body, accesses) => {
    expect(Object.values(await verdictsOf(worker(body)))).toEqual(accesses);
  });
});

describe('what a Next.js route hands to Hono or tRPC', () => {
  const middleware = (test: string): string => `
    import { clerkMiddleware, createRouteMatcher } from '@clerk/nextjs/server';
    export default clerkMiddleware(async (auth, request) => {
      if (${test}(request)) await auth.protect();
    });`;
  const DEPENDENCIES = { hono: '4.0.0', '@trpc/server': '11.0.0', '@clerk/nextjs': '6.0.0' };

  test('passes the middleware under its own path', async () => {
    const files = {
      'middleware.ts': middleware("createRouteMatcher(['/api/admin(.*)'])"),
      'app/api/[[...rest]]/route.ts': `
        import { Hono } from 'hono';
        import { handle } from 'hono/vercel';
        const app = new Hono().basePath('/api');
        app.get('/items', (c) => c.json([])).get('/admin/items', (c) => c.json([]));
        export const GET = handle(app);`,
    };
    expect(await verdictsOf(nextApp(files, DEPENDENCIES))).toEqual({
      'GET /api/items': 'open',
      'GET /api/admin/items': 'protected',
    });
  });

  const ROUTER = `
    import { initTRPC } from '@trpc/server';
    import { fetchRequestHandler } from '@trpc/server/adapters/fetch';
    const t = initTRPC.create();
    const router = t.router({ list: t.procedure.query(() => []), wipe: t.procedure.mutation(() => 1) });
    const serve = (req) => fetchRequestHandler({ endpoint: '/trpc', req, router });`;
  const BOTH = 'export { serve as GET, serve as POST };';

  test.each([
    ["createRouteMatcher(['/trpc(.*)'])", BOTH, ['protected', 'protected']],
    ["!createRouteMatcher(['/trpc/list'])", BOTH, ['public', 'protected']],
    // A batch may name another procedure first.
    ["createRouteMatcher(['/trpc/wipe(.*)'])", BOTH, ['open', 'open']],
    [
      "createRouteMatcher(['/admin'])",
      `export const GET = serve; export function POST(request) { ${REFUSE} return serve(request); }`,
      ['open', 'protected'],
    ],
  ])('behind %s and %s is %s', async (test, exports, accesses) => {
    const files = {
      'middleware.ts': middleware(test),
      'app/trpc/[name]/route.ts': ROUTER + exports,
    };
    const { list, wipe } = await verdictsOf(nextApp(files, DEPENDENCIES));
    expect([list, wipe]).toEqual(accesses);
  });
});

test('a check ahead of fetchRequestHandler counts without Next.js too', async () => {
  const code = `
    import { initTRPC } from '@trpc/server';
    import { fetchRequestHandler } from '@trpc/server/adapters/fetch';
    const t = initTRPC.create();
    const router = t.router({ list: t.procedure.query(() => []) });
    export default { fetch(request) {
      ${REFUSE}
      return fetchRequestHandler({ endpoint: '/trpc', req: request, router });
    } };`;
  expect(await verdictsOf({ 'index.ts': code })).toEqual({ list: 'protected' });
});
