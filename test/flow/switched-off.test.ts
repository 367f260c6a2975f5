import { expect, test } from 'vitest';
import { analyzeFixture, verdictsOf } from '../support/fixture';

/** A route that is only switched off asks for no credential once it is switched on. */

async function verdictOf(gate: string, isInHandler: boolean) {
  const body = `${gate}\n${isInHandler ? 'res.json([])' : 'next()'};`;
  const code = `
    const app = require('express')();
    const jwt = require('jsonwebtoken');
    const flags = { beta: false };
    function userOf(req) {
      try { return jwt.verify(req.headers.authorization, process.env.JWT_SECRET); } catch { return null; }
    }
    app.get('/a', (req, res, next) => { ${body} }${isInHandler ? '' : ', (req, res) => res.json([])'});
    app.listen(3000);`;
  return (await verdictsOf({ 'app.js': code }))['GET /a'];
}

const LOOKS = 'if (userOf(req)) console.log("known");';

test.each([
  ['if (!process.env.BETA) return res.sendStatus(404);', 'open'],
  ["if (process.env.BETA !== 'on') return res.sendStatus(403);", 'open'],
  ["if (!process.env.BETA) throw new Error('Not allowed');", 'open'],
  ["if (!process.env.BETA) return res.redirect('/');", 'open'],
  [`${LOOKS} if (!process.env.BETA) return res.sendStatus(404);`, 'public'],
  [`${LOOKS} if (!process.env.BETA) return res.sendStatus(503);`, 'public'],
  [`${LOOKS} if (!process.env.PAGE_SIZE) return res.sendStatus(500);`, 'public'],
  [`${LOOKS} const size = process.env.PAGE_SIZE; if (!size) throw new Error('No size');`, 'public'],
  [`${LOOKS} if (process.env.BETA !== 'on') return res.sendStatus(403);`, 'public'],
  [
    "const may = userOf(req) ? true : process.env.SKIP; if (!may) return res.redirect('/');",
    'protected',
  ],
  [
    "const may = () => { if (userOf(req)) return true; return process.env.SKIP; }; if (!may()) throw new Error('No');",
    'protected',
  ],
  [`if (req.query.me) { ${LOOKS} } if (!process.env.BETA) return res.sendStatus(403);`, 'public'],
  [
    'if (!process.env.BETA) return res.sendStatus(404); if (!userOf(req)) return res.sendStatus(401);',
    'protected',
  ],
  ['if (!userOf(req) && !process.env.SKIP) return res.sendStatus(404);', 'protected'],
  ['if (!process.env.SKIP && !userOf(req)) return res.sendStatus(401);', 'protected'],
  ['if (!userOf(req)) { if (!process.env.SKIP) return res.sendStatus(403); }', 'protected'],
])('%s is %s', async (gate, access) => {
  expect([await verdictOf(gate, false), await verdictOf(gate, true)]).toEqual([access, access]);
});

test.each([
  'if (!flags.beta) return res.sendStatus(404);',
  "if (process.env.NODE_ENV === 'production') return res.sendStatus(404);",
])('%s is not protected', async (gate) => {
  expect([await verdictOf(gate, false), await verdictOf(gate, true)]).not.toContain('protected');
});

test('a header that anyone may send is no guard, and no bypass of the guard behind it', async () => {
  const code = `
    const app = require('express')();
    app.use((req, res, next) => (req.get('x-source') === 'client' ? next() : res.sendStatus(401)));
    app.get('/a', require('passport').authenticate('jwt'), (req, res) => res.end());
    app.post('/login', (req, res) => res.end());
    app.listen(3000);`;
  const { entryPoints } = (await analyzeFixture({ 'app.js': code })).analysis;
  expect(entryPoints.map(({ access, reason, bypasses }) => [access, reason, bypasses])).toEqual([
    ['protected', 'JWT', []],
    ['public', 'sign-in', []],
  ]);
});

test('a handler that is off by default keeps its optional auth', async () => {
  const gate = `if (!process.env.BETA) return res.sendStatus(400); ${LOOKS}`;
  expect(await verdictOf(gate, true)).toBe('public');
});
