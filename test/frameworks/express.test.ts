import { describe, expect, test } from 'vitest';
import { analyzeFixture, checkFindings, verdictsOf } from '../support/fixture';

const HEADER = `
const express = require('express');
const jwt = require('jsonwebtoken');
const app = express();
const ok = (req, res) => res.json({});
const guard = (req, res, next) => {
  jwt.verify(req.headers.authorization, process.env.JWT_SECRET);
  next();
};
`;

const appWith = (code: string, files = {}) => ({
  'app.js': `${HEADER}${code}\napp.listen(3000);`,
  ...files,
});

describe('what covers a route', () => {
  test('a mount covers whole segments, and only the routes after it', async () => {
    const code = `
      app.get('/admin/early', ok);
      app.use('/admin', guard);
      app.route('/admin/x').get(ok).post(ok);
      app.get(['/administrator', '/ADMIN/y'], ok);
      app.use('/admin/raw', ok);`;
    expect(await verdictsOf(appWith(code))).toEqual({
      'GET /admin/early': 'open',
      'GET /admin/x': 'protected',
      'POST /admin/x': 'protected',
      'GET /administrator': 'open',
      'GET /ADMIN/y': 'protected',
      'ANY /admin/raw': 'protected',
    });
  });

  test('a guard must cover a route without its optional parameter too', async () => {
    const code = `app.use('/a/:id', guard); app.get('/a/:id?', ok); app.put('/a/:id', ok);`;
    expect(await verdictsOf(appWith(code))).toEqual({
      'GET /a/:id': 'open',
      'PUT /a/:id': 'protected',
    });
  });

  test('two prefixes that are not known are not taken for the same', async () => {
    const code = `
      app.use(process.env.ONE, guard);
      app.get(process.env.ONE + '/a', ok);
      app.get(process.env.OTHER + '/b', ok);`;
    expect(await verdictsOf(appWith(code))).toEqual({
      'GET /?/a': 'protected',
      'GET /?/b': 'unknown',
    });
  });

  test('a parameter callback runs ahead of the routes that have the parameter', async () => {
    const code = `app.param('id', guard); app.get('/a/:id', ok); app.get('/b/:name', ok);`;
    expect(await verdictsOf(appWith(code))).toEqual({
      'GET /a/:id': 'protected',
      'GET /b/:name': 'open',
    });
  });
});

describe('finding the routes', () => {
  const router = `const router = require('express').Router(); router.get('/list', (req, res) => res.end()); module.exports = router;`;

  test('a folder that is read at start-up', async () => {
    const code = `
      const path = require('path');
      app.use(guard);
      for (const file of require('fs').readdirSync(path.join(__dirname, 'routes')))
        app.use('/' + path.basename(file, '.js'), require(path.join(__dirname, 'routes', file)));`;
    expect(await verdictsOf(appWith(code, { 'routes/cars.js': router }))).toEqual({
      'GET /cars/list': 'protected',
    });
  });

  test('routes that nothing is seen to mount are unknown', async () => {
    const files = {
      'cars.js': router,
      'boats.js': `module.exports = (server) => {\n  server.get('/boats', (req, res) => res.end());\n};`,
      'client.js': `export function load(http) {\n  http.get('/remote', { retry: true });\n}`,
    };
    expect(await verdictsOf(appWith('', files))).toEqual({
      'GET /list': 'unknown',
      'GET /boats': 'unknown',
    });
  });

  test('modules register on a shared app in the order of their imports', async () => {
    const verdicts = await verdictsOf(`
      //- main.ts
      import { app } from './shared';
      import './z-early';
      import './guard';
      import './a-late';
      app.listen(3000);
      //- shared.ts
      import express from 'express';
      export const app = express();
      //- z-early.ts
      import { app } from './shared';
      export const early = app.get('/early', (req, res) => res.end());
      //- guard.ts
      import passport from 'passport';
      import { app } from './shared';
      app.use(passport.authenticate('jwt'));
      //- a-late.ts
      import { app } from './shared';
      app.get('/late', (req, res) => res.end());
    `);
    expect(verdicts).toEqual({ 'GET /early': 'open', 'GET /late': 'protected' });
  });

  test('a NestJS app on Express has each entry point once', async () => {
    const verdicts = await verdictsOf(`
      //- main.ts
      import express from 'express';
      import { FastifyInstance } from 'fastify';
      import { Controller, Get, Module } from '@nestjs/common';
      import { NestFactory } from '@nestjs/core';
      import { ExpressAdapter } from '@nestjs/platform-express';
      @Controller('cars') class Cars { @Get() list() {} }
      @Module({ controllers: [Cars] }) class Root {}
      const app = await NestFactory.create(Root, new ExpressAdapter(express()));
      app.use(express.json());
      app.getHttpAdapter().get('/raw', (req, res) => res.end());
      await app.listen(3000);
    `);
    expect(verdicts).toEqual({ 'GET /cars': 'open', 'GET /raw': 'open' });
  });

  test('each verb of a chain is placed on its own line', async () => {
    const { analysis } = await analyzeFixture({
      'app.js': `const app = require('express')();\napp\n  .route('/a')\n  .get(() => {})\n  .put(() => {});`,
    });
    expect(analysis.entryPoints.map(({ line }) => line)).toEqual([4, 5]);
  });
});

