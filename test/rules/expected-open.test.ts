import { expect, test } from 'vitest';
import { nextApp } from '../frameworks/nextjs-fixtures';
import { checkFindings } from '../support/fixture';

const APP = `
const app = require('express')();
const jwt = require('jsonwebtoken');
const db = new (require('@prisma/client').PrismaClient)();
const ok = (req, res) => res.json({});
const guard = (req, res, next) => {
  jwt.verify(req.headers.authorization, process.env.JWT_SECRET);
  next();
};
app.post('/orders', guard, ok);
app.listen(3000);
`;

test('forms for visitors, and routes that are not there, get a lens only', async () => {
  const code = `
    app.post('/contact', ok);
    app.post('/api/public/bookings', ok);
    app.post('/sessions/github', ok);
    app.post('/sessions', ok); // finding: unguarded-route
    app.post('/contacts', ok); // finding: unguarded-route
    app.get('/metrics', (req, res, next) => (req.ip === '::1' ? next() : res.sendStatus(403)), ok);
    app.get('/v2/metrics', ok); // finding: unguarded-route
    app.put('/legacy', (req, res) => res.sendStatus(405));
    app.post('/seed', (req, res) => res.sendStatus(process.env.NODE_ENV === 'production' ? 404 : 200));
    app.post('/beta', (req, res) => res.sendStatus(process.env.BETA ? 200 : 404)); // finding: unguarded-route`;
  await checkFindings({ 'app.js': APP + code });
});

test('an empty answer ahead of a handler’s own check is no finding, and a change is', async () => {
  const check = 'if (!req.user) return res.sendStatus(401); res.json([]);';
  const code = `
    app.post('/a', (req, res) => { if (req.body.challenge) return res.send('hello'); ${check} });
    app.post('/b', async (req, res) => { await db.order.deleteMany(); ${check} }); // finding: unguarded-route`;
  await checkFindings({ 'app.js': APP + code });
});

test('a resource’s reads are a catalogue if all are open and its writes are guarded', async () => {
  await checkFindings({
    'app.js': `${APP}app.get('/me', guard, ok); app.get('/a', guard, ok); app.get('/b', guard, ok); app.get('/c', guard, ok);\napp.get('/orders', ok); app.get('/orders/:id', ok);\napp.get('/staff', ok); app.get('/health', ok); // finding: unguarded-route`,
  });
  await checkFindings({
    'app.js': `${APP}app.get('/orders', guard, ok);\napp.get('/orders/:id', ok); // finding: unguarded-route`,
  });
});

test('an action that only sets the caller’s own cookie gets a lens only', async () => {
  const actions = `'use server';
    import { auth } from '@clerk/nextjs/server';
    import { cookies } from 'next/headers';
    export async function save() { await auth.protect(); }
    export async function theme(name) { (await cookies()).set('theme', name); }
    export async function wipe() { await db.post.delete((await cookies()).get('id')); } // finding: unguarded-route`;
  await checkFindings(nextApp({ 'app/actions.ts': actions }));
});

test('a logger that a switch attaches is no part of a bypass', async () => {
  const code = `
    if (process.env.NODE_ENV === 'development' && process.env.LOGGING) app.use((req, res, next) => { req.logs = true; next(); });
    app.post('/a', (req, res, next) => (process.env.NODE_ENV === 'development' ? next() : guard(req, res, next)), ok); // finding: auth-bypass`;
  await checkFindings({ 'app.js': APP + code });
});

test('an MCP endpoint is reported unless its file reads a credential', async () => {
  await checkFindings({
    'app.js': `${APP}require('./open')(app);\napp.post('/mcp', ok);`,
    'open.js': `module.exports = (app) => app.post('/v2/mcp', (req, res) => res.end()); // finding: unguarded-route`,
  });
});

