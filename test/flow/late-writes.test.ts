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
  ['let isOff = false; lib.watch({ onChange(value) { isOff = value; } });', 'isOff'],
  ['const open = []; lib.fill(open);', LISTED],
  ['const flags = {}; Object.defineProperties(flags, { off: { get: () => true } });', 'flags.off'],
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

test.each([
  ['let isOff = false; const gate = { set off(to) { isOff = to; } }; gate.off = true;', 'isOff'],
  [
    'class Base { isOff = false; set off(to) { this.isOff = to; } }\nclass Gate extends Base {}\nconst gate = new Gate(); gate.off = true;',
    'gate.isOff',
  ],
  ['class Gate { static isOff = false; static { this.isOff = true; } }', 'Gate.isOff'],
  [
    'class Gate { skips() { return false; } }\nGate.prototype.skips = () => true;',
    'new Gate().skips()',
  ],
  ['function Gate() {}\nGate.prototype.isOff = true;', 'new Gate().isOff'],
  ['const gate = {}; Object.setPrototypeOf(gate, { isOff: true });', 'gate.isOff'],
  ['const flags = [false]; flags.fill(true);', 'flags[0]'],
  [
    "import _ from 'lodash'; const closed = ['/orders']; _.pull(closed, '/orders');",
    '!closed.includes(req.path)',
  ],
  [
    "import _ from 'lodash'; const closed = ['/orders']; _.remove(closed, (it) => it.startsWith('/o'));",
    '!closed.includes(req.path)',
  ],
])('a write that is made in a roundabout way counts: %s', async (setUp, skips) => {
  expect(await accessWith(setUp, skips)).toMatch(/^(open|public)$/);
});
