import { expect, test } from 'vitest';
import { verdictsOf } from '../support/fixture';

async function accessWith(handlers: string) {
  const verdicts = await verdictsOf({
    'main.js': `import express from 'express';
import jwt from 'jsonwebtoken';
import * as mystery from 'some-package';
import { PrismaClient } from '@prisma/client';
const db = new PrismaClient();
const waiting = [];
function userOf(req) {
  try {
    return jwt.verify(req.get('authorization'), process.env.JWT_SECRET);
  } catch {
    return null;
  }
}
async function demandUser(req) {
  return jwt.verify(req.get('authorization'), process.env.JWT_SECRET);
}
const record = () => db.attempt.create({});
const app = express();
app.post('/orders', ${handlers});
app.listen(80);`,
  });
  return verdicts['POST /orders'];
}

const REFUSE = 'return res.sendStatus(401);';

test.each([
  [`await record(); if (!user) ${REFUSE}`, 'open'],
  [`try { await record(); } finally {} if (!user) ${REFUSE}`, 'open'],
  ['await record();', 'public'],
  [`if (!user) { await record(); ${REFUSE} }`, 'protected'],
  [`if (user) return res.end(); await record(); ${REFUSE}`, 'protected'],
  [`user || (await record()); if (!user) ${REFUSE}`, 'protected'],
  [`await demandUser(req).catch(record); if (!user) ${REFUSE}`, 'protected'],
  ["if (!user) { await record(); return res.redirect('/thanks'); }", 'unknown'],
  ["if (!user) { await record(); return res.redirect('/login'); }", 'protected'],
  ["if (!user) return res.redirect('/welcome');", 'protected'],
])('a write after a failed check: %s', async (body, access) => {
  const handler = `async (req, res) => { const user = userOf(req); ${body} res.end(); }`;
  expect(await accessWith(handler)).toBe(access);
});

test.each([
  ['res.json(await db.order.findMany())', 'unknown'],
  ['res.status(401).json(await db.notice.findMany())', 'protected'],
  ['res.json({ code: 401, text: await db.notice.findMany() })', 'protected'],
  ['waiting.push(next)', 'unknown'],
  ['waiting.push(() => next())', 'unknown'],
  ['waiting.push(req.ip)', 'protected'],
  ['mystery.later({ done: next })', 'unknown'],
])('a guard that deals with a guest itself: %s', async (guest, access) => {
  const guard = `async (req, res, next) => { if (userOf(req)) return next(); ${guest}; }`;
  expect(await accessWith(`${guard}, (req, res) => res.end()`)).toBe(access);
});

test('a context entry that tells how a check went is no missing user', async () => {
  const verdicts = await verdictsOf({
    'main.js': `import { Hono } from 'hono';
import { PrismaClient } from '@prisma/client';
const app = new Hono();
app.use((c, next) => { c.set('authError', null); return next(); });
app.post('/orders', async (c) => {
  if (c.get('authError')) return c.text('no', 401);
  await new PrismaClient().order.deleteMany();
  return c.text('done');
});
export default app;`,
  });
  expect(verdicts).toEqual({ 'POST /orders': 'open' });
});
