import { describe, expect, test } from 'vitest';
import { analyzeFixture, checkFindings, verdictsOf } from '../support/fixture';
import { handlerVerdict, middlewareVerdicts, nextApp, OPEN_GET, PAGE } from './nextjs-fixtures';

const SESSION = "import { getServerSession } from 'next-auth';";
const GATE = `
  import { getToken } from 'next-auth/jwt';
  import { NextResponse } from 'next/server';
  export async function middleware(req) {
    if (await getToken({ req })) return NextResponse.next();
    return NextResponse.redirect(new URL('/login', req.url));
  }`;

describe('routes', () => {
  test('follow the folders of both routers', async () => {
    const app = nextApp({
      'app/page.tsx': PAGE,
      'app/(shop)/items/[id]/page.tsx': PAGE,
      'app/docs/[[...rest]]/page.jsx': `'use client';\n${PAGE}`,
      'app/@aside/page.tsx': PAGE,
      'app/@aside/help/page.tsx': PAGE,
      'app/@aside/(.)items/[id]/page.tsx': PAGE,
      'app/_parts/page.tsx': PAGE,
      'app/items/card.tsx': PAGE,
      'app/api/items/route.ts':
        'const run = () => new Response(); export { run as GET, run as PUT };',
      'pages/_app.tsx': PAGE,
      'pages/blog/index.tsx': PAGE,
      'pages/api/old/[...rest].js': 'module.exports = (req, res) => res.json([]);',
      'src/app/ignored/page.tsx': PAGE,
    });
    expect(Object.keys(await verdictsOf(app)).sort()).toEqual([
      'ANY /api/old/*',
      'GET /',
      'GET /api/items',
      'GET /blog',
      'GET /docs/*',
      'GET /help',
      'GET /items/:id',
      'PUT /api/items',
    ]);
  });

  test('take basePath and pageExtensions from the configuration', async () => {
    const app = nextApp({
      'next.config.mjs': "export default { basePath: '/shop', pageExtensions: ['page.tsx'] };",
      'pages/cart.page.tsx': PAGE,
      'pages/button.tsx': PAGE,
    });
    expect(await verdictsOf(app)).toEqual({ 'GET /shop/cart': 'open' });
  });

  test('are not looked for in a project that only shares a monorepo with Next.js', async () => {
    const app = nextApp({ 'apps/spa/package.json': '{}', 'apps/spa/src/pages/home.tsx': PAGE });
    expect(await verdictsOf(app)).toEqual({});
  });
});

describe('a page', () => {
  const guarded = (refusal) => `${SESSION}
    import { redirect, notFound } from 'next/navigation';
    export default async function Page() {
      if (!(await getServerSession())) ${refusal}
      return <main />;
    }`;

  test.each([
    ["redirect('/login');", 'protected'],
    ['notFound();', 'protected'],
    ['return null;', 'protected'],
    ['return <p>You must be signed in.</p>;', 'protected'],
    ['return <a href="/login">Sign in for more</a>;', 'public'],
    ["try { redirect('/login'); } catch {}", 'public'],
  ])('that meets a guest with %s is %s', async (refusal, access) => {
    const app = nextApp({ 'app/a/page.tsx': guarded(refusal) });
    expect(await verdictsOf(app)).toEqual({ 'GET /a': access });
  });

  test('is not guarded by its layout, which is worth a warning if it loads data', async () => {
    const app = nextApp({
      'app/a/layout.tsx': guarded("redirect('/login');"),
      'app/a/page.tsx': PAGE,
      'app/a/b/page.tsx': `export default async function Page() { // finding: unguarded-route
        return <main>{await fetch('http://orders/all')}</main>;
      }`,
      'app/c/page.tsx': guarded('notFound();'),
    });
    const { entryPoints } = await checkFindings(app);
    const below = { access: 'open', chain: [{ name: 'layout', effect: 'passes' }] };
    expect(entryPoints).toMatchObject([below, below, { access: 'protected', chain: [] }]);
  });

  test('of the Pages Router is guarded by getServerSideProps', async () => {
    const page = `${SESSION} ${PAGE}
      export async function getServerSideProps({ req, res }) {
        const session = await getServerSession(req, res);
        return session ? { props: {} } : { redirect: { destination: '/login' } };
      }`;
    expect(await verdictsOf(nextApp({ 'pages/a.tsx': page }))).toEqual({ 'GET /a': 'protected' });
  });
});

