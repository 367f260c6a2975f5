import fc from 'fast-check';
import { expect, test } from 'vitest';
import type { FileChange } from '../../server/src/analyzer/types';
import { exampleFiles } from '../support/examples';
import { analyzeFixture, ROOT } from '../support/fixture';

const REWRITES: [RegExp, string][] = [
  [/^/, '\n\n'],
  [/@Public\(\)/, ''],
  [/await /, ''],
  [/\btrue\b/, 'false'],
  [/!==|!=/, '=='],
  [/['"]\/\w+/, '$&-moved'],
  [/[^]{40}$/, ''],
  [/[^]*/, ''],
];

const steps = fc.array(
  fc.record({
    action: fc.constantFrom('edit', 'edit', 'edit', 'create', 'rename', 'delete', 'restore'),
    file: fc.nat(),
    rewrite: fc.constantFrom(...REWRITES),
    analyses: fc.boolean(),
  }),
  { minLength: 3, maxLength: 6 },
);

/** Changes the files as a step says, and gives the events that a watcher would. */
function perform(
  files: Record<string, string>,
  original: Record<string, string>,
  { action, file, rewrite },
): FileChange[] {
  const paths = Object.keys(action === 'restore' ? original : files).sort();
  const matching = paths.filter((path) => action !== 'edit' || rewrite[0].test(files[path]));
  const path = matching[file % matching.length];
  if (path === undefined) return [];
  const copy = path.replace(/[^/]*$/, 'other-$&');
  const existed = path in files;
  if (action === 'edit' || action === 'restore') {
    files[path] = action === 'edit' ? files[path].replace(...rewrite) : original[path];
    return [{ path, kind: existed ? 'changed' : 'created' }];
  }
  if (action !== 'delete') files[copy] = files[path];
  if (action !== 'create') delete files[path];
  return [
    ...(action === 'create' ? [] : [{ path, kind: 'deleted' } as const]),
    ...(action === 'delete' ? [] : [{ path: copy, kind: 'created' } as const]),
  ];
}

test.each([
  ['nest-orders', 25],
  ['shop', 8],
])(
  'after any changes to %s, the incremental result equals a fresh scan',
  async (example, numRuns) => {
    const property = fc.asyncProperty(steps, async (sequence) => {
      const { analyzer, host } = await analyzeFixture(exampleFiles(example));
      const original = { ...host.files };
      for (const step of sequence) {
        analyzer.filesChanged(perform(host.files, original, step));
        if (step.analyses) await analyzer.analyze();
      }
      const now = Object.entries(host.files).map(([path, text]) => [
        path.slice(ROOT.length + 1),
        text,
      ]);
      expect(await analyzer.analyze()).toEqual(
        (await analyzeFixture(Object.fromEntries(now))).analysis,
      );
    });
    await fc.assert(property, { seed: 3, numRuns, endOnFailure: true });
  },
  180_000,
);

test('editing a guard changes the routes that it covers', async () => {
  const { analysis, analyzer, host } = await analyzeFixture(exampleFiles('nest-orders'));
  const path = `${ROOT}/src/auth/session.guard.ts`;
  const ordersIn = ({ entryPoints }) =>
    entryPoints.filter((entry) => entry.path === '/api/orders').map((entry) => entry.access);
  expect(new Set(ordersIn(analysis))).toEqual(new Set(['protected']));
  host.files[path] = 'export class SessionGuard { canActivate() { return true; } }';
  analyzer.filesChanged([{ path, kind: 'changed' }]);
  expect(ordersIn(await analyzer.analyze())).not.toContain('protected');
});

const LINE_EDITS: ((line: string) => string)[] = [
  () => '',
  (line) => `${line}\n${line}`,
  (line) => `// note\n\n${line}`,
  (line) => `return\n${line}`,
  (line) => line.slice(0, line.length / 2),
  (line) => line.replace(/['"](?=\w)/, '$&x').replace('!', ''),
];

test.each(['nest-orders', 'shop/apps/storefront', 'shop/services/backoffice'])(
  'while lines of %s are edited one by one, each result equals a fresh scan',
  async (example) => {
    const typing = fc.array(fc.tuple(fc.nat(), fc.nat(3), fc.constantFrom(...LINE_EDITS)), {
      minLength: 4,
      maxLength: 4,
    });
    const property = fc.asyncProperty(typing, async (sequence) => {
      const files = exampleFiles(example);
      const { analysis, analyzer, host } = await analyzeFixture(files);
      const places = analysis.entryPoints.flatMap((entry) => [entry, ...entry.evidence]);
      for (const [place, below, rewrite] of sequence) {
        const { file: path, line } = places[place % places.length];
        const text = host.files[path]
          .split('\n')
          .map((each, index) => (index === line - 1 + below ? rewrite(each) : each))
          .join('\n');
        host.files[path] = files[path.slice(ROOT.length + 1)] = text;
        analyzer.filesChanged([{ path, kind: 'changed' }]);
        expect(await analyzer.analyze()).toEqual((await analyzeFixture(files)).analysis);
      }
    });
    await fc.assert(property, { seed: 5, numRuns: 10, endOnFailure: true });
  },
  180_000,
);

test('editing an embedded file of defaults changes the verdicts that rest on it', async () => {
  const { analysis, analyzer, host } = await analyzeFixture({
    'go.mod': 'module app',
    'usual.toml': 'guests = false\r\n',
    'main.go': `package main
import (_ "embed"; "net/http"; "os"; "github.com/BurntSushi/toml")
//go:embed usual.toml
var usual string
var config struct{ Guests bool }
func main() {
	toml.Decode(usual, &config)
	http.HandleFunc("GET /orders", func(w http.ResponseWriter, r *http.Request) {
		if !config.Guests && r.Header.Get("X-Api-Key") != os.Getenv("API_KEY") { w.WriteHeader(401) }
	})
	http.ListenAndServe(":80", nil)
}`.replaceAll('\n', '\r\n'),
  });
  expect(analysis.entryPoints).toMatchObject([{ access: 'protected' }]);
  const path = `${ROOT}/usual.toml`;
  host.files[path] = 'guests = true\r\n';
  analyzer.filesChanged([{ path, kind: 'changed' }]);
  expect((await analyzer.analyze()).entryPoints).toMatchObject([{ access: 'open' }]);
});