describe('middleware', () => {
  const secret = 'secret: process.env.JWT_SECRET';
  test.each([
    [`require('express-jwt').expressjwt({ ${secret} })`, 'protected'],
    [`require('express-jwt')({ ${secret}, credentialsRequired: false })`, 'public'],
    [`require('express-jwt')({ ${secret} }).unless({ path: ['/cars'] })`, 'public'],
    [`require('express-jwt')({ ${secret} }).unless({ path: [/^\\/car/] })`, 'public'],
    [`require('express-jwt')({ ${secret} }).unless({ path: ['/boats'] })`, 'protected'],
    [
      `require('express-jwt')({ ${secret} }).unless({ path: [{ url: '/cars', methods: ['POST'] }] })`,
      'protected',
    ],
    [`require('express-basic-auth')({ users: { root: process.env.PASSWORD } })`, 'protected'],
    [`require('express-basic-auth')({ authorizer: () => true })`, 'open'],
    [`require('express-openid-connect').auth({})`, 'protected'],
    [`require('express-openid-connect').auth({ authRequired: false })`, 'open'],
    [`require('express-oauth2-jwt-bearer').auth()`, 'protected'],
    [`require('connect-ensure-login').ensureLoggedIn()`, 'protected'],
    [`require('connect-ensure-login').ensureLoggedOut()`, 'open'],
    [`new (require('keycloak-connect'))({}).protect()`, 'protected'],
    [`require('express-validator').query('q').trim().isLength({ max: 9 })`, 'open'],
    [`(req, res, next) => next(req.user ? undefined : require('http-errors')(401))`, 'protected'],
    [`[require('express-bearer-token')(), (req, res, next) => next(!req.token)]`, 'open'],
    [
      `(req, res, next) => require('mysql').query('?', [req.get('x-api-key')], (error, rows) => rows.length ? next() : res.sendStatus(401))`,
      'protected',
    ],
    [
      `(req, res, next) => require('mongoose').model('Car').findById(req.query.id).exec((error) => next(error))`,
      'open',
    ],
    [
      `(req, res, next) => next(require('better-sqlite3')().prepare('?').all(req.get('x-api-key')).length === 0)`,
      'protected',
    ],
    [`require('@company/gate')()`, 'unknown'],
    [`(req, res, next) => require('@mikro-orm/core').RequestContext.create({}, next)`, 'open'],
    [`(req, res, next) => (req.session.userId ? next() : res.redirect('/login'))`, 'protected'],
    [`(req, res, next) => (req.user ? next() : next('route'))`, 'protected'],
    [`(req, res, next) => (process.env.OPEN ? next() : res.sendStatus(401))`, 'protected'],
  ])('%s gives %s', async (middleware, access) => {
    expect(await verdictsOf(appWith(`app.get('/cars', ${middleware}, ok);`))).toEqual({
      'GET /cars': access,
    });
  });

  test.each([
    ['view-tools', '', 'open'],
    ['view-tools', 'process.env.API_KEY', 'unknown'],
    ['some-auth', '', 'unknown'],
  ])('the unlisted package %s(%s) for a whole app gives %s', async (name, given, access) => {
    const manifest = { 'package.json': JSON.stringify({ dependencies: { [name]: '1' } }) };
    const code = `app.use(require('${name}')(${given})); app.get('/cars', ok);`;
    expect(await verdictsOf(appWith(code, manifest))).toEqual({ 'GET /cars': access });
  });

  test('a route that sends the caller to an identity provider is for signing in', async () => {
    const code = `
      const passport = require('passport');
      app.get('/auth/google', passport.authenticate('google'));
      app.get('/auth/google/callback', passport.authenticate('google'), ok);
      app.get('/cars', passport.authenticate('google'), ok);`;
    expect(await verdictsOf(appWith(code))).toEqual({
      'GET /auth/google': 'public',
      'GET /auth/google/callback': 'public',
      'GET /cars': 'protected',
    });
  });

  test('a handler that redirects a failed check to the sign-in page refuses', async () => {
    const page = `(req, res) => { if (req.session.loggedin) res.render('page'); else res.redirect('/login'); }`;
    expect(await verdictsOf(appWith(`app.get(['/cars', '/logout'], ${page});`))).toEqual({
      'GET /cars': 'protected',
      'GET /logout': 'public',
    });
  });

  test('a token that may also come in the body does not make a sign-in route', async () => {
    const code = `
      const sessions = require('mongoose').model('Session');
      app.post('/cars', async (req, res) => {
        const token = req.body.token || req.get('x-token');
        if (!(await sessions.findOne({ token }))) return res.sendStatus(401);
        res.json({});
      });`;
    expect(await verdictsOf(appWith(code))).toEqual({ 'POST /cars': 'protected' });
  });

  test('a feature that is switched off is still behind its guard', async () => {
    const code = `
      app.use((req, res, next) => (process.env.ENABLE_CARS ? next() : res.sendStatus(403)));
      app.use((req, res, next) => (process.env.SKIP_AUTH ? next() : guard(req, res, next)));
      app.get('/cars', ok);`;
    expect(await verdictsOf(appWith(code))).toEqual({ 'GET /cars': 'protected' });
  });

  test('a refusal that a wrapper passes to next counts, though nothing awaits it', async () => {
    const code = `
      const wrap = (fn) => (req, res, next) => { Promise.resolve(fn(req, res)).catch(next); };
      app.get('/cars', wrap(async (req, res) => {
        jwt.verify(req.headers.authorization, process.env.JWT_SECRET);
        res.json({});
      }));`;
    expect(await verdictsOf(appWith(code))).toEqual({ 'GET /cars': 'protected' });
  });

  test('a guard that a setting leaves out is a bypass, and a missing return is reported', async () => {
    const code = `
      app.get('/boats', (req, res, next) => {
        if (!req.user) res.sendStatus(401); // finding: ineffective-guard
        next();
      }, ok);
      if (!process.env.SKIP_AUTH) app.use(guard); // finding: auth-bypass
      app.get('/cars', ok);`;
    await checkFindings(appWith(code));
  });
});
