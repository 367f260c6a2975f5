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
