import { describe, expect, test } from 'vitest';
import { handlerVerdict, nextApp } from '../frameworks/nextjs-fixtures';
import { verdictsOf } from '../support/fixture';

const REFUSE = 'return new Response(null, { status: 403 });';
const SUPABASE = `import { createServerClient } from '@supabase/ssr';
  import { redirect } from 'next/navigation';
  const supabase = createServerClient();`;

describe('a check', () => {
  test.each([
    [
      'through a lazy client',
      `import { PrismaClient } from '@prisma/client';
       let client;
       const db = new Proxy({}, { get(_, key) {
         if (!client) client = process.env.REPLICA ? new PrismaClient(1) : new PrismaClient();
         const member = Reflect.get(client, key);
         return typeof member === 'function' ? member.bind(client) : member;
       } });`,
      `if (!(await db.key.count({ where: { key: request.headers.get('x-api-key') } }))) ${REFUSE}`,
    ],
    [
      'by a cached library function',
      `import NextAuth from 'next-auth'; import { cache } from 'react';
       const auth = cache(NextAuth({}).auth);`,
      `if (!(await auth())) ${REFUSE}`,
    ],
    [
      'of a cookie whose name is computed',
      "import { cookies } from 'next/headers'; import { kv } from '@vercel/kv';",
      `if (!(await kv.get(cookies().get('room' + request.nextUrl.search)?.value))) ${REFUSE}`,
    ],
    [
      'that compares character by character',
      "import { createHmac } from 'crypto';",
      `const own = createHmac('sha256', process.env.HOOK_SECRET).update(await request.text()).digest('hex');
       const given = request.headers.get('x-signature');
       let difference = 0;
       for (let i = 0; i < own.length; i++) difference |= own.charCodeAt(i) ^ given.charCodeAt(i);
       if (difference !== 0) ${REFUSE}`,
    ],
    [
      'that tests only the error',
      SUPABASE,
      "const { error } = await supabase.auth.getUser(); if (error) redirect('/');",
    ],
    [
      'in Vercel Blob’s callback',
      "import { handleUpload } from '@vercel/blob/client'; import { auth } from '@clerk/nextjs/server';",
      'await handleUpload({ request, onBeforeGenerateToken: () => auth.protect() });',
    ],
    [
      'by Unkey',
      "import { Unkey } from '@unkey/api';",
      `if (!(await new Unkey().keys.verifyKey({ key: request.headers.get('x-api-key') })).data.valid) ${REFUSE}`,
    ],
  ])('%s protects', async (_, imports, body) => {
    expect(await handlerVerdict(imports, body)).toBe('protected');
  });
});

describe('a server action', () => {
  const AUTH_JS = "import NextAuth from 'next-auth'; const { auth, signIn } = NextAuth({});";
  const failing = (result: string): string =>
    `try { if (!(await auth())) throw new Error(); return { items: [] }; } catch { return ${result}; }`;

  test.each([
    [AUTH_JS, "await signIn('github');", 'public'],
    [AUTH_JS, 'if (!(await auth())) await signIn(); return [];', 'protected'],
    [SUPABASE, 'await supabase.auth.resetPasswordForEmail(given);', 'public'],
    [AUTH_JS, failing("{ errorMessage: 'No.' }"), 'protected'],
    [AUTH_JS, failing("{ response: { code: 7, details: 'No.' } }"), 'protected'],
    [AUTH_JS, failing('{ items: [], errorCount: 0 }'), 'public'],
  ])('with %s %s is %s', async (imports, body, access) => {
    const file = `'use server'; ${imports} export async function act(given) { ${body} }`;
    expect(await verdictsOf(nextApp({ 'app/act.ts': file }))).toEqual({ act: access });
  });
});

test.each([
  ["except((c) => c.req.path === '/b', jwt({ secret }))", 'protected'],
  ["except(async (c) => c.req.path === '/b', jwt({ secret }))", 'open'],
  ['jwk({ keys, allow_anon: false })', 'protected'],
  ['jwk({ keys, allow_anon: true })', 'public'],
])('a Hono route behind %s is %s', async (guard, access) => {
  const code = `
    import { Hono } from 'hono';
    import { except } from 'hono/combine';
    import { jwk } from 'hono/jwk';
    import { jwt } from 'hono/jwt';
    export default new Hono().get('/a', ${guard}, (c) => c.json([]));`;
  expect(await verdictsOf({ 'index.ts': code })).toEqual({ 'GET /a': access });
});

test.each([
  ['jws.verify(token, "HS256", process.env.JWT_SECRET)', 'protected'],
  ['jws.decode(token)', 'open'],
])('a handler that wants %s is %s', async (check, access) => {
  const body = `const token = request.headers.get('authorization'); if (!${check}) ${REFUSE}`;
  expect(await handlerVerdict("import jws from 'jws';", body)).toBe(access);
});
