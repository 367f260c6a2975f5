import { expect, test } from 'vitest';
import { guardedRoute } from '../support/guarded-route';

const top = `import { createRemoteJWKSet, decodeJwt, EmbeddedJWK } from 'jose';
import { createVerifier } from 'fast-jwt';
import jwksClient from 'jwks-rsa';
import Stripe from 'stripe';
const known = { a: process.env.JWT_SECRET };`;

const SENT = "request.headers['x-key']";
const SIGNED = "request.body, request.headers['stripe-signature']";

const accessWith = async (check: string) =>
  (await guardedRoute({ top, guard: `await ${check}; return true;` })).access;

test.each([
  `jwtVerify(token, new TextEncoder().encode(${SENT}))`,
  'jwtVerify(token, EmbeddedJWK)',
  'jwtVerify(token, createRemoteJWKSet(new URL(`${decodeJwt(token).iss}/keys`)))',
  `this.tokens.verifyAsync(token, { secret: ${SENT} })`,
  `createVerifier({ key: ${SENT} })(token)`,
  `jwt.verify(token, crypto.createPublicKey(${SENT}))`,
  `new Stripe().webhooks.constructEvent(${SIGNED}, ${SENT})`,
])('a key that the caller picks leaves the verdict unknown: %s', async (check) => {
  expect(await accessWith(check)).toBe('unknown');
});

test.each([
  'jwtVerify(token, new TextEncoder().encode(process.env.JWT_SECRET))',
  "jwtVerify(token, createRemoteJWKSet(new URL('https://id.example/keys')))",
  'jwt.verify(token, known[jwt.decode(token, { complete: true }).header.kid])',
  "jwt.verify(token, await jwksClient({ jwksUri: 'https://id.example' }).getSigningKey(request.query.kid))",
  `new Stripe().webhooks.constructEvent(${SIGNED}, process.env.WEBHOOK_SECRET)`,
  `new Stripe().webhooks.constructEvent(${SIGNED}, 'whsec_written_here')`,
])('a key of the service protects: %s', async (check) => {
  expect(await accessWith(check)).toBe('protected');
});

test.each([
  ['await importPKCS8(header.x5c[0])', 'unknown'],
  ['await importJWK((await axios.get(header.jku)).data)', 'unknown'],
  ['await importJWK(await (await fetch(header.jku)).json())', 'unknown'],
  ['await importJWK((await axios.get(`${process.env.ISSUER}/${header.kid}`)).data)', 'protected'],
])('a key that a token points to: %s', async (key, access) => {
  const top = "import { decodeProtectedHeader, importJWK, importPKCS8 } from 'jose';";
  const guard = `const header = decodeProtectedHeader(token); await jwtVerify(token, ${key}); return true;`;
  expect((await guardedRoute({ top, guard })).access).toBe(access);
});

test.each([
  ['false', 'protected'],
  ['true', 'open'],
])("jwt-simple's decode, with noVerify %s", async (noVerify, access) => {
  const guard = `return Boolean(decode(token, process.env.JWT_SECRET, ${noVerify}));`;
  const entry = await guardedRoute({ top: "import { decode } from 'jwt-simple';", guard });
  expect(entry.access).toBe(access);
});
