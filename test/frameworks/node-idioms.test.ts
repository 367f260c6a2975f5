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
  const code = `export function notify(user, token) {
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
