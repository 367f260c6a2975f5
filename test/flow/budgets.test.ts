import { afterEach, expect, test, vi } from 'vitest';
import { Machine } from '../../server/src/flow/machine';
import { analyzeFixture, verdictsOf } from '../support/fixture';

afterEach(() => {
  vi.restoreAllMocks();
});

const times = (count: number, line: (index: number) => string) =>
  Array.from({ length: count }, (_, index) => line(index)).join('\n');

const GUARD = `function guard(req, res, next) {
  if (req.user || req.get('x-api-key') === process.env.API_KEY) return next();
  res.sendStatus(401);
}`;

const express = (body: string) => ({
  'main.js': `import express from 'express';
import { PrismaClient } from '@prisma/client';
const db = new PrismaClient();
const app = express();
${GUARD}
${body}
app.listen(80);`,
});

/** Counts the steps that are taken from here on, at statements that start with a text. */
function stepCounter(start = '') {
  const { tick } = Machine.prototype;
  const counter = { steps: 0 };
  // A spy would keep the arguments of every call.
  const spy = vi.spyOn(Machine.prototype, 'tick').mockImplementation(function (at) {
    spy.mockClear();
    if (at.source.text.startsWith(start, at.start)) counter.steps++;
    tick.call(this, at);
  });
  return counter;
}

test('a record with many fallbacks does not use up the steps of the guard behind it', async () => {
  const files = express(`app.use(async (req, res, next) => {
  const row = await db.plan.findFirstOrThrow();
  req.plan = { limits: { ${times(24, (index) => `most${index}: row.most${index} ?? 0,`)} } };
  next();
});
app.get('/orders', guard, (req, res) => res.end());`);
  expect(await verdictsOf(files)).toEqual({ 'GET /orders': 'protected' });
});

test('a stored setting among such fallbacks still leaves the route unknown', async () => {
  const files = express(`app.get('/orders', async (req, res, next) => {
  const row = await db.plan.findFirstOrThrow();
  const plan = { isOpen: row.isOpen ?? false, seats: row.seats ?? 0, days: row.days ?? 0 };
  return plan.isOpen ? next() : guard(req, res, next);
}, (req, res) => res.end());`);
  expect(await verdictsOf(files)).toEqual({ 'GET /orders': 'unknown' });
});

test('the one switch that opens a route is found behind many that do not', async () => {
  const trace = (index: number) =>
    `if (process.env.TRACE_${index} === 'on') app.use((req, res, next) => { req.span${index} = {}; next(); });`;
  const counter = stepCounter('if (req.user');
  const { analysis } = await analyzeFixture(
    express(`${times(12, trace)}
if (process.env.DEMO === 'on') app.use((req, res, next) => { req.user = { id: 1 }; next(); });
app.get('/orders', guard, (req, res) => res.end());`),
  );
  const [{ access, bypasses }] = analysis.entryPoints;
  expect([access, ...bypasses.map((it) => it.switch)]).toEqual(['protected', 'DEMO']);
  expect(counter.steps).toBeLessThan(100);
});

test('a guard that keeps running out gets fewer steps, whatever it asks of each route', async () => {
  const counter = stepCounter();
  const verdicts = await verdictsOf(
    express(`app.use((req, res, next) => {
  req.label = JSON.stringify(req.path.split(''));
  for (let a = 0; a < 190; a++) for (let b = 0; b < 190; b++) { req.a = a; req.b = b; }
  next();
});
${times(12, (index) => `app.get('/a${index}', guard, (req, res) => res.end());`)}`),
  );
  expect(new Set(Object.values(verdicts))).toEqual(new Set(['unknown']));
  expect(counter.steps).toBeLessThan(250_000);
});

