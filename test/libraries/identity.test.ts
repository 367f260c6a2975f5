import { describe, expect, test } from 'vitest';
import { handlerVerdict, middlewareVerdicts, nextApp, PAGE } from '../frameworks/nextjs-fixtures';
import { analyzeFixture, checkFindings, verdictsOf } from '../support/fixture';

const REFUSE = 'return new Response(null, { status: 401 });';
const CLERK = "import { auth, clerkClient, currentUser } from '@clerk/nextjs/server';";
const BACKEND = `import { createClerkClient, verifyToken } from '@clerk/backend';
  const clerk = createClerkClient({});`;
const BETTER = `import { betterAuth } from 'better-auth';
  import { getSessionCookie } from 'better-auth/cookies';
  const auth = betterAuth({});`;
const SUPABASE = `import { createServerClient } from '@supabase/ssr';
  const client = () => createServerClient('url', 'key', {});`;
const WORKOS = "import { withAuth } from '@workos-inc/authkit-nextjs';";

describe('a handler that refuses when', () => {
  test.each([
    ['!(await auth()).userId', CLERK, 'protected'],
    ['!(await auth())', CLERK, 'open'],
    ['!(await currentUser())', CLERK, 'protected'],
    ["!(await (await clerkClient()).users.getUser(request.headers.get('x-id')))", CLERK, 'open'],
    ['!(await clerk.authenticateRequest(request)).isSignedIn', BACKEND, 'protected'],
    ['!(await clerk.authenticateRequest(request)).toAuth()', BACKEND, 'open'],
    ["!(await verifyToken(request.headers.get('authorization'), {}))", BACKEND, 'protected'],
    [
      '!(await auth())?.user',
      "import NextAuth from 'next-auth'; const { auth } = NextAuth({});",
      'protected',
    ],
    [
      '!(await getToken({ req: request }))',
      "import { getToken } from 'next-auth/jwt';",
      'protected',
    ],
    [
      '!(await getToken({ req: request, raw: true }))',
      "import { getToken } from 'next-auth/jwt';",
      'open',
    ],
    ['!(await auth.api.getSession({ headers: request.headers }))', BETTER, 'protected'],
    ['!getSessionCookie(request)', BETTER, 'open'],
    ['!(await client().auth.getUser()).data.user', SUPABASE, 'protected'],
    ['!(await client().auth.getClaims()).data?.claims', SUPABASE, 'protected'],
    ['!(await client().auth.getSession()).data.session', SUPABASE, 'open'],
    [
      "!(await client().from('keys').select().eq('key', request.headers.get('x-api-key')).single()).data",
      SUPABASE,
      'protected',
    ],
    [
      "!(await client().from('items').select().eq('id', request.headers.get('x-id')).single()).data",
      SUPABASE,
      'open',
    ],
    [
      "!(await new Lucia().validateSession('id')).user",
      "import { Lucia } from 'lucia';",
      'protected',
    ],
    [
      '!(await getIronSession(request, {})).userId',
      "import { getIronSession } from 'iron-session';",
      'protected',
    ],
    [
      '!(await new Auth0Client().getSession())',
      "import { Auth0Client } from '@auth0/nextjs-auth0/server';",
      'protected',
    ],
    [
      '!(await getKindeServerSession().isAuthenticated())',
      "import { getKindeServerSession } from '@kinde-oss/kinde-auth-nextjs/server';",
      'protected',
    ],
    ['!(await new Account().get())', "import { Account } from 'node-appwrite';", 'protected'],
    ['!(await withAuth()).user', WORKOS, 'protected'],
    ['!(await withAuth())', WORKOS, 'open'],
    ['!(await withAuth({ ensureSignedIn: true }))', WORKOS, 'protected'],
    [
      "!new Stripe('key').webhooks.constructEvent(await request.text())",
      "import Stripe from 'stripe';",
      'protected',
    ],
    [
      "!new Webhook('key').verify(await request.text())",
      "import { Webhook } from 'svix';",
      'protected',
    ],
  ])('%s, with %s, is %s', async (condition, imports, access) => {
    expect(await handlerVerdict(imports, `if (${condition}) ${REFUSE}`)).toBe(access);
  });
});

