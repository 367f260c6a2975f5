import { expect, test } from 'vitest';
import { guardedRoute } from '../support/guarded-route';

test.each([
  ['`${jwt.decode(token).iss}/userinfo`', 'unknown'],
  ['`https://${request.query.tenant}/userinfo`', 'unknown'],
  ['`${process.env.ISSUER}/${jwt.decode(token).tenant}/userinfo`', 'protected'],
  ['`https://${request.headers.host}/api/auth/verify`', 'protected'],
  ['`${process.env.SITE}/api/auth/get-session`', 'unknown'],
])('a token that is sent to %s', async (address, access) => {
  const asked = `(await fetch(${address}, { headers: { authorization: token } })).ok`;
  const guard = `if (!token) return false; return ${asked};`;
  expect((await guardedRoute({ guard })).access).toBe(access);
});

test.each([
  ['', 'protected'],
  [', validateStatus: (status) => status < 400', 'protected'],
  [', validateStatus: (status) => status < 500', 'open'],
  [', validateStatus: null', 'open'],
])('axios, with no test of its answer%s', async (option, access) => {
  const guard = `await axios.get(process.env.AUTH_URL, { headers: { token }${option} }); return true;`;
  expect((await guardedRoute({ guard })).access).toBe(access);
});

test.each([
  ['/auth/me', 'protected'],
  ['/auth/providers', 'unknown'],
])('a handler that relays to %s', async (path, access) => {
  const handler = `const answer = await fetch(process.env.API + '${path}', { headers: { token } });
    if (!answer.ok) throw new UnauthorizedException();
    return answer.json();`;
  expect((await guardedRoute({ handler })).access).toBe(access);
});
