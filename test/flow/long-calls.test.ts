import { expect, test } from 'vitest';
import { verdictsOf } from '../support/fixture';
import { verdictIfSkipped } from '../support/go-guard';
import { guardedRoute } from '../support/guarded-route';

const times = (count: number, line: (index: number) => string) =>
  Array.from({ length: count }, (_, index) => line(index)).join('\n');

test('a factory that reads many settings still gives its verifier', async () => {
  const top = `function makeVerifier(name) {
    const plugins = [];
    ${times(40, (index) => `if (process.env.PLUGIN_${index}) plugins.push('${index}');`)}
    return { plugins, check: (token) => jwt.verify(token, process.env.JWT_SECRET) };
  }`;
  const guard = "makeVerifier('app').check(token); return true;";
  expect((await guardedRoute({ top, guard })).access).toBe('protected');
});

test('logging the credential that has failed takes none of the steps', async () => {
  const top = `function log(fields) {
    const seen = [];
    ${times(40, (index) => `if (fields.token) seen.push(1);\nif (fields.other[${index}]) seen.push(${index});`)}
    console.log(seen);
  }`;
  const handler = `if (token !== process.env.API_KEY) {
      log({ token, other: request.query });
      throw new UnauthorizedException();
    }`;
  expect((await guardedRoute({ top, handler })).access).toBe('protected');
});

test.each([
  ['func init() { prepare() }', 'protected'],
  ['', 'open'],
])('what `sync.Once` has done is not done again: %s', async (init, access) => {
  const top = `import ("net/http"; "os"; "sync")
var once sync.Once
func prepare() (isFirst bool) {
	once.Do(func() { isFirst = true })
	return
}
${init}`;
  expect(await verdictIfSkipped(top, 'return prepare()')).toBe(access);
});

test("a callback that a package's factory keeps is not the handler's work", async () => {
  const handler = `mystery.createHookMiddleware(async () => db.user.deleteMany());
    jwt.verify(token, process.env.JWT_SECRET);`;
  expect((await guardedRoute({ handler })).access).toBe('protected');
});

test.each([
  ['next(error)', 'protected'],
  ['next()', 'public'],
  ['next(null)', 'public'],
])('a handler whose failed check throws nothing, and then calls %s', async (call, access) => {
  const verdicts = await verdictsOf({
    'main.js': `import express from 'express';
const app = express();
app.get('/orders', (req, res, next) => {
  try {
    if (req.get('x-api-key') !== process.env.API_KEY) throw undefined;
    res.end();
  } catch (error) {
    ${call};
  }
});
app.listen(80);`,
  });
  expect(verdicts['GET /orders']).toBe(access);
});
