import { expect, test } from 'vitest';
import { verdictsOf } from '../support/fixture';
import { guardedRoute } from '../support/guarded-route';

const WORK = 'await db.order.update({ where: { id: request.params.id }, data: request.body });';
const CHECK = 'await jwtVerify(token, key);';

test.each([
  ['a check at the top', `${CHECK} ${WORK}`, 'protected'],
  [
    'a write beside the check',
    'await Promise.all([jwtVerify(token, key), db.order.deleteMany()]);',
    'open',
  ],
  [
    'a write between starting a check and awaiting it',
    'const user = jwtVerify(token, key); await db.order.deleteMany(); await user;',
    'open',
  ],
  [
    'a write between starting a check in a field and awaiting it',
    'const task = { user: jwtVerify(token, key) }; await db.order.deleteMany(); await task.user;',
    'open',
  ],
  [
    'a write after a started check has been awaited',
    `const user = jwtVerify(token, key); await db.order.findMany(); await user; ${WORK}`,
    'protected',
  ],
  [
    'a record of a started check that has failed',
    'const user = jwtVerify(token, key); try { await user } catch (error) { await db.log.create(); throw error }',
    'protected',
  ],
  [
    'a read beside the check',
    `await Promise.all([jwtVerify(token, key), db.order.findMany()]); ${WORK}`,
    'protected',
  ],
  [
    'a write beside an awaited check',
    'await Promise.all([await jwtVerify(token, key), db.order.deleteMany()]);',
    'protected',
  ],
  [
    'a DELETE sent ahead of the check',
    `await axios.delete('http://stock/items'); ${CHECK}`,
    'open',
  ],
  [
    'a PUT sent ahead of the check',
    `await fetch('http://stock/items', { method: 'PUT' }); ${CHECK}`,
    'open',
  ],
  ['a GET sent ahead of the check', `await fetch('http://keys/current'); ${CHECK}`, 'protected'],
  [
    'a check after a look-up',
    `const order = await db.order.findFirst(); if (!order) return null; ${CHECK} ${WORK}`,
    'public',
  ],
  [
    'a secret from a stored record',
    `const shop = await db.shop.findFirstOrThrow(); if (shop.secret !== token) throw new Error(); ${WORK}`,
    'protected',
  ],
  [
    'a 401 and a return',
    `if (!request.user) return response.status(401).json({}); ${WORK}`,
    'protected',
  ],
  [
    'a 401 in an else',
    `if (request.user) { ${WORK} } else { response.sendStatus(401); }`,
    'protected',
  ],
  [
    'a redirect and a return',
    `if (!request.session.user) return response.redirect('/login'); ${WORK}`,
    'protected',
  ],
  ['an error object', `if (!request.user) return { error: 'sign in' }; ${WORK}`, 'protected'],
  ['a bare return', `if (!request.user) return; ${WORK}`, 'protected'],
  ['a 401 without a return', `if (!request.user) response.status(401).end(); ${WORK}`, 'open'],
  ['a check after the work', `${WORK} ${CHECK}`, 'open'],
  [
    'a check on one branch',
    `if (request.query.all) { ${CHECK} } return db.order.findMany();`,
    'public',
  ],
  [
    'other data for an anonymous caller',
    'if (!request.user) return db.order.findMany(); return [];',
    'public',
  ],
  [
    'a crash on a missing user',
    'return db.order.findMany({ where: { owner: request.user.id } });',
    'open',
  ],
  ['a handler that always throws', 'throw new nest.NotImplementedException();', 'open'],
  [
    'a feature that is off by default',
    `if (!process.env.ORDERS) throw new Error(); ${WORK}`,
    'open',
  ],
  [
    'a record that may not exist',
    'if (!(await db.order.findFirst({ where: { id: request.params.id } }))) throw new Error();',
    'open',
  ],
  [
    'a one-time token in the body',
    `await db.invite.findFirstOrThrow({ where: { token: request.body.token } }); ${WORK}`,
    'public',
  ],
  [
    'a password',
    'const user = await db.user.findFirst(); if (!(await bcrypt.compare(request.body.password, user.hash))) throw new Error();',
    'public',
  ],
  ['an unknown package given the token', `await mystery.check(token); ${WORK}`, 'unknown'],
  [
    'an unknown package given other data',
    'if (!mystery.fits(request.body.size)) throw new Error();',
    'open',
  ],
])('%s', async (_, handler, access) => {
  expect(await guardedRoute({ handler })).toMatchObject({ access });
});

test('a sign-in route is public, and a guard ahead of it still counts', async () => {
  const handler = 'await jwtVerify(request.body.token, key);';
  expect(await guardedRoute({ handler, path: 'password/reset' })).toMatchObject({
    access: 'public',
    reason: 'sign-in',
  });
  expect(await guardedRoute({ guard: CHECK, path: 'logout' })).toMatchObject({
    access: 'protected',
  });
});

test.each([
  ['ineffective-guard', { guard: 'jwtVerify(token, key); return true;' }],
  ['ineffective-guard', { guard: 'bcrypt.compareSync(token, hash); return true;' }],
  ['ineffective-guard', { handler: `if (!request.user) response.status(401).end(); ${WORK}` }],
  ['unverified-token', { guard: 'return token !== undefined;' }],
  ['unverified-token', { guard: 'request.user = jwt.decode(token); return !!request.user;' }],
])('%s is the only finding for %o', async (rule, code) => {
  const { findings } = await guardedRoute(code);
  expect(findings.map((finding) => finding.rule)).toEqual([rule]);
});

test.each([
  ['user ? other(req, res) : res.redirect("/login")', 'protected'],
  ['if (user) other(req, res); else res.redirect("/login")', 'protected'],
  [
    'if (user) req.log(); if (process.env.CLOSED) other(req, res); else res.redirect("/on")',
    'public',
  ],
  [
    'if (user) req.log(); if (options.closed) other(req, res); res.redirect(req.query.to)',
    'public',
  ],
])('a wrapper that redirects in `%s` is %s', async (body, access) => {
  const verdicts = await verdictsOf({
    'main.js': `const app = require('express')();
      const wrap = (other, options = {}) => (req, res) => {
        const user = req.get('x-api-key') === process.env.API_KEY;
        ${body};
      };
      app.get('/links', wrap((req, res) => res.end()));
      app.listen(3000);`,
  });
  expect(verdicts).toEqual({ 'GET /links': access });
});

test('a handler that fails for another reason does not make optional auth a guard', async () => {
  const { access } = await guardedRoute({
    guard: 'if (token) jwt.verify(token, process.env.JWT_SECRET); return true;',
    handler: 'throw new nest.NotFoundException();',
  });
  expect(access).toBe('public');
});
