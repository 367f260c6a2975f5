import { describe, expect, test } from 'vitest';
import { verdictsOf } from '../support/fixture';

const EXPRESS = `
const express = require('express');
const path = require('path');
const fs = require('fs');
const jwt = require('jsonwebtoken');
const app = express();
const ok = (req, res) => res.json({});
const guard = (req, res, next) => {
  jwt.verify(req.headers.authorization, process.env.JWT_SECRET);
  next();
};
const load = () => fetch('https://keys.example');
async function secure() { await load(); app.use(guard); }
`;

describe('a guard that asynchronous start-up code attaches', () => {
  test.each([
    ["secure(); app.get('/a', ok);", 'open'],
    ["void secure().catch(console.error); app.get('/a', ok);", 'open'],
    ["load().then(() => app.use(guard)); app.get('/a', ok);", 'open'],
    ["(async () => { await secure(); })(); app.get('/a', ok);", 'open'],
    ["async function main() { await load(); secure(); app.get('/a', ok); } main();", 'open'],
    ["secure(); load().then(() => app.get('/a', ok));", 'unknown'],
    ["await secure(); app.get('/a', ok);", 'protected'],
    ["secure().then(() => app.get('/a', ok));", 'protected'],
    ["await Promise.all([\nsecure(),\n]); app.get('/a', ok);", 'protected'],
    ["async function main() { await secure(); app.get('/a', ok); } main();", 'protected'],
    ["(async () => { app.use(guard); await load(); })(); app.get('/a', ok);", 'protected'],
    ["(() => { app.use(guard); load().then(ok); })(); app.get('/a', ok);", 'protected'],
    ["app.use(guard); load().then(() => app.get('/a', ok));", 'protected'],
    [
      "const r = express.Router().get('/a', ok); load().then(() => { app.use(guard); app.use(r); });",
      'protected',
    ],
  ])('%s is %s', async (code, access) => {
    const verdicts = await verdictsOf({ 'app.js': `${EXPRESS}${code}\napp.listen(3000);` });
    expect(verdicts).toEqual({ 'GET /a': access });
  });

  test('comes too late in Hono too', async () => {
    const code = `
      import { Hono } from 'hono';
      import { jwt } from 'hono/jwt';
      const app = new Hono();
      fetch('https://keys.example').then((secret) => app.use(jwt({ secret })));
      app.get('/a', (c) => c.json([]));
      export default app;`;
    expect(await verdictsOf({ 'index.ts': code })).toEqual({ 'GET /a': 'open' });
  });
});

describe('a folder of routes', () => {
  const router = (path: string): string =>
    `module.exports = require('express').Router().get('${path}', (req, res) => res.end());`;

  test.each([
    "require('glob').sync(__dirname + '/routes/**/*.js').forEach((it) => app.use(require(it)));",
    "for (const it of require('fast-glob').sync('**/*.js', { cwd: 'routes' })) app.use(require('./routes/' + it));",
    "require('glob')('./routes/**/*.js', (error, all) => all.map((it) => app.use(require(path.resolve(it)))));",
    "for (const it of await fs.promises.readdir('routes', { recursive: true })) app.use(require('./routes/' + it));",
    `function walk(folder) {
      for (const it of fs.readdirSync(folder, { withFileTypes: true })) {
        const file = path.join(folder, it.name);
        if (it.isDirectory()) walk(file); else app.use(require(file));
      }
    }
    walk(path.join(__dirname, 'routes'));`,
    `function walk(file) {
      if (!fs.statSync(file).isDirectory()) return app.use(require(file));
      fs.readdirSync(file).forEach((it) => walk(path.join(file, it)));
    }
    walk(path.join(__dirname, 'routes'));`,
  ])('is loaded by %s', async (code) => {
    const verdicts = await verdictsOf({
      'package.json': '{}',
      'app.js': `${EXPRESS}app.use('/boats', guard);\n${code}\napp.listen(3000);`,
      'routes/cars.js': router('/cars'),
      'routes/sea/boats.js': router('/boats'),
    });
    expect(verdicts).toEqual({ 'GET /cars': 'open', 'GET /boats': 'protected' });
  });
});

test.each([
  ['MongoClient.connect(process.env.URL, (error) => { if (error) process.exit(1); BODY });'],
  ["mongoose.connection.once('open', () => { BODY });"],
])('set-up that waits for a database: %s', async (waits) => {
  const code = `const app = require('express')();
    const { MongoClient } = require('mongodb'), mongoose = require('mongoose');
    const ok = (req, res) => res.end();
    const guard = (req, res, next) =>
      req.get('x-api-key') === process.env.API_KEY ? next() : res.sendStatus(401);
    const routes = (to) => to.get('/login', ok).use(guard).get('/orders', ok);
    ${waits.replace('BODY', 'routes(app); app.listen(80);')}
    app.get('/sooner', ok);`;
  expect(await verdictsOf({ 'main.js': code })).toEqual({
    'GET /login': 'public',
    'GET /orders': 'protected',
    'GET /sooner': 'open',
  });
});

test.each(['attach', 'connect', 'once'])(
  "the service's own method %s runs at once",
  async (name) => {
    const code = `const app = require('express')();
    const guard = (req, res, next) =>
      req.get('x-api-key') === process.env.API_KEY ? next() : res.sendStatus(401);
    const security = { ${name}(to) { to.use(guard); } };
    security.${name}(app);
    app.get('/orders', (req, res) => res.end()).listen(80);`;
    expect(await verdictsOf({ 'main.js': code })).toEqual({ 'GET /orders': 'protected' });
  },
);