describe('a route handler', () => {
  const imports = `${SESSION}
    import { NextResponse } from 'next/server';
    import { cookies } from 'next/headers';
    import { z } from 'zod';
    async function userOrResponse() {
      const session = await getServerSession();
      return session ? { id: session.id } : NextResponse.json({}, { status: 401 });
    }
    async function user() {
      if (!(await getServerSession())) throw new Error('no');
    }
    function log(fields) {
      for (const a of [1, 2, 3, 4, 5, 6]) for (const b of [1, 2, 3, 4, 5, 6])
        for (const c of [1, 2, 3, 4, 5, 6]) for (const d of [1, 2, 3]) console.log(fields, a, b, c, d);
    }`;

  test.each([
    ['const u = await userOrResponse(); if (u instanceof Response) return u;', 'protected'],
    ['await userOrResponse();', 'open'],
    [
      'try { await user(); } catch (e) { return new Response(null, { status: e.status || 500 }); }',
      'protected',
    ],
    ['try { await user(); } catch (error) { return Response.json({ error }); }', 'protected'],
    ['if (!(await getServerSession())) return Response.json(null);', 'public'],
    ["if (!(await cookies()).get('session')) return new Response(null, { status: 401 });", 'open'],
    [
      "if (new URL(request.url).searchParams.get('key') !== process.env.CRON_SECRET) return Response.error();",
      'protected',
    ],
    ['log({ at: 1 }); await user();', 'protected'],
    [
      'const parsed = z.object({}).safeParse(await request.json()); if (!parsed.success) return Response.json({}); await user();',
      'protected',
    ],
    [
      "await getServerSession().then((it) => !it); if (!process.env.API_URL) throw new Error('unset');",
      'open',
    ],
    ["if (typeof window !== 'undefined') return Response.json([]); await user();", 'protected'],
  ])('with %s is %s', async (body, access) => {
    expect(await handlerVerdict(imports, body)).toBe(access);
  });

  test('is not closed by a setting beside a field that the caller can send', async () => {
    const body = `
      const { password } = z.object({}).parse(await request.json());
      const byMail = process.env.MAIL_SIGN_UP === 'on';
      if (!byMail && !password) return new Response(null, { status: 400 });
      if (!(await getServerSession()) && !password) return new Response(null, { status: 401 });`;
    expect(await handlerVerdict(imports, body)).toBe('public');
  });

  test.each([
    ['session', 'protected'],
    ['sessionCartId', 'open'],
  ])('that wants a stored %s cookie is %s', async (cookie, access) => {
    const body = `
      const id = (await cookies()).get('${cookie}')?.value;
      if (!(await new PrismaClient().rows.findFirst({ where: { id } }))) throw new Error('No.');`;
    const prisma = "import { PrismaClient } from '@prisma/client';";
    expect(await handlerVerdict(imports + prisma, body)).toBe(access);
  });

  test.each([
    ['!(await db.user.findUnique({ where: { id: (await auth()).userId } }))', 'protected'],
    ['!(await db.user.findFirst({ where: { id: (await currentUser())?.id } }))', 'open'],
    ['!(await db.post.findFirst({ where: { OR: [{ by: (await auth()).userId }, {}] } }))', 'open'],
    ['(await currentUser())?.email !== process.env.OWNER', 'protected'],
    [
      "createHmac('sha256', process.env.HOOK_SECRET).update(await request.text()).digest('hex') !== (request.headers.get('x-signature') ?? '')",
      'protected',
    ],
    [
      "!(await fetch('https://captcha.example/verify', { body: (await request.json()).token })).ok",
      'open',
    ],
  ])('that refuses when %s is %s', async (condition, access) => {
    const more = `import { auth, currentUser } from '@clerk/nextjs/server';
      import { PrismaClient } from '@prisma/client';
      import { createHmac } from 'node:crypto';
      const db = new PrismaClient();`;
    expect(await handlerVerdict(more, `if (${condition}) throw new Error('No.');`)).toBe(access);
  });

  test('that mounts Hono or tRPC leaves the verdicts to them', async () => {
    const app = nextApp(
      {
        'app/api/[[...rest]]/route.ts': `
          import { Hono } from 'hono';
          import { handle } from 'hono/vercel';
          const app = new Hono().basePath('/api').get('/items', (c) => c.json([]));
          export const GET = handle(app);`,
        'app/trpc/[name]/route.ts': `
          import { fetchRequestHandler } from '@trpc/server/adapters/fetch';
          export const GET = (req) => fetchRequestHandler({ req });`,
      },
      { hono: '4.0.0' },
    );
    expect(await verdictsOf(app)).toEqual({ 'GET /api/items': 'open', 'GET /trpc/:name': 'open' });
  });

  test('that an unknown package makes is unknown', async () => {
    const route = "import { wrap } from 'mystery'; export const GET = wrap(() => new Response());";
    expect(await verdictsOf(nextApp({ 'app/a/route.ts': route }))).toEqual({ 'GET /a': 'unknown' });
  });

  test.each([
    ["if (req.method === 'POST') { CHECK }", 'protected'],
    ["if (req.method === 'POST') { CHECK } else res.json([]);", 'open'],
    ["if (req.method !== 'PUT') return res.status(405).end(); CHECK", 'protected'],
  ])('of the Pages Router with %s is %s', async (body, access) => {
    const check =
      'if (!(await getServerSession(req, res))) return res.status(401).end(); res.json([]);';
    const api = `${SESSION} export default async (req, res) => { ${body.replace('CHECK', check)} };`;
    expect(await verdictsOf(nextApp({ 'pages/api/a.ts': api }))).toEqual({ 'ANY /api/a': access });
  });

  test('of UploadThing is as open as its laxest upload', async () => {
    const route = (more) => `${SESSION}
      import { createUploadthing, createRouteHandler } from 'uploadthing/next';
      const f = createUploadthing();
      const check = async () => { if (!(await getServerSession())) throw new Error('no'); };
      export const { POST } = createRouteHandler({ router: { a: f({}).middleware(check), ${more} } });`;
    const app = nextApp({ 'app/a/route.ts': route(''), 'app/b/route.ts': route('b: f({})') });
    expect(await verdictsOf(app)).toEqual({ 'POST /a': 'protected', 'POST /b': 'public' });
  });
});

