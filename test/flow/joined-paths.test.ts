import { expect, test } from 'vitest';
import { guardedRoute } from '../support/guarded-route';

/** Paths that differ only in plain values go on as one, and must part again exactly. */

const VERIFY = 'jwt.verify(token, process.env.JWT_SECRET); return true;';

const choices = Array.from(
  { length: 18 },
  (_, n) => `const label${n} = request.query.wide${n} ? 'wide' : 'narrow';`,
).join('\n');

test('choices that nothing reads do not use up the steps of the check behind them', async () => {
  expect((await guardedRoute({ guard: `${choices}\n${VERIFY}` })).access).toBe('protected');
});

test('one of many choices still lets the caller in', async () => {
  const guard = `${choices}\nif (label7 === 'wide') return true;\n${VERIFY}`;
  expect((await guardedRoute({ guard })).access).not.toBe('protected');
});

const MODES = `
let mode = 'a';
let level = 1;
if (request.query.x) { mode = 'b'; level = 2; }
if (request.query.y) { mode = 'c'; level = 3; }
`;

test.each([
  ['a value that was ruled out stays so', "if (mode === 'a') return false;\nif (mode === 'a')"],
  ['values that were set together stay together', "if (mode === 'b' && level !== 2)"],
  ['so do a value and its cause', "if (request.query.y && mode !== 'c')"],
  ['across statements too', "if (mode !== 'c') return false;\nif (level < 3)"],
  ['and in an object', "const it = { mode, level };\nif (it.mode === 'a' && it.level === 3)"],
])('%s', async (_, impossible) => {
  const guard = `${MODES}${impossible} return true;\n${VERIFY}`;
  expect((await guardedRoute({ guard })).access).toBe('protected');
});

test.each(["mode === 'a' && level === 1", "mode === 'b' && level === 2", 'level === 3'])(
  'the path with %s is kept',
  async (possible) => {
    const guard = `${MODES}if (${possible}) return true;\n${VERIFY}`;
    expect((await guardedRoute({ guard })).access).not.toBe('protected');
  },
);

test('a field that holds a credential on one path only is no check on the other', async () => {
  const guard = `
const where = { key: 'guest' };
if (token) where.key = token;
return Boolean(await db.account.findFirst({ where }));`;
  expect((await guardedRoute({ guard })).access).not.toBe('protected');
});
