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
