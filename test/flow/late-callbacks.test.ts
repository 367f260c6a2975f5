import { expect, test } from 'vitest';
import { verdictsOf } from '../support/fixture';

async function accessBehind(middleware: string) {
  const verdicts = await verdictsOf({
    'main.js': `import express from 'express';
      import basicAuth from 'express-basic-auth';
      import mysql from 'mysql';
      import passport from 'passport';
      const pool = mysql.createPool({});
      const isValid = async (req) => req.get('x-api-key') === process.env.API_KEY;
      express().use(${middleware}).get('/orders', (req, res) => res.end()).listen(80);`,
  });
  return verdicts['GET /orders'];
}

const QUERY = "'select id from keys where token = ?', [req.get('x-api-key')]";

test.each([
  ['isValid(req).then((valid) => { refuses = !valid; });', 'unknown'],
  ['(async () => { refuses = !(await isValid(req)); })();', 'unknown'],
  [`pool.query(${QUERY}, (error, rows) => { if (!rows.length) refuses = true; });`, 'unknown'],
  ['await isValid(req).then((valid) => { refuses = !valid; });', 'protected'],
  [
    'await new Promise((done) => { isValid(req).then((valid) => { refuses = !valid; done(); }); });',
    'protected',
  ],
])('a flag that a callback sets: %s', async (check, access) => {
  const guard = `async (req, res, next) => {
    let refuses = false;
    ${check}
    refuses ? res.sendStatus(401) : next();
  }`;
  expect(await accessBehind(guard)).toBe(access);
});

const CHECKS = 'async (user, password) => password === process.env.ADMIN_PASSWORD';
const passingIf = (test: string) => `(req, res, next) => (${test} ? next() : res.sendStatus(401))`;

test.each([
  [`basicAuth({ authorizer: ${CHECKS} })`, 'open'],
  [`basicAuth({ authorizer: ${CHECKS.replace('async', '')} })`, 'protected'],
  ["passport.authenticate('session')", 'open'],
  [passingIf('String(req.user?.id)'), 'open'],
  [passingIf("'user' in req"), 'protected'],
  [passingIf("Object.hasOwn(req.session, 'userId')"), 'protected'],
])('%s', async (middleware, access) => {
  expect(await accessBehind(middleware)).toBe(access);
});
