import { expect, test } from 'vitest';
import { handlerVerdict, nextApp } from '../frameworks/nextjs-fixtures';
import { verdictsOf } from '../support/fixture';

const PRELUDE = `
  import { PrismaClient } from '@prisma/client';
  import { auth } from '@clerk/nextjs/server';
  const db = new PrismaClient();
  async function member() {
    if (!(await auth()).userId) throw new Response(null, { status: 401 });
  }
  const tally = () => db.rateLimit.upsert({});
  const count = (address) => db.hit.create({ data: { address } });`;
const LONG = 'let sum = 0; for (let i = 0; i < 190; i++) { sum += i; sum -= 1; }';

test.each([
  [`${LONG} await member();`, 'protected'],
  [`${`{ ${LONG} }`.repeat(10)} await member();`, 'unknown'],
  [
    `${LONG} if (request.headers.get('x-signature') !== process.env.HOOK_SECRET) return new Response(null, { status: 400 });`,
    'protected',
  ],
  [`${LONG} console.log(request.headers.get('authorization'));`, 'open'],
  [`${'await db.post.findMany();'.repeat(4)} await member();`, 'unknown'],
  [LONG, 'open'],
  [
    `try { ${LONG} } catch (error) { if (error.code) return new Response(null, { status: 401 }); }`,
    'open',
  ],
  [`${LONG} if ((await fetch('/a')).status === 401) return;`, 'open'],
  ['await db.post.deleteMany(); await member();', 'open'],
  ["await count(request.headers.get('x-forwarded-for')); await member();", 'protected'],
  ['await tally(); await member();', 'protected'],
  ['await count((await request.json()).name); await member();', 'open'],
])('a handler that runs %s is %s', async (body, access) => {
  expect(await handlerVerdict(PRELUDE, body)).toBe(access);
});

test('a guard behind middleware that cannot be followed to its `next` still counts', async () => {
  const code = `
    import { Hono } from 'hono';
    import { jwt } from 'hono/jwt';
    import { traced } from 'mystery';
    const app = new Hono();
    app.use((c, next) => traced(async () => { await next(); }));
    app.get('/a', (c) => c.json([]));
    app.get('/b', jwt({ secret: process.env.JWT_SECRET }), (c) => c.json([]));
    export default app;`;
  expect(await verdictsOf({ 'index.ts': code })).toEqual({
    'GET /a': 'open',
    'GET /b': 'protected',
  });
});

test('the workspace’s own code, handed the headers where it cannot be found, gives unknown', async () => {
  const route = `
    export const POST = async (request) => {
      const who = await globalThis.services.people.find(request.headers);
      return Response.json([]);
    };`;
  expect(await verdictsOf(nextApp({ 'app/a/route.ts': route }))).toEqual({ 'POST /a': 'unknown' });
});

test.each([
  ['wrap(async () => { await member(); return Response.json([]); })', 'protected'],
  ['wrap(async () => Response.json([]))', 'unknown'],
  ['() => withScope(async () => { await member(); return Response.json([]); })', 'protected'],
])('a handler that is %s is %s', async (handler, access) => {
  const route = `${PRELUDE}
    import { wrap } from 'mystery';
    import { withScope } from '@sentry/nextjs';
    export const POST = ${handler};`;
  expect(await verdictsOf(nextApp({ 'app/a/route.ts': route }))).toEqual({ 'POST /a': access });
});

test('a handler that seems to refuse every caller, with no check, is unknown', async () => {
  const body = 'const found = null; if (!found) return new Response(null, { status: 401 });';
  expect(await handlerVerdict('', body)).toBe('unknown');
});
