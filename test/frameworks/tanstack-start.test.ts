import { expect, test } from 'vitest';
import { analyzeFixture, filesOf, ROOT, verdictsOf } from '../support/fixture';

const IMPORTS = `
  import { createMiddleware, createServerFn, createStart, createCsrfMiddleware } from '@tanstack/react-start';
  import { createFileRoute, redirect } from '@tanstack/react-router';
  import { demand, identify, requireUser } from './auth';`;

function startApp(files) {
  const sources = Object.entries(filesOf(files)).map(([path, text]) => [
    `src/${path}`,
    IMPORTS + text,
  ]);
  return {
    'package.json': '{ "dependencies": { "@tanstack/react-start": "1.168.0" } }',
    'src/auth.ts': `
      import { createMiddleware } from '@tanstack/react-start';
      import { useSession } from '@tanstack/react-start/server';
      const userId = async () => (await useSession({ password: process.env.SESSION_SECRET })).data.id;
      export async function requireUser() {
        if (!(await userId())) throw new Error('No.');
      }
      export const identify = createMiddleware().server(async ({ next }) =>
        (await userId()) ? next({ context: { viewer: {} } }) : next({ context: { viewer: null } }),
      );
      export const demand = createMiddleware().middleware([identify]).server(({ next, context }) =>
        context.viewer ? next() : new Response(null, { status: 401 }),
      );`,
    ...Object.fromEntries(sources),
  };
}

test('a server function is guarded by its handler, its middleware or its builder', async () => {
  const app = startApp(`
    //- functions.ts
    import { gate } from 'mystery';
    const builder = createServerFn().middleware([demand]);
    const factory = (method) => createServerFn({ method }).middleware([demand]);
    const bare = createServerFn().handler(() => 1);
    export const inHandler = createServerFn().handler(async () => { await requireUser(); return 1; });
    export const unawaited = createServerFn().handler(async () => { requireUser(); return 1; });
    export const listed = createServerFn().middleware([demand]).inputValidator((it) => it).handler(() => 1);
    export const optional = createServerFn().middleware([identify]).handler(() => 1);
    export const fromContext = createServerFn().middleware([identify]).handler(({ context }) => {
      if (!context.viewer) throw redirect({ to: '/login' });
    });
    export const built = builder({ method: 'POST' }).handler(() => 1);
    export const made = factory('GET').handler(() => 1);
    export const delegating = createServerFn().handler(() => listed());
    export const forged = createServerFn().middleware([createCsrfMiddleware()]).handler(() => 1);
    export const unseen = createServerFn().middleware([gate]).handler(() => 1);
  `);
  expect(await verdictsOf(app)).toEqual({
    bare: 'open',
    inHandler: 'protected',
    unawaited: 'open',
    listed: 'protected',
    optional: 'public',
    fromContext: 'protected',
    built: 'protected',
    made: 'protected',
    delegating: 'protected',
    forged: 'open',
    unseen: 'unknown',
  });
});

test('middleware runs after what it depends on, and once', async () => {
  const app = startApp({
    'f.ts': 'const f = createServerFn().middleware([demand, identify]).handler(() => 1);',
  });
  const { analysis } = await analyzeFixture(app);
  expect(analysis.entryPoints[0].chain).toMatchObject([
    { name: 'identify', effect: 'passes', definition: { line: 8 } },
    { name: 'demand', effect: 'refuses' },
  ]);
});

const BOTH_KINDS = {
  'functions.ts': `
    export const list = createServerFn().handler(() => 1);
    export const prices = createServerFn().handler(() => 1);`,
  'route.ts':
    "export const Route = createFileRoute('/feed')({ server: { handlers: { GET: () => new Response() } } });",
};

test('global function middleware covers no server route, and may exempt a function', async () => {
  const start = `
    const gate = createMiddleware({ type: 'function' }).server(async ({ next, serverFnMeta }) => {
      if (serverFnMeta.name !== 'prices') await requireUser();
      return next();
    });
    export const startInstance = createStart(() => ({ functionMiddleware: [gate] }));`;
  expect(await verdictsOf(startApp({ ...BOTH_KINDS, 'start.ts': start }))).toEqual({
    list: 'protected',
    prices: 'public',
    'GET /feed': 'open',
  });
});

test.each([
  ['start.ts', 'protected'],
  ['unused.ts', 'open'],
])('global request middleware in %s leaves everything %s', async (file, access) => {
  const start =
    'export const startInstance = createStart(() => ({ requestMiddleware: [demand] }));';
  const verdicts = await verdictsOf(startApp({ ...BOTH_KINDS, [file]: start }));
  expect(Object.values(verdicts)).toEqual([access, access, access]);
});

test("a server route inherits its ancestors' middleware, and never beforeLoad", async () => {
  const route = (id, options) => `export const Route = createFileRoute('${id}')({ ${options} });`;
  const get = 'server: { handlers: { GET: () => new Response() } }';
  const app = startApp({
    'a.ts': route('/_inside', 'server: { middleware: [demand] }'),
    'b.ts': route('/_inside/orders/$id', get),
    'c.ts': route('/_inside_/files/$', get),
    'd.ts': route('/feed[.]xml', `beforeLoad: requireUser, ${get}`),
    'e.ts': route(
      '/(shop)/items/',
      `server: { handlers: ({ createHandlers }) => createHandlers({
        GET: () => new Response(),
        POST: { middleware: [demand], handler: () => new Response() },
      }) }`,
    ),
  });
  expect(await verdictsOf(app)).toEqual({
    'GET /orders/:id': 'protected',
    'GET /files/*': 'open',
    'GET /feed.xml': 'open',
    'GET /items': 'open',
    'POST /items': 'protected',
  });
});

test("Vite's development flag confines a bypass", async () => {
  const code = `const f = createServerFn().handler(async () => {
    if (import.meta.env.SSR && !import.meta.env.DEV) await requireUser();
  });`;
  const { analysis } = await analyzeFixture(startApp({ 'f.ts': code }));
  expect(analysis.entryPoints).toMatchObject([
    { access: 'protected', bypasses: [{ switch: 'DEV', inProduction: false }] },
  ]);
});

test('a result outlasts an edit, whatever its middleware holds on to', async () => {
  const app = startApp(`
    //- functions.ts
    export const listed = createServerFn().middleware([demand]).handler(() => 1);`);
  const { analyzer, host } = await analyzeFixture(app);
  const path = `${ROOT}/src/functions.ts`;
  host.files[path] = `\n${host.files[path]}`;
  analyzer.filesChanged([{ path, kind: 'changed' }]);
  const fresh = await analyzeFixture({ ...app, 'src/functions.ts': host.files[path] });
  expect(await analyzer.analyze()).toEqual(fresh.analysis);
});
