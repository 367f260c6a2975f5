import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, dirname, join } from 'node:path';
import fc from 'fast-check';
import { beforeAll, expect, test } from 'vitest';
import { verdictsOf } from '../support/fixture';
import { apps, ROUTERS, sourceOf } from './go-apps';

const APPS_PER_ROUTER = 14;
const DEBIAN_SOURCES = '/usr/share/gocode';

const generated = ROUTERS.flatMap((router, seed) =>
  fc.sample(apps, { seed, numRuns: APPS_PER_ROUTER }).map((app, index) => {
    const name = `${router}${index}`;
    return { router, name, ...sourceOf(router, name, app) };
  }),
);

/** Sends each route a request with no credential, and one with made-up ones. */
function driverSource() {
  const requests = generated.flatMap(({ name, routes }) =>
    routes.flatMap(({ method, path }) =>
      (method === 'ANY' ? ['GET', 'POST'] : [method]).map(
        (each) => `send(${name}.Build(), "${each}", "${path}")`,
      ),
    ),
  );
  const imports = generated
    .filter(({ routes }) => routes.length > 0)
    .map(({ name }) => `"apps/${name}"`);
  return `package main
import ("net/http"; "net/http/httptest"; ${imports.join('; ')})
func send(server *http.Server, method, path string) {
  for _, forged := range []bool{false, true} {
    request, response := httptest.NewRequest(method, path, nil), httptest.NewRecorder()
    if forged {
      request.Header.Set("Authorization", "Bearer guess")
      request.Header.Set("X-Api-Key", "guess")
    }
    server.Handler.ServeHTTP(response, request)
    if response.Code == 404 || response.Code == 405 { panic(method + " " + path + " is not served") }
  }
}
func main() {
${requests.join('\n')}
}`;
}

/** `NAME PATH` for each handler that ran. */
let ran: Set<string>;

beforeAll(() => {
  const root = mkdtempSync(join(tmpdir(), 'go-apps-'));
  const files = [
    ['main.go', driverSource()],
    ...generated.map(({ name, source }) => [`${name}/app.go`, source]),
  ];
  try {
    for (const [file, text] of files) {
      mkdirSync(dirname(join(root, 'src/apps', file)), { recursive: true });
      writeFileSync(join(root, 'src/apps', file), text);
    }
    const GOPATH = [root, DEBIAN_SOURCES].join(delimiter);
    const env = {
      ...process.env,
      GOPATH,
      GO111MODULE: 'off',
      GOFLAGS: '',
      CGO_ENABLED: '0',
      GIN_MODE: 'release',
      API_KEY: 'not guessable',
    };
    ran = new Set(execFileSync('go', ['run', 'apps'], { env, encoding: 'utf8' }).split('\n'));
  } finally {
    rmSync(root, { recursive: true });
  }
}, 600_000);

test.each(ROUTERS)('the verdicts on generated %s apps say which handlers run', async (router) => {
  const outcomes = new Set<string>();
  for (const { name, source, routes } of generated.filter((app) => app.router === router)) {
    const verdicts = await verdictsOf({ 'go.mod': 'module app', 'app.go': source });
    const predicted = Object.entries(verdicts).map(([label, access]) => [
      label,
      access === 'public' ? 'open' : access,
    ]);
    const observed = routes.map(({ method, path }) => [
      `${method} ${path}`,
      ran.has(`${name} ${path}`) ? 'open' : 'protected',
    ]);
    expect(Object.fromEntries(predicted), source).toEqual(Object.fromEntries(observed));
    for (const [, access] of observed) outcomes.add(access);
  }
  expect([...outcomes].sort()).toEqual(['open', 'protected']);
});
