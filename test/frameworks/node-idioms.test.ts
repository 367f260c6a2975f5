import { expect, test } from 'vitest';
import { analyzeFixture, checkFindings, verdictsOf } from '../support/fixture';

const app = (setUp: string, top = '') => ({
  'main.js': `import express from 'express';
${top}
const work = (request, response) => response.send('ok');
const guard = (request, response, next) =>
  request.get('x-api-key') === process.env.API_KEY ? next() : response.sendStatus(401);
async function start() {
  const app = express();
  ${setUp}
  app.listen(3000);
}
start();
`,
});

test('a validation chain that ends in withMessage() hands on', async () => {
  const setUp = `app.post('/notes', body('title').isLength({ min: 1 }).withMessage('Empty'), work);`;
  const fixture = app(setUp, `import { body } from 'express-validator';`);
  expect(await verdictsOf(fixture)).toEqual({ 'POST /notes': 'open' });
});

test.each([
  ['{ apiSpec }', 'open'],
  ['{ apiSpec, validateSecurity: { handlers: { key: check } } }', 'unknown'],
])('behind an OpenAPI validator with %s, a route is %s', async (options, access) => {
  const top = `import * as validator from 'express-openapi-validator';
const apiSpec = './api.yaml';
const check = () => false;`;
  const fixture = app(`app.use(validator.middleware(${options}));\napp.get('/notes', work);`, top);
  expect(await verdictsOf(fixture)).toEqual({ 'GET /notes': access });
});

test('a base path that is not known is empty', async () => {
  const setUp = 'const site = await load();\napp.get(`${site.basePath}/notes`, guard, work);';
  const fixture = app(setUp, `import { load } from 'some-settings';`);
  expect(await verdictsOf(fixture)).toEqual({ 'GET /notes': 'protected' });
});

test('set-up goes on past a call that uses up its steps, and names the call', async () => {
  const top = `function prepare() {
  for (let a = 0; a < 100; a++) for (let b = 0; b < 100; b++) for (let c = 0; c < 100; c++) a + b;
}`;
  const { analysis } = await analyzeFixture(
    app(`prepare();\napp.get('/notes', guard, work);`, top),
  );
  expect(analysis.entryPoints.map(({ path, access }) => [path, access])).toEqual([
    ['/notes', 'protected'],
  ]);
  expect(analysis.skipped.map(({ reason }) => reason)).toEqual([
    expect.stringContaining('prepare(), which takes too many steps'),
  ]);
});

test("a token in someone's stored settings is not what a caller sends", async () => {
  const code = `export function notify(user, token, payload) {
  if (payload.user.settings.pushbulletAccessToken !== process.env.ACCESS_TOKEN) send(user);
  if (user.settings.pushbulletAccessToken !== process.env.ACCESS_TOKEN) send(user);
  if (token !== process.env.ACCESS_TOKEN) throw new Error('Unauthorized'); // finding: timing-unsafe-compare
}`;
  await checkFindings({ 'package.json': '{}', 'notify.js': code }, 'timing-unsafe-compare');
});

test("a visitor's cookie is not demanded because a later link refuses a wrong key", async () => {
  const setUp = `app.use((request, response, next) => {
    if (!request.cookies.session_id) response.cookie('session_id', 'new');
    next();
  });
  app.use((request, response, next) => (request.get('x-api-key') ? guard(request, response, next) : next()));
  app.get('/notes', work);`;
  await checkFindings(app(setUp), 'unverified-token');
});

test('a missing user stays one through a fallback to null', async () => {
  const setUp = `app.use((request, response, next) => { request.owner = request.user || null; next(); });
  app.get('/notes', (request, response) => {
    if (!request.owner) throw new Error('No');
    response.send('ok');
  });`;
  expect(await verdictsOf(app(setUp))).toEqual({ 'GET /notes': 'protected' });
});

test('a proxy that passes a cookie on, if there is one, does not demand it', async () => {
  const setUp = `app.get('/notes', async (request, response) => {
    const answer = await fetch(process.env.UPSTREAM, { headers: { cookie: request.get('cookie') || '' } });
    if (!answer.ok) return response.sendStatus(502);
    response.send('ok');
  });`;
  await checkFindings(app(setUp), 'unverified-token');
});

test('settings that are read from a file at the start replace the defaults', async () => {
  const top = `import fs from 'node:fs';
let settings = { apiKey: '' };
const saved = fs.readFileSync(process.env.SETTINGS_FILE, 'utf8');
if (saved) settings = JSON.parse(saved);
const keyed = (request, response, next) =>
  request.get('x-api-key') === settings.apiKey ? next() : response.sendStatus(401);`;
  const fixture = app(`settings.apiKey; app.get('/notes', keyed, work);`, top);
  expect(await verdictsOf(fixture)).toEqual({ 'GET /notes': 'protected' });
});

const ENDLESS =
  'for (let a = 0; a < 199; a++) for (let b = 0; b < 199; b++) for (const c of [a, b]) c;';

test.each([
  [`if (process.env.TRACE) { ${ENDLESS} } guard(request, response, next);`, 'protected'],
  [
    `if (process.env.PRIVATE && !request.user) return response.sendStatus(401);
     request.user && track();
     if (!process.env.NOTES_ENABLED) return response.sendStatus(403);
     ${ENDLESS} next();`,
    'unknown',
  ],
])(
  'code that runs long only under a setting, as in %#, leaves a route as the defaults do',
  async (body, access) => {
    const setUp = `app.get('/notes', (request, response, next) => { ${body} }, work);`;
    expect(await verdictsOf(app(setUp))).toEqual({ 'GET /notes': access });
  },
);

test("a cookie that must match the session's entry is checked by the session", async () => {
  const setUp = `app.get('/notes', (request, response, next) => {
    const { token } = request.cookies;
    token && request.session.token === token ? next() : response.redirect('/login');
  }, work);`;
  const { analysis } = await analyzeFixture(app(setUp));
  expect(analysis.entryPoints).toMatchObject([{ access: 'protected', credentials: ['session'] }]);
});

test('a wrapper is named with the function in it, and with no other argument', async () => {
  const code = `import express from 'express';
    const caught = (run) => (req, res, next) => run(req, res, next);
    const tagged = (tag) => (req, res, next) => next();
    const steps = { first: (req, res, next) => next() };
    const label = 'a';
    express().get('/a', caught(steps.first), tagged(label), (req, res) => res.end()).listen(80);`;
  const [{ chain }] = (await analyzeFixture({ 'main.js': code })).analysis.entryPoints;
  expect(chain.map(({ name }) => name)).toEqual(['caught(steps.first)', 'tagged()']);
});

test('a key from a settings file is named as the field, not as the folder of the file', async () => {
  const code = `import express from 'express';
    import fs from 'node:fs';
    const settings = JSON.parse(fs.readFileSync(process.env.SETTINGS_FILE));
    const guard = (req, res, next) => (req.get('x-api-key') === settings.apiKey ? next() : res.sendStatus(401));
    express().get('/a', guard, (req, res) => res.end()).listen(80);`;
  const [{ evidence }] = (await analyzeFixture({ 'main.js': code })).analysis.entryPoints;
  expect(evidence.map(({ text }) => text)).toContain('Compares the x-api-key header with apiKey.');
});