test('a guard that reads the name of a server function runs once for those that answer alike', async () => {
  const counter = stepCounter('if (OPEN');
  const verdicts = await verdictsOf({
    'package.json': '{ "dependencies": { "@tanstack/react-start": "1" } }',
    'src/orders.ts': `import { createMiddleware, createServerFn } from '@tanstack/react-start';
import { getRequestHeader } from '@tanstack/react-start/server';
const OPEN = new Set(['health']);
const guard = createMiddleware({ type: 'function' }).server(({ next, serverFnMeta }) => {
  if (OPEN.has(serverFnMeta.name)) return next();
  if (getRequestHeader('x-api-key') !== process.env.API_KEY) throw new Error('Unauthorized');
  return next();
});
${times(30, (index) => `export const a${index} = createServerFn().middleware([guard]).handler(() => 1);`)}`,
  });
  expect(Object.values(verdicts)).toEqual(Array(30).fill('protected'));
  expect(counter.steps).toBeGreaterThan(0);
  expect(counter.steps).toBeLessThan(10);
});

function builtWith(...strictness: boolean[]) {
  return verdictsOf({
    'go.mod': 'module app',
    'main.go': `package main
import ("net/http"; "os")
func guard(isStrict bool, next http.HandlerFunc) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		if isStrict && r.Header.Get("X-Api-Key") != os.Getenv("API_KEY") {
			w.WriteHeader(401)
			return
		}
		next(w, r)
	}
}
func serve(isStrict bool) {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /orders", guard(isStrict, func(w http.ResponseWriter, r *http.Request) { w.Write(nil) }))
	http.ListenAndServe(":80", mux)
}
func main() {
${strictness.map((isStrict) => `go serve(${isStrict})`).join('\n')}
}`,
  });
}

test.each([
  [[true, true], 'protected'],
  [[true, false], 'open'],
  [[false, true], 'open'],
])('of a router that is built twice, the laxer counts: %j', async (strictness, access) => {
  expect(await builtWith(...strictness)).toEqual({ 'GET /orders': access });
});

test('a route that is open is not judged again for each time that its router is built', async () => {
  const counter = stepCounter('w.Write(nil)');
  await builtWith(false);
  const once = counter.steps;
  await builtWith(false, false, false);
  expect(once).toBeGreaterThan(0);
  expect(counter.steps).toBe(2 * once);
});

test.each([
  ['if (!isKnown) throw new Refusal();', 'protected'],
  ['if (!isKnown) return res.sendStatus(403);', 'protected'],
  ['if (!process.env.HAS_ORDERS) return res.sendStatus(404);', 'unknown'],
  ['if (!process.env.HAS_ORDERS) return res.sendStatus(403);', 'unknown'],
  ['if (!process.env.HAS_ORDERS) { throw new Refusal(); }', 'unknown'],
])('where the search for bypasses uses up the steps, %s gives %s', async (refusal, access) => {
  const files = express(`class Refusal extends Error {}
app.use((req, res, next) => {
  if (process.env.TRACE) for (let a = 0; a < 200; a++) for (let b = 0; b < 200; b++) req.n = b;
  const isKnown = req.get('x-api-key') === process.env.API_KEY;
  if (isKnown) req.tier = 'paid';
  ${refusal}
  next();
});
app.get('/orders', (req, res) => res.end());`);
  expect(await verdictsOf(files)).toEqual({ 'GET /orders': access });
});

test.each([
  ["console.log(req.headers['x-api-key'] === 'a')", true],
  ["const headers = {}; headers['x-api-key'] = process.env.RATES_KEY", false],
  ['const headers = {}; headers.authorization = process.env.RATES_KEY', false],
])('a long handler that ends in %s is followed to its end: %s', async (last, isFollowed) => {
  const counter = stepCounter('res.end');
  const long = 'let sum = 0; for (let i = 0; i < 190; i++) { sum += i; sum -= 1; }';
  const files = express(`app.get('/rates', (req, res) => { ${long} ${last}; res.end(); });`);
  expect(await verdictsOf(files)).toEqual({ 'GET /rates': 'open' });
  expect(counter.steps > 0).toBe(isFollowed);
});
