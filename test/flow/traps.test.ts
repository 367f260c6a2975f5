import { expect, test } from 'vitest';
import { nextApp } from '../frameworks/nextjs-fixtures';
import { analyzeFixture } from '../support/fixture';

/** The verdict on a fixture's one entry point, and the rules that fire. */
async function outcomeOf(files): Promise<string> {
  const { entryPoints, findings } = (await analyzeFixture(files)).analysis;
  expect(entryPoints).toHaveLength(1);
  const rules = findings.map(({ rule }) => rule).filter((it) => it !== 'timing-unsafe-compare');
  return [entryPoints[0].access, ...rules].join(' ');
}

const PRELUDE = `
  import { auth, currentUser } from '@clerk/nextjs/server';
  import { PrismaClient } from '@prisma/client';
  import { createServerClient } from '@supabase/ssr';
  import { decodeJwt } from 'jose';
  const db = new PrismaClient();
  const no = (status = 401) => new Response(null, { status });
  async function refusal() { return (await auth()).userId ? null : new Response(null, { status: 401 }); }
  const wipe = () => db.post.deleteMany();`;
const TOKEN = "const token = request.headers.get('authorization');";

test.each([
  [`${TOKEN} if (!token) return no(); decodeJwt(token);`, 'open unverified-token'],
  [`${TOKEN} if (token) decodeJwt(token);`, 'open'],
  [`${TOKEN} if (!token) return no(400);`, 'open'],
  [
    'if (!(await createServerClient().auth.getSession()).data.session) return no();',
    'open unverified-token',
  ],
  [
    "if (request.cookies.get('admin-auth')?.value !== 'true') return no();",
    'open unverified-token',
  ],
  [
    "if (request.headers.get('x-api-key') !== process.env.NEXT_PUBLIC_API_KEY) return no();",
    'protected auth-bypass',
  ],
  [
    "if (!process.env.ADMINS.split(',').includes((await currentUser())?.email)) return no();",
    'protected',
  ],
  [
    'if (!(await db.coin.findFirst({ where: { symbol: (await request.json()).token } }))) return no(404);',
    'open',
  ],
  [
    `${TOKEN} if (!token || process.env.API_KEYS.indexOf(token) === -1) return no();`,
    'open unverified-token',
  ],
  [
    `${TOKEN} if (!token || token !== process.env.API_KEY.slice(0, token.length)) return no();`,
    'unknown',
  ],
  [`${TOKEN} if (!token || token !== process.env.API_KEY.slice(0, 32)) return no();`, 'protected'],
  ['await refusal();', 'open ineffective-guard'],
  ['const refused = await refusal(); if (refused) return refused;', 'protected'],
])('a route handler with %s is %s', async (body, outcome) => {
  const route = `${PRELUDE} export async function POST(request) { ${body} return Response.json([]); }`;
  expect(await outcomeOf(nextApp({ 'app/a/route.ts': route }))).toBe(outcome);
});

test.each([
  ['return null; await wipe();', 'protected'],
  ['return db.post.findMany(); await wipe();', 'public'],
  ["return { message: 'No logged in user' }; return [];", 'protected'],
])('an action that gives a guest %s is %s', async (rest, outcome) => {
  const file = `'use server'; ${PRELUDE} export async function act() { if (!(await auth()).userId) ${rest} }`;
  expect(await outcomeOf(nextApp({ 'app/act.ts': file }))).toBe(outcome);
});

test('a guard that is listed after the handler never runs', async () => {
  const code = `require('express')().get('/a', (req, res) => res.end(), require('passport').authenticate('jwt'));`;
  expect(await outcomeOf({ 'app.js': code })).toBe('open');
});

test('a status that Hono middleware only sets stops nobody', async () => {
  const code = `
    import { Hono } from 'hono';
    const guard = async (c, next) => { if (!c.get('user')) c.status(401); await next(); };
    export default new Hono().get('/a', guard, (c) => c.json([]));`;
  expect(await outcomeOf({ 'index.ts': code })).toBe('open ineffective-guard');
});

test('a status with nothing behind it refuses in a Fastify handler', async () => {
  const code = `require('fastify')().get('/a', async (request, reply) => {
    if (request.user) return [];
    reply.status(401);
  });`;
  expect(await outcomeOf({ 'app.js': code })).toBe('protected');
});

test.each([
  ['if (!context.userId) throw new Error();', 'open'],
  ['await jwtVerify(context.token, keys);', 'protected'],
])('context that a client sends, with %s is %s', async (check, access) => {
  const code = `
    import { createMiddleware, createServerFn } from '@tanstack/react-start';
    import { jwtVerify } from 'jose';
    const sent = createMiddleware({ type: 'function' })
      .client(({ next }) => next({ sendContext: stored() }))
      .server(async ({ next, context }) => { ${check} return next(); });
    export const act = createServerFn().middleware([sent]).handler(() => 1);`;
  const files = {
    'package.json': '{"dependencies":{"@tanstack/react-start":"1"}}',
    'act.ts': code,
  };
  expect((await outcomeOf(files)).split(' ')[0]).toBe(access);
});

test('a named function expression can call itself', async () => {
  const code = `require('express')().get('/a', (request, response) => {
    const user = (function find(depth) { return depth > 0 ? find(depth - 1) : request.user; })(1);
    if (!user) return response.sendStatus(401);
    response.json([]);
  });`;
  expect(await outcomeOf({ 'app.js': code })).toBe('protected');
});

test.each([
  ['auth/signout', 'public'],
  ['account', 'protected'],
])('/%s, which sends a caller with no session to the sign-in page, is %s', async (path, access) => {
  const code = `import { auth } from '@clerk/nextjs/server';
    export async function GET(request) {
      if (!(await auth()).userId) return Response.redirect(new URL('/login', request.url));
      return new Response('done');
    }`;
  const files = {
    'package.json': '{"dependencies":{"next":"15"}}',
    [`app/${path}/route.ts`]: code,
  };
  expect(await outcomeOf(files)).toBe(access);
});
