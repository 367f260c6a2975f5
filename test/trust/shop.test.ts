import { describe, expect, test } from 'vitest';
import { entryLabel } from '../../server/src/model/entry-point';
import { renderReport } from '../../server/src/output/report';
import { roleReach } from '../../server/src/output/role-reach';
import { exampleFiles } from '../support/examples';
import { analyzeFixture, ROOT } from '../support/fixture';
import { renamedShop } from './renamed-shop';

const shop = exampleFiles('shop');
const same = (name: string) => name;

test('the renamed copy has none of the names that give the answers away', () => {
  const { files, names } = renamedShop(shop);
  const code = Object.entries(files).filter(([path]) => /\.(go|tsx?)$/.test(path));
  expect(names.size).toBeGreaterThan(300);
  expect(code.map(([, text]) => text).join()).not.toMatch(
    /\b(requireAuth|Public|ApiKeyGuard|isTestLogin|MinRole|rolePermissions|cacheTTL|returnUrl|rateLimit|err|ctx)\b/,
  );
  expect(code.map(([path]) => path).join()).not.toMatch(
    /auth|rbac|mcp|guard|internal|webhook|^apps/,
  );
});

describe.each([
  ['as written', { files: shop, nameOf: same, pathOf: same }],
  ['with identifiers and folders renamed', renamedShop(shop)],
])('the shop, %s', async (_, { files, nameOf, pathOf }) => {
  const { analysis } = await analyzeFixture(files);
  const report = renderReport(analysis, ROOT);
  const service = (name) => analysis.services.find((it) => it.name === name);
  const entries = (name) => analysis.entryPoints.filter((it) => it.service === name);
  const entry = (name, label) => entries(name).find((it) => entryLabel(it) === label);
  const paths = (name, access) =>
    entries(name).flatMap((it) => (it.access === access ? it.path : []));
  const found = (rule) => analysis.findings.filter((it) => it.rule === rule);
  const servicesWith = (rule) => [...new Set(found(rule).map((it) => it.service))].sort();
  const file = (path) => `${ROOT}/${pathOf(path)}`;
  const lineAt = (at) => files[at.file.slice(ROOT.length + 1)].split('\n')[at.line - 1];
  const functions = ['listRuns', 'cancelRun', 'restartRun'].map(nameOf);

  test('each service has its stack and its stance, and nothing is skipped or unknown', () => {
    const described = analysis.services.map(
      (it) => `${it.name} ${it.language} [${it.frameworks}] ${it.identity.stance}`,
    );
    expect(described).toEqual([
      'backoffice go [fiber] verifies',
      'catalog typescript [nestjs] verifies',
      'console typescript [] forwards',
      'core go [chi,grpc-go] looks-up',
      'models go [grpc-go] none',
      'storefront typescript [nextjs] verifies',
      'workflows typescript [connect-es,tanstack-start] verifies',
    ]);
    expect(analysis.skipped).toEqual([]);
    expect(analysis.entryPoints.filter((it) => it.access === 'unknown')).toEqual([]);
  });

  describe('storefront', () => {
    test("Clerk's middleware protects all but an allowlist", () => {
      expect(service('storefront').identity.verifiers).toMatchObject([
        { provider: 'Clerk', library: '@clerk/nextjs' },
      ]);
      expect(paths('storefront', 'protected').sort()).toEqual(['/api/checkout', '/orders']);
      const listed = entries('storefront').filter((it) => it.marker?.kind === 'allowlist');
      expect(listed.map((it) => `${it.path} ${it.access}`).sort()).toEqual([
        '/ public',
        '/api/health public',
        '/products/:sku public',
        '/sign-in/* public',
      ]);
    });

    test('its return URL is checked to be same-origin, and is reported once it is not', async () => {
      const [{ returnCheck }] = service('storefront').identity.verifiers;
      expect(lineAt(returnCheck)).toMatch(/\.origin === \w+\.origin/);
      expect(report).toContain('the redirect_url query parameter on the same origin');
      expect(found('open-redirect')).toEqual([]);

      const helper = pathOf('apps/storefront/src/lib/return-url.ts');
      const weakened = files[helper].replaceAll('.origin', '.protocol');
      const { findings } = (await analyzeFixture({ ...files, [helper]: weakened })).analysis;
      expect(findings.filter((it) => it.rule === 'open-redirect')).toMatchObject([
        { service: 'storefront' },
      ]);
    });
  });

  test('console verifies nothing, and fetches a token to forward', () => {
    expect(service('console').identity).toMatchObject({
      verifiers: [],
      uses: [{ provider: 'Clerk', library: '@clerk/clerk-react', kind: 'forwards' }],
    });
  });

  describe('backoffice', () => {
    test("its own middleware calls Clerk's SDK, with a timeout and a cap on tokens", () => {
      expect(service('backoffice').identity.verifiers).toMatchObject([
        {
          file: file('services/backoffice/internal/auth/clerk.go'),
          provider: 'Clerk',
          library: 'github.com/clerk/clerk-sdk-go/v2/jwt',
          limits: [
            { kind: 'token-size', amount: 8192 },
            { kind: 'timeout', amount: 10_000 },
          ],
        },
      ]);
      const refusing = entry('backoffice', 'GET /api/me').chain.find(
        (it) => it.effect === 'refuses',
      );
      expect(refusing.definition.file).toBe(
        file('services/backoffice/internal/auth/middleware.go'),
      );
    });

    test('routes require permissions, which five roles are granted', () => {
      const required = entries('backoffice').map((it) => [entryLabel(it), it.roles]);
      expect(Object.fromEntries(required)).toEqual({
        'GET /healthz': [],
        'GET /api/me': [],
        'GET /api/orders': ['orders:read'],
        'POST /api/orders/:id/refund': ['orders:refund'],
        'POST /api/tools/:name': ['tools:run'],
        'PUT /api/members/:id/role': ['roles:manage'],
      });
      const [{ roles }] = service('backoffice').authorization.tables;
      expect(roles.map((it) => `${it.name}: ${it.permissions.join(' ')}`)).toEqual([
        'root: orders:read orders:refund tools:run roles:manage',
        'admin: orders:read orders:refund tools:run',
        'creator: orders:read tools:run',
        'support: orders:read orders:refund',
        'viewer: orders:read',
      ]);
    });

    test('unknown users are viewers, and roles come from core and are cached for 5 minutes', () => {
      expect(service('backoffice').authorization).toMatchObject({
        defaultRole: { name: 'viewer' },
        cache: { milliseconds: 300_000 },
      });
      expect(report).toContain(
        '| backoffice | every role | comes from core, by UserService/GetRole |',
      );
    });
  });

  describe('catalog', () => {
    const chainOf = (label) => entry('catalog', label).chain.filter((it) => /guard/.test(it.role));

    test('a global guard verifies session JWTs locally, and exchanges oat_ tokens at Clerk', () => {
      expect(chainOf('GET /products')).toMatchObject([{ role: 'global guard', effect: 'refuses' }]);
      expect(entry('catalog', 'GET /products').credentials.toSorted()).toEqual([
        'clerk-oauth',
        'clerk-session',
      ]);
      const verifier = (kind) =>
        service('catalog').identity.verifiers.find((it) => it.credential === kind);
      expect(verifier('clerk-session').library).toBe('@clerk/backend');
      expect(verifier('clerk-oauth').prefix).toBe('oat_');
      expect(lineAt(verifier('clerk-oauth'))).toContain('/oauth/userinfo');
      expect(report).toContain('| session JWT, verified locally | catalog |');
      expect(report).toContain(
        '| opaque token, exchanged remotely; starts with oat\\_ | catalog |',
      );
    });

    test('a decorator makes / and /health public', () => {
      expect(entries('catalog').filter((it) => it.access === 'public')).toMatchObject(
        ['/', '/health'].map((path) => ({ path, marker: { name: `@${nameOf('Public')}` } })),
      );
    });

    test('another stands the Clerk guard down for a list of keys with no scopes', () => {
      const keyed = entries('catalog').filter((it) => it.credentials.join() === 'api-key');
      expect(keyed.map((it) => it.path)).toEqual(['/reservations', '/reservations/release']);
      expect(chainOf('POST /reservations')).toMatchObject([
        { name: nameOf('ClerkAuthGuard'), effect: 'passes' },
        { name: nameOf('ApiKeyGuard'), effect: 'refuses' },
      ]);
      expect(found('unscoped-api-key').map(lineAt)).toEqual([
        expect.stringContaining('.includes('),
      ]);
      expect(report).toContain('| catalog | CATALOG_API_KEYS | none: any key opens all of these |');
    });
  });

  describe('workflows', () => {
    test('each server function rests on authenticateRequest, with no check per resource', () => {
      expect(paths('workflows', 'protected')).toEqual(functions);
      const [verifier] = service('workflows').identity.verifiers;
      expect(verifier).toMatchObject({ library: '@clerk/backend', protects: functions });
      expect(lineAt(verifier)).toContain('.authenticateRequest(');
      expect(entries('workflows').flatMap((it) => it.requirements ?? [])).toEqual([]);
    });

    test('its Connect server has no auth interceptor', () => {
      expect(entries('workflows').filter((it) => it.kind === 'rpc')).toMatchObject([
        { access: 'open', chain: [] },
        { access: 'open', chain: [] },
      ]);
    });
  });

  describe('core', () => {
    test('it trusts user_id, and uses Clerk only to look users up', () => {
      expect(servicesWith('caller-supplied-identity')).toEqual(['core']);
      expect(found('caller-supplied-identity').map((it) => it.message)).toContainEqual(
        expect.stringContaining(
          "OrderService/RefundOrder takes the user from the message's UserId",
        ),
      );
      expect(service('core').identity.uses).toMatchObject([
        { provider: 'Clerk', kind: 'looks-up' },
      ]);
    });

    test('each tool has a minimum role, which dispatch enforces', () => {
      const { authorization } = service('core');
      const [{ tools, enforcedAt }] = authorization.toolTables;
      expect(tools.map((it) => `${it.name} ${it.roles}`)).toEqual([
        'check_stock viewer',
        'order_status support',
        'refund_order admin',
      ]);
      expect(enforcedAt.file).toBe(file('services/core/internal/mcp/dispatcher.go'));
      expect(roleReach('creator', authorization, []).tools.map((it) => it.name)).toEqual([
        'check_stock',
        'order_status',
      ]);
    });

    test('only its two webhooks are protected, by Basic auth and by an HMAC header', () => {
      expect(paths('core', 'protected')).toEqual(['/webhooks/cards', '/webhooks/wallet']);
      expect(service('core').identity.verifiers).toMatchObject([
        { credential: 'basic', isWebhook: true },
        { credential: 'hmac', isWebhook: true, input: 'the X-Wallet-Signature header' },
      ]);
    });
  });

  test('models has no auth at all', () => {
    expect(service('models').identity).toEqual({ stance: 'none', verifiers: [], uses: [] });
    expect(entries('models').map((it) => it.access)).toEqual(['open', 'open']);
  });

  describe('calls', () => {
    const described = (edges) =>
      edges.map((it) => `${it.from} > ${it.to}: ${it.protocol} ${it.credential}`).sort();
    const inner = analysis.edges.filter((it) => service(it.from) && service(it.to));

    test('browsers, payment providers and Clerk are outside', () => {
      expect(described(analysis.edges.filter((it) => !inner.includes(it)))).toEqual([
        'browser > backoffice: http Clerk session',
        'browser > console: http Clerk session',
        'browser > storefront: http Clerk session',
        'browser > workflows: http Clerk session',
        'cards webhook > core: http Basic auth',
        'catalog > Clerk: http user token',
        'core > Clerk: http user look-ups',
        'wallet webhook > core: http HMAC signature',
      ]);
    });

    test('services attach a token, a shared key or nothing', () => {
      expect(described(inner)).toEqual([
        'backoffice > core: grpc null',
        'catalog > models: grpc null',
        'console > catalog: http user token',
        'core > catalog: grpc null',
        'core > catalog: http CATALOG_API_KEY',
        'core > models: grpc null',
        'core > workflows: grpc null',
        'storefront > core: http null',
        'workflows > core: grpc null',
      ]);
      const trusted = report.split('\n').filter((row) => row.includes('trusts the user id'));
      expect(trusted.map((row) => row.split(' ')[1]).sort()).toEqual([
        'backoffice',
        'storefront',
        'workflows',
      ]);
    });

    test("the shared key's example value is guessable", () => {
      expect(found('weak-secret')).toMatchObject([
        { file: `${ROOT}/.env.example`, severity: 'information' },
      ]);
    });

    test('all gRPC relies on the private network: no TLS, mutual or not, and no token check', () => {
      expect(inner.filter((it) => it.tls !== false || it.mutualTls)).toEqual([]);
      const servers = ['catalog', 'core', 'models', 'workflows'];
      expect(servicesWith('insecure-server')).toEqual(servers);
      expect(servicesWith('unauthenticated-server')).toEqual(servers);
      expect(servicesWith('insecure-channel')).toEqual([
        'backoffice',
        'catalog',
        'core',
        'workflows',
      ]);
      const internal = analysis.services.filter((it) => it.zone === 'internal');
      expect(internal.map((it) => it.name)).toEqual(['core', 'models']);
    });
  });

  describe('bypasses', () => {
    const bypassesOf = (name) =>
      entries(name)
        .filter((it) => it.access === 'protected')
        .map((it) => it.bypasses.toSorted((a, b) => a.kind.localeCompare(b.kind)));

    test('a variable opens every function of workflows, confined by nothing', () => {
      expect(bypassesOf('workflows')).toMatchObject(
        Array(3).fill([{ kind: 'variable', switch: 'DEV_USER_ID', inProduction: true }]),
      );
    });

    test('backoffice has a test log-in in every stage, and admits everyone in development', () => {
      const testLogin = { expects: 'TEST_LOGIN_TOKEN', inProduction: true };
      expect(bypassesOf('backoffice')).toMatchObject(
        Array(5).fill([
          { kind: 'header', switch: 'X-Test-Login', ...testLogin },
          { kind: 'missing-secret', switch: 'CLERK_SECRET_KEY + STAGE', inProduction: false },
          { kind: 'query', switch: 'test_login', ...testLogin },
        ]),
      );
    });

    test("catalog's global guard admits OPTIONS, and its key guard does not", () => {
      expect(
        bypassesOf('catalog')
          .map((all) => all.map((it) => it.switch).join())
          .sort(),
      ).toEqual([...Array(2).fill(''), ...Array(4).fill('OPTIONS')]);
    });

    test("core's rate limiter skips the company's e-mail addresses, which opens nothing", () => {
      expect(found('limit-bypass')).toMatchObject([
        { service: 'core', message: expect.stringMatching(/e-mail address.*not authentication/) },
      ]);
      expect(entries('core').flatMap((it) => it.bypasses)).toEqual([]);
    });
  });

  test('the document has its sections, a file and line in every row, and no secret', () => {
    expect(report.match(/(?<=^## ).*/gm)).toEqual([
      'Identity providers and token shapes',
      'Verification per service',
      'Verification flow',
      'Authorization decisions',
      'Service-to-service auth',
      'API key scopes',
      'Bypasses',
      'Boundaries',
      'Open auth TODOs',
    ]);
    expect(report.match(/^```mermaid$/gm)).toHaveLength(2);
    const rows = report.match(/^\|.*/gm).filter((row) => !/(Where|---) \|$/.test(row));
    expect(rows.length).toBeGreaterThan(80);
    expect(rows.filter((row) => !/:\d+\]\(\S+#L\d+\) \|$/.test(row))).toEqual([]);
    expect(report + JSON.stringify(analysis)).not.toContain('changeme');
  });
});