test('queries are reads, so a catalogue of open ones is no finding', async () => {
  await checkFindings({
    'router.ts': `
      import { initTRPC } from '@trpc/server';
      const t = initTRPC.create();
      const member = t.procedure.use(({ ctx, next }) => { if (!ctx.user) throw new Error(); return next(); });
      export const router = t.router({
        books: t.procedure.query(() => []),
        authors: t.procedure.query(() => []),
        genres: t.procedure.query(() => []),
        add: member.mutation(() => 1),
        wipe: t.procedure.mutation(() => 1), // finding: unguarded-route
      });`,
  });
});

test('a switch that opens nothing without another is part of that one’s finding', async () => {
  const code = `
    const admin = (req, res, next) => (process.env.NO_AUTH ? next() : guard(req, res, next)); // finding: auth-bypass
    app.post('/admin/a', admin, ok);
    app.post('/admin/b', admin, (req, res) => {
      if (!process.env.SEEDING) return res.sendStatus(404);
      res.end();
    });`;
  const { findings } = await checkFindings({ 'app.js': APP + code });
  expect(findings[0].message).toContain('opens 2 entry points');
});

test.each([
  ["'use client';", 'information'],
  ['', 'error'],
])(
  'a cookie that is only looked for, ahead of a page with %j, is %s',
  async (directive, severity) => {
    const { findings } = await checkFindings(
      nextApp({
        'middleware.ts': `export function middleware(request) {
        if (!request.cookies.get('session')) return Response.redirect('/login'); // finding: unverified-token
      }`,
        'app/home/page.tsx': `${directive} export default function Page() { return <main />; }`,
      }),
    );
    expect(findings[0].severity).toBe(severity);
  },
);

test.each([
  ['127.0.0.1:6060', ''],
  [':6060', ' // finding: unguarded-route'],
])('profiling handlers that are served on %s', async (address, finding) => {
  const code = `package main

import (
	"net/http"
	"net/http/pprof"
	"os"
)

func main() {
	debug := http.NewServeMux()
	debug.HandleFunc("/debug/pprof/profile", pprof.Profile)${finding}
	local := http.Server{Addr: "${address}", Handler: debug}
	go local.ListenAndServe()
	mux := http.NewServeMux()
	mux.HandleFunc("POST /orders", func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get("X-Api-Key") != os.Getenv("API_KEY") {
			http.Error(w, "no", 401)
			return
		}
	})
	http.ListenAndServe(":80", mux)
}`;
  await checkFindings({ 'go.mod': 'module example.com/app\n', 'main.go': code }, 'unguarded-route');
});

test('in Go, plain pages and routes that only a test build has get a lens only', async () => {
  const routes = (tag: string, name: string, mark = '') => `//go:build ${tag}

package main
import "net/http"
func init() { http.HandleFunc("POST /${name}", func(w http.ResponseWriter, r *http.Request) {}) }${mark}`;
  const { entryPoints } = await checkFindings({
    'go.mod': 'module app',
    'main.go': `package main
import ("database/sql"; "html/template"; "net/http"; "os")
var db, _ = sql.Open("postgres", os.Getenv("DSN"))
var page = template.Must(template.ParseFiles("page.html"))
func guarded(w http.ResponseWriter, r *http.Request) {
	if r.Header.Get("X-Api-Key") != os.Getenv("API_KEY") { w.WriteHeader(401) } // finding: timing-unsafe-compare
}
func imprint(w http.ResponseWriter, r *http.Request) { page.Execute(w, nil) }
func staff(w http.ResponseWriter, r *http.Request) {
	var name string
	db.QueryRow("select name from staff").Scan(&name)
	page.Execute(w, name)
}
func main() {
	http.HandleFunc("GET /orders", guarded)
	http.HandleFunc("GET /imprint", imprint)
	http.HandleFunc("GET /staff", staff) // finding: unguarded-route
	http.ListenAndServe(":80", nil)
}`,
    'reset.go': routes('e2etest || dev', 'reset'),
    'seed.go': routes('!test', 'seed', ' // finding: unguarded-route'),
    'export.go': routes('enterprise', 'export', ' // finding: unguarded-route'),
  });
  expect(entryPoints.filter(({ access }) => access === 'open')).toHaveLength(5);
});
