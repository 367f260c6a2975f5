import { describe, test } from 'vitest';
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
      const rooted = (path) => (path?.startsWith('/') ? path : '/');
      const isLocal = (path) => path.startsWith('/') && !path.startsWith('//');
      const local = (path) => (isLocal(path) ? path : '/');
      const redirectTo = (address) => NextResponse.redirect(address);
      function ours(address, base) {
        try { return new URL(address, base).origin === new URL(base).origin; } catch { return false; }
      }
      function insist(address) { if (!isLocal(address)) throw new Error('no'); }
      const HOSTS = new Set(['shop.example.com']);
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
  'return NextResponse.redirect(`${origin}${next}`);',
  'return redirectTo(next);',
  'redirect(rooted(next));',
  'if (next.length < 200) redirect(next);',
  "if (next.startsWith('/')) redirect(next);",
  "if (!next.startsWith('http')) redirect(next);",
  "if (!next.includes('://')) redirect(next);",
  "if (next !== '/login') redirect(next.trim());",
  'if (next.startsWith(origin)) redirect(next);',
  "if (next.startsWith('https://shop.example.com')) redirect(next);",
  "if (next.includes('example.com')) redirect(next);",
  "if (new URL(next).hostname.endsWith('example.com')) redirect(next);",
  "if (new URL(next, origin).protocol === 'https:') redirect(next);",
  'if (URL.canParse(next)) redirect(next);',
  'if (/^\\//.test(next)) redirect(next);',
  'isLocal(next); redirect(next);',
  "if (!isLocal(next)) console.warn('odd'); redirect(next);",
  'if (isLocal(next) || Math.random() > 0.5) redirect(next);',
  "if (isLocal(searchParams.get('other'))) redirect(next);",
])('fires on %s', (body) => checkFindings(route(`${body} ${FINDING}`), 'open-redirect'));

test.each([
  'return NextResponse.redirect(`${origin}/items/${next}`);',
  'return NextResponse.redirect(new URL(`/login?next=${next}`, origin).toString());',
  "if (next.startsWith('/') && !next.startsWith('//')) redirect(next);",
  "if (['/a', '/b'].includes(next)) redirect(next);",
  'const url = new URL(next, origin); if (url.origin === origin) redirect(url);',
  'redirect(local(next));',
  'redirect(sanitize(next));',
  'if (sanitize(next)) redirect(next);',
  'sanitize(next); redirect(next);',
  'if (ours(next, request.url)) redirect(next);',
  'if (isLocal(next)) return redirectTo(next);',
  'insist(next); redirect(next);',
  "if (!isLocal(next)) redirect('/'); redirect(next);",
  "let to = next; if (!isLocal(to)) to = '/'; redirect(to);",
  'let ok = false; if (isLocal(next)) ok = true; if (ok) redirect(next);',
  'if (/^\\/(?!\\/)/.test(next)) redirect(next);',
  'if (HOSTS.has(new URL(next).host)) redirect(next);',
  "if (new URL(next).hostname.endsWith('.example.com')) redirect(next);",
  "if (next.startsWith('https://shop.example.com/')) redirect(next);",
  "if (process.env.RETURN_HOSTS.split(',').includes(new URL(next).host)) redirect(next);",
  'if (new URL(next, origin).origin === process.env.SITE_URL) redirect(next);',
  "if (['/a', '/b'].some((it) => it === next)) redirect(next);",
  "if (next.startsWith('/')) return NextResponse.redirect(`${origin}${next}`);",
  'redirect(new URL(next, origin).pathname);',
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

test.each([
  ['', true],
  ['if (!/^\\/\\w/.test(back)) return res.sendStatus(400);', false],
])("in an Express callback after '%s', fires: %s", (check, fires) =>
  checkFindings(
    {
      'main.ts': `
        import express from 'express';
        express().post('/login', (req, res) => {
          const { back } = req.body;
          ${check}
          req.session.regenerate(() => {
            res.redirect(back); ${fires ? FINDING : ''}
          });
        }).listen(3000);`,
    },
    'open-redirect',
  ),
);

describe('Go', () => {
  const signIn = (check: string, mark = '') => ({
    'go.mod': 'module example.com/app\n',
    'main.go': `package main

import (
	"net/http"
	"net/url"
	"slices"
	"strings"

	"golang.org/x/crypto/bcrypt"
)

func relative(address string) bool {
	parsed, err := url.Parse(address)
	return err == nil && !parsed.IsAbs() && parsed.Host == ""
}

func seeRedirect(w http.ResponseWriter, r *http.Request, to string) { http.Redirect(w, r, to, 303) }

func main() {
	http.HandleFunc("POST /login", func(w http.ResponseWriter, r *http.Request) {
		next := r.URL.Query().Get("next")
		if bcrypt.CompareHashAndPassword(nil, []byte(r.FormValue("password"))) != nil {
			w.WriteHeader(401)
			return
		}
		if ${check} {
			next = "/"
		}
		seeRedirect(w, r, next) ${mark}
	})
	http.ListenAndServe(":80", nil)
}
`,
  });

  test.each([
    'next == ""',
    '!strings.HasPrefix(next, "/")',
    'strings.Contains(next, "://")',
    '_, err := url.Parse(next); err != nil',
    'u, err := url.Parse(next); err != nil || u.IsAbs()',
    'u, err := url.ParseRequestURI(next); err != nil || u.Host != ""',
    'u, _ := url.Parse(next); !strings.HasSuffix(u.Hostname(), "example.com")',
  ])('fires when the address is dropped only if %s', (check) =>
    checkFindings(signIn(check, FINDING), 'open-redirect'),
  );

  test.each([
    '!relative(next)',
    '!strings.HasPrefix(next, "/") || strings.HasPrefix(next, "//")',
    'u, err := url.Parse(next); err != nil || u.Host != r.Host',
    '!slices.Contains([]string{"/a", "/b"}, next)',
  ])('is quiet when it is dropped if %s', (check) => checkFindings(signIn(check), 'open-redirect'));
});

test('is quiet on an address that a wrapped function works out from the query', async () => {
  const code = `import express from 'express';
const withProvider = (start) => async (req, res) => {
  const outcome = await start(req.query);
  res.redirect(outcome.redirect);
};
const app = express();
app.get('/auth/login', withProvider(() => ({ redirect: 'https://id.example/authorize' })));
app.listen(80);`;
  await checkFindings({ 'main.js': code }, 'open-redirect');
});