describe('Clerk', () => {
  const middleware = (check) => `
    import { clerkMiddleware, createRouteMatcher } from '@clerk/nextjs/server';
    const isAdmin = createRouteMatcher(['/ADMIN(.*)']);
    export default clerkMiddleware(async (auth, request) => {
      if (isAdmin(request)) ${check}
    });`;

  test.each([
    ['^6.1.0', 'await auth.protect();', 'protected'],
    ['^6.1.0', 'return auth.protect();', 'protected'],
    ['^6.1.0', 'auth.protect();', 'open'],
    ['^5.1.0', 'auth().protect();', 'protected'],
    ['^6.1.0', 'auth().protect();', 'unknown'],
    ['latest', 'return (await auth()).redirectToSignIn();', 'protected'],
    ['latest', '(await auth()).redirectToSignIn();', 'open'],
  ])('%s with %s in its middleware gives %s', async (version, check, access) => {
    const [, admin] = await middlewareVerdicts(middleware(check), { '@clerk/nextjs': version });
    expect(admin).toBe(access);
  });

  test('is reported where protect() is not awaited', async () => {
    const code = middleware('auth.protect(); // finding: ineffective-guard');
    await checkFindings(nextApp({ 'middleware.ts': code, 'app/admin/page.tsx': PAGE }));
  });

  test.each([
    ["'oauth_token'", 'clerk-oauth'],
    ["'any'", 'clerk-session'],
  ])('with acceptsToken %s wants %s', async (type, credential) => {
    const route = `${CLERK} export const GET = () => auth.protect({ acceptsToken: ${type} });`;
    const { analysis } = await analyzeFixture(nextApp({ 'app/a/route.ts': route }));
    expect(analysis.entryPoints).toMatchObject([
      { access: 'protected', credentials: [credential] },
    ]);
  });
});

describe("a library's middleware", () => {
  const v5 = (options) =>
    `import NextAuth from 'next-auth'; const { auth } = NextAuth(${options});`;
  const isAbout = "request.nextUrl.pathname === '/about'";

  test.each([
    [
      "import { clerkMiddleware } from '@clerk/nextjs/server'; export default clerkMiddleware();",
      'open',
      'open',
    ],
    [
      "import { authMiddleware } from '@clerk/nextjs'; export default authMiddleware({ publicRoutes: ['/about'] });",
      'public',
      'protected',
    ],
    [
      "import { authMiddleware } from '@clerk/nextjs'; export default authMiddleware({ afterAuth() {} });",
      'open',
      'open',
    ],
    ["export { default } from 'next-auth/middleware';", 'protected', 'protected'],
    [
      "import { withAuth } from 'next-auth/middleware'; export default withAuth({ pages: { signIn: '/about' } });",
      'public',
      'protected',
    ],
    [
      "import { withAuth } from 'next-auth/middleware'; export default withAuth(() => {}, { callbacks: { authorized: () => true } });",
      'open',
      'open',
    ],
    [`${v5('{}')} export { auth as middleware };`, 'open', 'open'],
    [
      `${v5(`{ callbacks: { authorized: ({ auth, request }) => ${isAbout} || !!auth } }`)} export default auth;`,
      'public',
      'protected',
    ],
    [
      `${v5('{ callbacks: { authorized: ({ auth }) => !!auth } }')} export default auth(() => {});`,
      'open',
      'open',
    ],
    [
      `${v5('{}')} export default auth((request) => { if (!request.auth) ${REFUSE} });`,
      'protected',
      'protected',
    ],
    [
      "import { withAuth } from '@kinde-oss/kinde-auth-nextjs/middleware'; export default (request) => withAuth(request, { publicPaths: ['/ab'] });",
      'public',
      'protected',
    ],
    [
      "import { authkitMiddleware } from '@workos-inc/authkit-nextjs'; export default authkitMiddleware();",
      'open',
      'open',
    ],
    [
      "import { authkitMiddleware } from '@workos-inc/authkit-nextjs'; export default authkitMiddleware({ middlewareAuth: { enabled: true, unauthenticatedPaths: ['/about'] } });",
      'public',
      'protected',
    ],
    [
      "import { withMiddlewareAuthRequired } from '@auth0/nextjs-auth0/edge'; export default withMiddlewareAuthRequired();",
      'protected',
      'protected',
    ],
    [
      `import * as convex from '@convex-dev/auth/nextjs/server';
      export default convex.convexAuthNextjsMiddleware(async (request, { convexAuth }) => {
        if (convex.createRouteMatcher(['/admin'])(request) && !(await convexAuth.isAuthenticated()))
          return convex.nextjsMiddlewareRedirect(request, '/login');
      });`,
      'open',
      'protected',
    ],
    [
      `${SUPABASE} export default async () => {
        if (!process.env.NEXT_PUBLIC_SUPABASE_URL) return;
        if (!(await client().auth.getUser()).data.user) ${REFUSE}
      };`,
      'protected',
      'protected',
    ],
    ["import { gate } from 'mystery'; export default gate();", 'unknown', 'unknown'],
  ])('%s leaves /about %s and /admin %s', async (code, about, admin) => {
    expect(await middlewareVerdicts(code)).toEqual([about, admin]);
  });
});

