import { expect, test } from 'vitest';
import { verdictsOf } from '../support/fixture';

async function accessOf(path: string, setUp: string, handler = 'res.end()') {
  const verdicts = await verdictsOf({
    'main.js': `import express from 'express';
import jwt from 'jsonwebtoken';
const app = express();
${setUp}
app.post('${path}', (req, res) => { ${handler} });
app.listen(80);`,
  });
  return verdicts[`POST ${path}`];
}

test('middleware that serves every request, and may crash, protects nothing', async () => {
  const setUp = `app.use((req, res, next) => {
    if (req.path === '/other') return next();
    if (req.query.broken) throw req.query.broken;
    res.send('a page');
  });`;
  expect(await accessOf('/orders', setUp)).toBe('unknown');
});

test('a user who is blanked after a failed check is missing to the next link', async () => {
  const setUp = `app.use((req, res, next) => {
    try { req.user = jwt.verify(req.get('authorization'), process.env.JWT_SECRET); }
    catch { req.user = null; }
    next();
  });
  app.use((req, res, next) => (req.user ? next() : res.redirect('/home')));`;
  expect(await accessOf('/orders', setUp)).toBe('protected');
});

test('a feature that is off by default is not protected by a later failure', async () => {
  const setUp = `app.use((req, res, next) => (process.env.INVITES_ON ? next() : res.sendStatus(400)));`;
  const handler = `if (req.user) return res.redirect('/');
    if (!process.env.MAIL_ON) return res.sendStatus(500);
    res.end();`;
  expect(await accessOf('/orders', setUp, handler)).not.toBe('protected');
});

test.each([
  ['/api/auth/login', 'public'],
  ['/api/users/:id/login', 'protected'],
])('%s, where only a token is checked by default, is %s', async (path, access) => {
  const handler = "jwt.verify(req.get('authorization'), process.env.JWT_SECRET); res.end();";
  expect(await accessOf(path, '', handler)).toBe(access);
});

test('a table of sessions has no entry for a token that was not sent', async () => {
  const setUp = `const sessions = {};
  const tokenOf = (req) => (req.headers.authorization ? req.headers.authorization : undefined);
  app.use((req, res, next) => {
    try { req.owner = sessions[tokenOf(req)].owner; next(); } catch { res.sendStatus(401); }
  });`;
  expect(await accessOf('/orders', setUp)).toBe('protected');
});