describe('middleware', () => {
  const withMatcher = (matcher) => `${GATE}\nexport const config = { matcher: ${matcher} };`;

  test.each([
    ["'/admin/:path*'", ['open', 'protected']],
    ["['/((?!ab).*)']", ['open', 'protected']],
    ["'/Admin'", ['open', 'open']],
    ["[{ source: '/admin', has: [{ type: 'header', key: 'x' }] }]", ['open', 'open']],
    ['PATHS', ['protected', 'protected']],
    ["'/((a+)+)'", ['unknown', 'unknown']],
  ])('with the matcher %s gives %j', async (matcher, expected) => {
    expect(await middlewareVerdicts(withMatcher(matcher))).toEqual(expected);
  });

  test('is in the chain of the routes that it covers, and of no others', async () => {
    const { analysis } = await analyzeFixture(
      nextApp({
        'src/proxy.ts': withMatcher("'/a'").replace('function middleware', 'function proxy'),
        'src/app/a/page.tsx': PAGE,
        'src/app/a/b/route.ts': OPEN_GET,
      }),
    );
    const chains = analysis.entryPoints.map(({ path, chain }) => [path, chain]);
    expect(Object.fromEntries(chains)).toMatchObject({
      '/a': [{ name: 'proxy.ts', effect: 'refuses', definition: { line: 4 } }],
      '/a/b': [],
    });
  });

  test('does not run unless it sits beside the routes', async () => {
    const app = nextApp({ 'middleware.ts': GATE, 'src/app/a/page.tsx': PAGE });
    expect(await verdictsOf(app)).toEqual({ 'GET /a': 'open' });
  });

  test('is bypassed by a header that its matcher wants missing', async () => {
    const matcher = "[{ source: '/a', missing: [{ type: 'header', key: 'purpose' }] }]";
    const middleware = `${withMatcher(matcher)} // finding: auth-bypass`;
    const app = nextApp({ 'middleware.ts': middleware, 'app/a/page.tsx': PAGE });
    const { entryPoints } = await checkFindings(app);
    expect(entryPoints).toMatchObject([{ access: 'protected', bypasses: [{ switch: 'purpose' }] }]);
  });

  test('that lets in the bare path of an optional catch-all leaves it public', async () => {
    const middleware = GATE.replace('if (', "if (req.nextUrl.pathname === '/docs' || ");
    const app = nextApp({ 'middleware.ts': middleware, 'app/docs/[[...rest]]/page.tsx': PAGE });
    expect(await verdictsOf(app)).toEqual({ 'GET /docs/*': 'public' });
  });

  test('is asked for the path that it rewrites to a route', async () => {
    const middleware = GATE.replace('if (', "if (req.nextUrl.pathname === '/about' || ").replace(
      'next()',
      'rewrite(new URL(`/site${req.nextUrl.pathname}`, req.url))',
    );
    const app = nextApp({
      'middleware.ts': middleware,
      'app/site/about/page.tsx': PAGE,
      'app/site/admin/page.tsx': PAGE,
    });
    expect(await verdictsOf(app)).toEqual({
      'GET /site/about': 'open',
      'GET /site/admin': 'protected',
    });
  });

  test('that is off by default does not protect a page that only redirects', async () => {
    const app = nextApp({
      'middleware.ts': GATE.replace('if (', "if (process.env.MAINTENANCE !== 'on' || "),
      'app/a/page.tsx':
        "import { redirect } from 'next/navigation'; export default () => redirect('/b');",
    });
    expect(await verdictsOf(app)).toEqual({ 'GET /a': 'open' });
  });

  test.each([
    ['share/[id]', '/^.share.[0-9a-f-]{36}$/.test(PATH)', 'public'],
    ['blog/[slug]', "PATH === '/blog/welcome'", 'public'],
    ['blog/[slug]', "PATH === '/news/welcome'", 'protected'],
    ['[locale]/about', "PATH === '/de/about'", 'public'],
    ['[locale]/about', "PATH === '/about'", 'public'],
  ])('leaves %s, when it lets in %s, %s', async (folder, allowed, access) => {
    const app = nextApp({
      'middleware.ts': GATE.replace(
        'if (',
        `if (${allowed.replace('PATH', 'req.nextUrl.pathname')} || `,
      ),
      'routing.ts': "export default { locales: ['de', 'fr'], localePrefix: 'as-needed' };",
      [`app/${folder}/page.tsx`]: PAGE,
    });
    expect(Object.values(await verdictsOf(app))).toEqual([access]);
  });

  test('may be the last of a chain that is built by recursion', async () => {
    const middleware = `${GATE.replace('export async function middleware', 'async function gate')}
      const pass = (next) => (req) => next(req);
      const chain = (all, at = 0) => (all[at] ? all[at](chain(all, at + 1)) : NextResponse.next);
      export default chain([pass, pass, pass, pass, () => gate]);`;
    expect(await middlewareVerdicts(middleware)).toEqual(['protected', 'protected']);
  });

  test('may keep its allowlist as globs', async () => {
    const allowed = "if (micromatch.isMatch(req.nextUrl.pathname, ['/about/**']) || ";
    const middleware = `import micromatch from 'micromatch'; ${GATE.replace('if (', allowed)}`;
    expect(await middlewareVerdicts(middleware)).toEqual(['public', 'protected']);
  });
});

