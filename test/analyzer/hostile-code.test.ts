import { expect, test } from 'vitest';
import { exampleFiles } from '../support/examples';
import { analyzeFixture, ROOT } from '../support/fixture';

const GUARD = 'src/shipping/carrier-key.guard.ts';
const guard = (body: string, top = '') =>
  `${top}\nexport class CarrierKeyGuard {\ncanActivate(context) {\nconst request = context.switchToHttp().getRequest();\n${body}\n}\n}`;
const repeat = (count: number, line: (index: number) => string) =>
  Array.from({ length: count }, (_, index) => line(index)).join('\n');

/** The shipping route is behind the guard under test. The others must not notice. */
test.each([
  [
    'very deep nesting',
    { [GUARD]: guard(`return ${'(\n'.repeat(20_000)}request.user${')\n'.repeat(20_000)};`) },
    'unknown',
  ],
  [
    'a very long chain',
    { [GUARD]: guard(`return request\n${'.next()\n'.repeat(20_000)};`) },
    'unknown',
  ],
  [
    'guards that call each other',
    {
      [GUARD]: guard(
        'return a(request);',
        'const a = (r) => b(r) || b(r);\nconst b = (r) => a(r) && a(r);',
      ),
    },
    'unknown',
  ],
  [
    'more paths than can be tried',
    {
      [GUARD]: guard(
        `${repeat(60, (n) => `const v${n} = request.query.q${n} ? [1] : [2];`)}\nreturn request.user;`,
      ),
    },
    'unknown',
  ],
  [
    'calls that double at each level',
    {
      [GUARD]: guard(
        'f0(); return request.user;',
        `${repeat(40, (n) => `function f${n}() { f${n + 1}(); f${n + 1}(); }`)}\nfunction f40() {}`,
      ),
    },
    'unknown',
  ],
  [
    'a value that doubles at each step',
    {
      [GUARD]: guard(
        "let text = 'x', list = [1]; for (let i = 0; i < 99; i++) { text += text; list = [...list, ...list]; } return request.user;",
      ),
    },
    'protected',
  ],
  [
    'a list that set-up grows in many branches',
    {
      [GUARD]: guard(
        'return Array.isArray(list) && request.user;',
        `const list = (() => { let all = [];\n${repeat(60, (n) => `if (process.env.F${n}) all = [...all, ${n}];`)}\nreturn all; })();`,
      ),
    },
    'protected',
  ],
  [
    'a pattern that backtracks',
    { [GUARD]: guard(`return /^(\\w+)*!$/.test('${'a'.repeat(60)}');`) },
    'unknown',
  ],
  [
    'thousands of comments between two tokens',
    { [GUARD]: guard(`return request.${' /**/ // no\n'.repeat(3_000)}user;`) },
    'protected',
  ],
  [
    'a class that extends itself',
    { [GUARD]: 'export class CarrierKeyGuard extends CarrierKeyGuard {}' },
    'unknown',
  ],
  [
    'a cycle of re-exports',
    {
      [GUARD]: "export * from './other';",
      'src/shipping/other.ts': "export * from './carrier-key.guard';",
    },
    'unknown',
  ],
  [
    'a cycle of imported values',
    {
      [GUARD]: guard(
        'return allowed;',
        "import { other } from './other';\nexport const allowed = other;",
      ),
      'src/shipping/other.ts':
        "import { allowed } from './carrier-key.guard';\nexport const other = allowed;",
    },
    'unknown',
  ],
])('%s ends, and leaves the other routes intact', async (_, files, access) => {
  const example = exampleFiles('nest-orders');
  const verdictsOf = async (fixture) => {
    const { entryPoints } = (await analyzeFixture(fixture)).analysis;
    return entryPoints.map((entry) => [
      entry.file.startsWith(`${ROOT}/src/shipping/`),
      entry.path,
      entry.access,
    ]);
  };
  const expected = (await verdictsOf(example)).map(([isBehind, path, usual]) => [
    isBehind,
    path,
    isBehind ? access : usual,
  ]);
  expect(await verdictsOf({ ...example, ...files })).toEqual(expected);
});

test.each([
  ['nests too deeply', `_ = ${'(\n'.repeat(20_000)}1${')'.repeat(20_000)}`],
  [
    'overflows the parser’s stack',
    'm := http . NewServeMux ( ) ; m . HandleFunc ( "/x" , h )'.replaceAll(
      ' ',
      ' /**/'.repeat(3_000),
    ) + '\n',
  ],
])('Go set-up that %s is named, and leaves the other routes intact', async (_, code) => {
  const registering = (name: string, body: string) =>
    `package main\nimport "net/http"\nfunc ${name}() {\nhttp.HandleFunc("/${name}", nil)\n${body}\n}`;
  const { analysis } = await analyzeFixture({
    'go.mod': 'module example.com/app',
    'main.go': registering('main', 'http.ListenAndServe(":80", nil)'),
    'deep.go': registering('deep', code),
    'later.go': registering('later', ''),
  });
  expect(analysis.entryPoints.map((entry) => entry.path)).toEqual(['/later', '/main']);
  expect(analysis.skipped).toEqual([
    { file: `${ROOT}/deep.go`, reason: 'could not follow code that nests too deeply' },
  ]);
});
