import { test } from 'vitest';
import { nextApp, PAGE } from '../frameworks/nextjs-fixtures';
import { checkFindings } from '../support/fixture';

const FINDING = '// finding: open-redirect';

function route(body: string, path = 'auth/callback') {
  return nextApp({
    [`app/${path}/route.ts`]: `
      import { NextResponse } from 'next/server';
      import { redirect } from 'next/navigation';
      import { sanitize } from 'mystery';
      const wanted = (request) => request.nextUrl.searchParams.get('to');
      const local = (path) => (path?.startsWith('/') ? path : '/');
      export async function GET(request) {
        const { origin, searchParams } = new URL(request.url);
        const next = searchParams.get('next') ?? '/';
        ${body}
      }`,
  });
}

test.each([
  'redirect(next);',
  'if (next) redirect(decodeURIComponent(next));',
  'return NextResponse.redirect(new URL(next, request.url));',
  'redirect(wanted(request));',
  "redirect((await request.formData()).get('back'));",
])('fires on %s', (body) => checkFindings(route(`${body} ${FINDING}`), 'open-redirect'));

test.each([
  'return NextResponse.redirect(`${origin}/items/${next}`);',
  'return NextResponse.redirect(new URL(`/login?next=${next}`, origin).toString());',
  "if (next.startsWith('/') && !next.startsWith('//')) redirect(next);",
  "if (['/a', '/b'].includes(next)) redirect(next);",
  'const url = new URL(next, origin); if (url.origin === origin) redirect(url);',
  'redirect(local(next));',
  'redirect(sanitize(next));',
])('is quiet on %s', (body) => checkFindings(route(body), 'open-redirect'));

test('is quiet on a route that has nothing to do with signing in', () =>
  checkFindings(route('redirect(next);', 'outbound'), 'open-redirect'));

test('fires in middleware, on the branch for callers who are signed in', () =>
  checkFindings(
    nextApp({
      'app/a/page.tsx': PAGE,
      'middleware.ts': `
        import { clerkMiddleware } from '@clerk/nextjs/server';
        export default clerkMiddleware(async (auth, request) => {
          const back = request.nextUrl.searchParams.get('redirect_url');
          if ((await auth()).userId && back) return Response.redirect(back); ${FINDING}
          await auth.protect();
        });`,
    }),
  ));

test("fires on Node's response", () =>
  checkFindings(
    nextApp({
      'pages/api/logout.ts': `export default (req, res) => res.redirect(302, req.query.to || '/'); ${FINDING}`,
    }),
  ));