describe('server actions', () => {
  test('check for themselves, whatever the middleware does', async () => {
    const app = nextApp({
      'middleware.ts': GATE,
      'lib/actions.ts': `// Orders.
        'use server';
        ${SESSION}
        import { PrismaClient } from '@prisma/client';
        const db = new PrismaClient();
        const wrap = (action) => async (form) => {
          if (!(await getServerSession())) return { error: 'No.' };
          return action(form);
        };
        export type Result = Awaited<void>;
        export const wrapped = wrap(() => db.order.create({}));
        export async function bare() { await db.order.create({}); }
        export async function skips() {
          if (!(await getServerSession())) return null;
          await db.order.create({});
        }
        export async function answers() {
          if (!(await getServerSession())) return null;
          return db.order.findMany();
        }
        export async function swallows() {
          try {
            if (!(await getServerSession())) throw new Error('No.');
            await db.order.create({});
          } catch (error) { console.log(error); }
        }`,
      'lib/form.tsx': `export function Form() {
        async function save() { 'use server'; }
        return <form action={async () => { 'use server'; }}>{'use server'}</form>;
      }`,
    });
    expect(await verdictsOf(app)).toEqual({
      wrapped: 'protected',
      bare: 'open',
      skips: 'protected',
      answers: 'public',
      swallows: 'protected',
      save: 'open',
      'Form.action': 'open',
    });
  });

  test('carry the middleware of their builder', async () => {
    const actions = `'use server';
      ${SESSION}
      import { createSafeActionClient } from 'next-safe-action';
      import { createServerAction, createServerActionProcedure } from 'zsa';
      const demand = (session) => { if (!session) throw new Error('No.'); };
      const a = createSafeActionClient().use(async ({ next }) => next({ ctx: { session: await getServerSession() } }));
      const b = a.use(({ ctx, next }) => { demand(ctx.session); return next(); });
      const c = createServerActionProcedure().handler(async () => demand(await getServerSession()));
      export const plain = createSafeActionClient().action(async () => 1);
      export const lax = a.action(async () => 1);
      export const strict = b.inputSchema({}).action(async () => 1);
      export const unchecked = createServerAction().handler(async () => 1);
      export const checked = c.createServerAction().input({}).handler(async () => 1);`;
    expect(await verdictsOf(nextApp({ 'actions.ts': actions }))).toEqual({
      plain: 'open',
      lax: 'open',
      strict: 'protected',
      unchecked: 'open',
      checked: 'protected',
    });
  });
});