describe('Clerk for', () => {
  const server = (framework: string, code: string) =>
    verdictsOf({
      'package.json': `{ "dependencies": { "${framework}": "*" } }`,
      'server.ts': code,
    });

  test('Express refuses only with requireAuth or a test of the user', async () => {
    const code = `
      import express from 'express';
      import { clerkMiddleware, getAuth, requireAuth } from '@clerk/express';
      import { ClerkExpressRequireAuth } from '@clerk/clerk-sdk-node';
      const app = express();
      const unless = (test) => (req, res) => (test(req) ? res.json([]) : res.sendStatus(401));
      app.use(clerkMiddleware());
      app.get('/plain', (req, res) => res.json([]));
      app.get('/required', requireAuth(), (req, res) => res.json([]));
      app.get('/older', ClerkExpressRequireAuth(), (req, res) => res.json([]));
      app.get('/read', unless((req) => getAuth(req).userId));
      app.get('/field', unless((req) => req.auth.userId));
      app.get('/call', unless((req) => req.auth().userId));
      app.get('/object', unless((req) => req.auth));
      app.listen(3000);`;
    expect(await server('express', code)).toEqual({
      'GET /plain': 'open',
      'GET /required': 'protected',
      'GET /older': 'protected',
      'GET /read': 'protected',
      'GET /field': 'protected',
      'GET /call': 'protected',
      'GET /object': 'open',
    });
  });

  test.each([
    [
      'fastify',
      `import Fastify from 'fastify';
      import { clerkPlugin, getAuth } from '@clerk/fastify';
      const app = Fastify();
      app.register(clerkPlugin);
      app.get('/plain', async () => []);
      app.get('/read', async (req, reply) => (getAuth(req).userId ? [] : reply.code(401).send()));
      app.listen({ port: 3000 });`,
    ],
    [
      'hono',
      `import { Hono } from 'hono';
      import { clerkMiddleware, getAuth } from '@hono/clerk-auth';
      const app = new Hono();
      app.use('*', clerkMiddleware());
      app.get('/plain', (c) => c.json([]));
      app.get('/read', (c) => (getAuth(c)?.userId ? c.json([]) : c.json({}, 401)));
      export default app;`,
    ],
    [
      '@tanstack/react-start',
      `import { createFileRoute } from '@tanstack/react-router';
      import { auth, clerkMiddleware } from '@clerk/tanstack-react-start/server';
      const serve = (GET) => ({ server: { middleware: [clerkMiddleware()], handlers: { GET } } });
      export const Route = createFileRoute('/plain')(serve(() => new Response()));
      export const ServerRoute = createFileRoute('/read')(
        serve(async () => new Response(null, { status: (await auth()).isAuthenticated ? 200 : 401 })),
      );`,
    ],
  ])('%s refuses only with a test of the user', async (framework, code) => {
    expect(await server(framework, code)).toEqual({
      'GET /plain': 'open',
      'GET /read': 'protected',
    });
  });
});

test("a session that middleware lets pass is not among a webhook's credentials", async () => {
  const app = nextApp({
    'middleware.ts': `${CLERK} export default async () => { if ((await auth()).userId) console.log(1); };`,
    'app/hook/route.ts': `import { verifyWebhook } from '@clerk/nextjs/webhooks';
      export const POST = async (request) => Response.json(await verifyWebhook(request));`,
  });
  const { analysis } = await analyzeFixture(app);
  expect(analysis.entryPoints).toMatchObject([{ access: 'protected', credentials: ['hmac'] }]);
});

test.each([
  ["fetchQuery('orders', {}, { token: 't' })", 'unknown'],
  ["fetchQuery('orders', {})", 'open'],
])('a handler that leaves it to Convex with %s is %s', async (call, access) => {
  expect(
    await handlerVerdict("import { fetchQuery } from 'convex/nextjs';", `await ${call};`),
  ).toBe(access);
});
