import { describe, expect, test } from 'vitest';
import { handlerVerdict, middlewareVerdicts, nextApp, PAGE } from '../frameworks/nextjs-fixtures';
import { analyzeFixture, checkFindings } from '../support/fixture';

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
