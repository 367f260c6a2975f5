import { expect, test } from 'vitest';
import { guardExample } from '../../server/src/rules/examples';
import { analyzeFixture, checkFindings } from '../support/fixture';
import { guardedRoute } from '../support/guarded-route';

const RULE = 'timing-unsafe-compare';

test('finds secrets by where they come from', async () => {
  await checkFindings(
    `
    //- config.ts
    export const settings = { partner: process.env.PARTNER_TOKEN };
    //- checks.ts
    import { createHmac } from 'node:crypto';
    import { settings } from './config';
    const API_KEYS = ['k3y-in-the-code'];

    export const a = (req) => req.headers.authorization === \`Bearer \${process.env.CRON_SECRET}\`; // finding: ${RULE}
    export const b = (token) => token !== settings.partner; // finding: ${RULE}
    export const c = (req) => API_KEYS.includes(req.query.k); // finding: ${RULE}
    export const d = (c) => c.req.header('x-admin') === c.env.ADMIN_KEY; // finding: ${RULE}
    export function e(body, given) {
      const expected = createHmac('sha256', 'k').update(body).digest('hex');
      return given === expected; // finding: ${RULE}
    }
    export function f(given) {
      const apiKeys = process.env.API_KEYS.split(',');
      for (const each of apiKeys) if (each === given) return true; // finding: ${RULE}
    }
    `,
    RULE,
  );
});

test('the name of a scheme is no secret', async () => {
  const guard = `if (request.headers.authorization.split(' ')[0] !== 'AWS4-HMAC-SHA256') return false;
    return jwt.verify(token, process.env.JWT_SECRET);`;
  const { access, findings } = await guardedRoute({ guard });
  expect([access, findings]).toEqual(['protected', []]);
});

test('finds stored secrets that decide access', async () => {
  await checkFindings(
    `
    //- users.ts
    export async function signIn(db, { email, password }) {
      const user = await db.find(email);
      if (user.password !== password) throw new Error('no'); // finding: ${RULE}
    }
    export async function reset(db, req) {
      const user = await db.find(req.body.email);
      if (user.resetToken !== req.body.token) return null; // finding: ${RULE}
    }
    export async function update(db, user, dto) {
      if (user.password !== dto.password) await db.rehash(dto.password);
    }
    export const signOut = (sessions, token) => sessions.filter((it) => it.token !== token);
    `,
    RULE,
  );
});

test('is quiet on look-alikes', async () => {
  await checkFindings(
    `
    //- quiet.ts
    const Kind = { Token: 'token' };
    const SECRET_FIELDS = ['password', 'token'];
    export const a = (req) => req.body.password === req.body.confirmPassword;
    export const b = (password, repeated) => password === repeated;
    export const c = (token) => token === undefined || token.type === Kind.Token;
    export const d = (token) => token === Kind.Token;
    export const e = (req) => SECRET_FIELDS.includes(req.query.field);
    export const f = (token, parser) => parser.token === token;
    export const g = () => process.env.API_KEY === process.env.ADMIN_KEY;
    export const h = (req, revokedTokens) => revokedTokens.has(req.headers.authorization);
    export const i = (token) => token.aud === process.env.TOKEN_AUDIENCE;
    export class Mailer {
      refresh() { if (this.poolToken !== process.env.MAIL_TOKEN) this.reconnect(); }
    }
    // token === process.env.API_KEY
    //- form.tsx
    'use client';
    export const check = (token) => token === process.env.API_KEY;
    `,
    RULE,
  );
});

test('reports what a guard compares under any name, and prints no secret', async () => {
  const { analysis } = await analyzeFixture(
    guardExample("const a = token, b = 'hunter2-hunter2';\nreturn a === b;"),
  );
  expect(analysis.findings.filter(({ rule }) => rule === RULE)).toHaveLength(1);
  expect(JSON.stringify(analysis)).not.toContain('hunter2');
});

test('is quiet on the words that frame a credential', async () => {
  await checkFindings(
    guardExample(
      "if (token.split(' ')[0] !== 'PartnerLogin') return false;\nawait jwtVerify(token, keys);\nreturn true;",
    ),
    RULE,
  );
});

test('a credential that an object keeps counts where the comparison decides', async () => {
  await checkFindings(
    `
    //- caller.ts
    export class Caller {
      isAdmin() { return this.token === process.env.ADMIN_TOKEN; } // finding: ${RULE}
    }
    `,
    RULE,
  );
});
