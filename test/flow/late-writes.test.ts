import { expect, test } from 'vitest';
import { verdictsOf } from '../support/fixture';

async function accessWith(setUp: string, skips: string) {
  const verdicts = await verdictsOf({
    'main.js': `import express from 'express';
import fs from 'node:fs';
import lib from 'some-package';
${setUp}
const app = express();
app.use((req, res, next) =>
  (${skips}) || req.get('x-api-key') === process.env.API_KEY ? next() : res.sendStatus(401));
app.get('/orders', (req, res) => res.end());
app.listen(80);`,
  });
  return verdicts['GET /orders'];
}

const LISTED = 'open.includes(req.path)';

test.each([
  ['const open = []; lib.list().forEach((path) => open.push(path));', LISTED],
  ["let open = []; fs.readFile('a', (error, text) => { open = JSON.parse(text); });", LISTED],
  [
    'let open = []; const timer = setInterval(async () => { open = await lib.load(); }, 9); timer.unref();',
    LISTED,
  ],
  ["let isOff = false; lib.on('change', (value) => { isOff = value; });", 'isOff'],
  ['const open = {}; for (const path of lib.list()) open[path] = true;', 'open[req.path]'],
  ["const flags = {}; Object.defineProperty(flags, 'off', { get: () => true });", 'flags.off'],
])('what is changed out of sight is not known: %s', async (setUp, skips) => {
  expect(await accessWith(setUp, skips)).toBe('unknown');
});

test.each([
  ["const open = []; lib.on('change', (open) => open.push('/orders'));", LISTED],
  [
    "const keys = new Set(); lib.on('issued', (key) => keys.add(key));",
    "keys.has(req.get('authorization'))",
  ],
  ["let isOff = false; lib.on('change', () => console.log(isOff));", 'isOff'],
])('a callback that opens nothing leaves a route protected: %s', async (setUp, skips) => {
  expect(await accessWith(setUp, skips)).toBe('protected');
});
