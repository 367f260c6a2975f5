import { expect, test } from 'vitest';
import { verdictsOf } from '../support/fixture';

test.each([
  ['/auth/:provider/callback', 403, 'public'],
  ['/auth/:provider/callback', 401, 'protected'],
  ['/orders/:id/callback', 403, 'protected'],
])('%s, which answers an empty session with %i', async (path, status, access) => {
  const verdicts = await verdictsOf({
    'main.js': `import express from 'express';
const app = express();
app.get('${path}', (req, res) => (req.session.loginState ? res.end() : res.sendStatus(${status})));
app.listen(80);`,
  });
  expect(verdicts).toEqual({ [`GET ${path}`]: access });
});

test.each([
  ["req.get('x-api-key') !== process.env.API_KEY", 'unknown'],
  ['req.body.password !== process.env.PASSWORD', 'public'],
])('a route under /auth that refuses if %s, or else is in doubt', async (refuses, access) => {
  const verdicts = await verdictsOf({
    'main.js': `import express from 'express';
import { isTrustedSession } from 'mystery';
const app = express();
app.post('/auth/invite', (req, res) => {
  if (req.query.sso && isTrustedSession(req)) return res.end();
  res.sendStatus(${refuses} ? 401 : 200);
});
app.listen(80);`,
  });
  expect(verdicts).toEqual({ 'POST /auth/invite': access });
});
