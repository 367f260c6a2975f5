import { expect, test } from 'vitest';
import { analyzeFixture, checkFindings } from '../support/fixture';

function app(routes: string) {
  return {
    'main.js': `import express from 'express';
import passport from 'passport';
const app = express();
const member = passport.authenticate('jwt');
const done = (req, res) => res.end();
if (process.env.AUTH_ON) app.use(passport.authenticate('basic'));
${routes}
app.listen(80);`,
  };
}

test('routes whose one guard is off by default share a finding', async () => {
  const { findings } = await checkFindings(
    app(`app.post('/keys', member, done);
app.post('/orders', done); // finding: unguarded-route
app.put('/orders', done);
app.delete('/orders', done);`),
  );
  expect(findings).toMatchObject([
    {
      message: expect.stringContaining('off unless AUTH_ON turns it on'),
      related: [{ line: 6 }, { line: 9 }, { line: 10 }],
    },
  ]);
});

test('behind an extra guard that is off, each route that lacks the usual one is reported', async () => {
  await checkFindings(
    app(`app.post('/keys', member, done);
app.put('/keys', member, done);
app.post('/orders', done); // finding: unguarded-route
app.put('/orders', done); // finding: unguarded-route`),
  );
});

test('a shared finding outlasts the marking of its first route as public', async () => {
  const { findings } = await checkFindings(
    app(`app.post('/keys', member, done);
// auth-boundaries: public -- Visitors order without an account.
app.post('/orders', done);
app.put('/orders', done); // finding: unguarded-route
app.delete('/orders', done);`),
  );
  expect(findings[0].related).toMatchObject([{ line: 6 }, { line: 11 }]);
});

test('the evidence says that such a guard is off, not that it lets callers through', async () => {
  const { analysis } = await analyzeFixture({
    'main.js': `const app = require('express')();
      const guard = (req, res, next) =>
        req.get('x-api-key') === process.env.API_KEY ? next() : res.sendStatus(401);
      if (process.env.LOCKED) app.use(guard);
      app.get('/orders', (req, res) => res.end());
      app.listen(80);`,
  });
  const [{ chain, evidence }] = analysis.entryPoints;
  expect(chain).toMatchObject([{ name: 'guard', effect: 'passes', attachedBy: 'LOCKED' }]);
  expect(evidence.map(({ text }) => text)).toEqual([
    'guard (middleware) is off unless LOCKED turns it on.',
    'The handler runs, and nothing has required a credential.',
  ]);
});
