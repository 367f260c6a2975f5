import { describe, expect, test } from 'vitest';
import { entryLabel } from '../../server/src/model/entry-point';
import { renderReport } from '../../server/src/output/report';
import { exampleFiles } from '../support/examples';
import { analyzeFixture, ROOT } from '../support/fixture';

/** Guards, helpers, tables and folders whose names could give the answers away. */
const TELLING_NAMES = `
  ApiKeyGuard ClerkAuthGuard ClerkStrategy ClerkService NewClerkService ApiKeyRoute Public IS_PUBLIC
  IS_API_KEY_ROUTE verifySession exchangeOAuthToken requireAuth isPublicRoute devUserId isTestLogin
  TestLoginToken testUserID verifyTimeout maxTokenBytes Require Can RoleOf rolePermissions cacheTTL
  RoleViewer AtLeast MinRole basicAuth signedWith rateLimit auth rbac mcp`;

function renamed(files: Record<string, string>) {
  const names = TELLING_NAMES.trim().split(/\s+/);
  const rename = (text: string, kept: string[]) =>
    text.replace(/\w+/g, (word) => {
      if (!names.includes(word) || kept.includes(word)) return word;
      return `${/^[A-Z]/.test(word) ? 'X' : 'x'}${names.indexOf(word)}`;
    });
  return Object.fromEntries(
    Object.entries(files).map(([path, text]) => {
      // In the storefront, `auth` is Clerk's own.
      const kept = path.includes('storefront') ? ['auth'] : [];
      return [rename(path, kept), /\.(tsx?|go)$/.test(path) ? rename(text, kept) : text];
    }),
  );
}

const shop = exampleFiles('shop');

describe.each([
  ['as written', shop],
  ['with identifiers and folders renamed', renamed(shop)],
])('the shop, %s', async (_, files) => {
  const { analysis } = await analyzeFixture(files);
  const service = (name) => analysis.services.find((it) => it.name === name);
  const entries = (name) => analysis.entryPoints.filter((it) => it.service === name);
  const found = (rule) => analysis.findings.filter((it) => it.rule === rule);

  test('each service has its stance', () => {
    expect(
      Object.fromEntries(analysis.services.map((it) => [it.name, it.identity.stance])),
    ).toEqual({
      backoffice: 'verifies',
      catalog: 'verifies',
      console: 'forwards',
      core: 'looks-up',
      models: 'none',
      storefront: 'verifies',
      workflows: 'verifies',
    });
  });

  test('verifiers have their libraries, shapes and limits', () => {
    expect(service('backoffice').identity.verifiers).toMatchObject([
      {
        provider: 'Clerk',
        limits: [
          { kind: 'token-size', amount: 8192 },
          { kind: 'timeout', amount: 10_000 },
        ],
      },
    ]);
    expect(service('catalog').identity.verifiers).toMatchObject([
      { credential: 'api-key', secret: 'CATALOG_API_KEYS', isKeyList: true },
      { credential: 'clerk-session', library: '@clerk/backend' },
      { credential: 'clerk-oauth', prefix: 'oat_' },
    ]);
    expect(service('core').identity.verifiers).toMatchObject([
      { credential: 'basic', isWebhook: true },
      { credential: 'hmac', isWebhook: true },
    ]);
  });

  test('the back office has permissions, five roles, a default and a cache', () => {
    expect(
      Object.fromEntries(entries('backoffice').map((it) => [entryLabel(it), it.roles])),
    ).toEqual({
      'GET /healthz': [],
      'GET /api/me': [],
      'GET /api/orders': ['orders:read'],
      'POST /api/orders/:id/refund': ['orders:refund'],
      'POST /api/tools/:name': ['tools:run'],
      'PUT /api/members/:id/role': ['roles:manage'],
    });
    const { tables, defaultRole, cache } = service('backoffice').authorization;
    expect(tables[0].roles.map((it) => it.name)).toEqual([
      'root',
      'admin',
      'creator',
      'support',
      'viewer',
    ]);
    expect(defaultRole.name).toBe('viewer');
    expect(cache.milliseconds).toBe(300_000);
  });

  test('each tool has a minimum role, which dispatch enforces', () => {
    const [{ tools, enforcedAt }] = service('core').authorization.toolTables;
    expect(tools.map((it) => `${it.name} ${it.roles}`)).toEqual([
      'check_stock viewer',
      'order_status support',
      'refund_order admin',
    ]);
    expect(enforcedAt.file).toMatch(/dispatcher\.go$/);
  });

  test('browsers, webhook senders and the provider are outsiders', () => {
    const names = analysis.outsiders.map((it) => it.name);
    const outer = analysis.edges.filter(
      ({ from, to }) => names.includes(from) || names.includes(to),
    );
    expect(outer.map(({ from, to }) => `${from} > ${to}`).sort()).toEqual([
      'browser > backoffice',
      'browser > console',
      'browser > storefront',
      'browser > workflows',
      'cards webhook > core',
      'catalog > Clerk',
      'core > Clerk',
      'wallet webhook > core',
    ]);
  });

  test('every bypass names its switch and its reach', () => {
    const bypasses = analysis.entryPoints.flatMap((entry) =>
      entry.bypasses.map((it) => `${entry.service}: ${it.switch}, ${it.inProduction}`),
    );
    expect([...new Set(bypasses)].sort()).toEqual([
      'backoffice: CLERK_SECRET_KEY + STAGE, false',
      'backoffice: X-Test-Login, true',
      'backoffice: test_login, true',
      'catalog: OPTIONS, false',
      'workflows: DEV_USER_ID, true',
    ]);
    expect(service('backoffice').bypassVariables.map((it) => it.name)).toContain(
      'TEST_LOGIN_TOKEN',
    );
    expect(found('limit-bypass')).toMatchObject([{ service: 'core' }]);
  });

  test('the shared key is unscoped and guessable, and core trusts the user that it is sent', () => {
    expect(found('unscoped-api-key')).toMatchObject([{ service: 'catalog' }]);
    expect(found('weak-secret')).toMatchObject([
      { file: `${ROOT}/.env.example`, severity: 'information' },
    ]);
    expect(new Set(found('caller-supplied-identity').map((it) => it.service))).toEqual(
      new Set(['core']),
    );
  });

  test('the markers, allowlist and guards give each route its verdict', () => {
    const withAccess = (name, access) =>
      entries(name)
        .filter((it) => it.access === access)
        .map((it) => it.path);
    expect(withAccess('catalog', 'public')).toEqual(['/', '/health']);
    expect(withAccess('storefront', 'protected').sort()).toEqual(['/api/checkout', '/orders']);
    expect(withAccess('storefront', 'public')).toHaveLength(4);
    expect(withAccess('workflows', 'protected')).toEqual(['listRuns', 'cancelRun', 'restartRun']);
    expect(withAccess('core', 'protected')).toEqual(['/webhooks/cards', '/webhooks/wallet']);
    const keyed = entries('catalog').filter((it) => it.credentials.join() === 'api-key');
    expect(keyed.map((it) => it.path)).toEqual(['/reservations', '/reservations/release']);
    const rpcs = analysis.entryPoints.filter((it) => it.kind === 'rpc');
    expect(new Set(rpcs.map((it) => it.access))).toEqual(new Set(['open']));
    expect(
      found('unauthenticated-server')
        .map((it) => it.service)
        .sort(),
    ).toEqual(['catalog', 'core', 'models', 'workflows']);
  });

  test('services call each other in plaintext, mostly with no credential', () => {
    const calls = analysis.edges.filter((it) => service(it.from) && service(it.to));
    expect(
      calls.map((it) => `${it.from} ${it.to} ${it.protocol} ${it.tls} ${it.credential}`).sort(),
    ).toEqual([
      'backoffice core grpc false null',
      'catalog models grpc false null',
      'console catalog http false user token',
      'core catalog grpc false null',
      'core catalog http false CATALOG_API_KEY',
      'core models grpc false null',
      'core workflows grpc false null',
      'storefront core http false null',
      'workflows core grpc false null',
    ]);
  });

  test("the storefront's return URL raises no finding until its helper checks nothing", async () => {
    expect(found('open-redirect')).toEqual([]);
    const helper = `export function returnUrl(request) {
    return new URL(request.nextUrl.searchParams.get('redirect_url'), request.url);
  }`;
    const { findings } = (
      await analyzeFixture({ ...files, 'apps/storefront/src/lib/return-url.ts': helper })
    ).analysis;
    expect(findings.filter((it) => it.rule === 'open-redirect')).toMatchObject([
      { service: 'storefront' },
    ]);
  });

  test('the document has its sections and links, and no secret', () => {
    const report = renderReport(analysis, ROOT);
    expect(report.match(/^## /gm)).toHaveLength(9);
    expect(report.match(/^```mermaid$/gm)).toHaveLength(2);
    expect(report).toContain('| core | refund_order | admin | yes | [services/core/');
    expect(report + JSON.stringify(analysis)).not.toContain('changeme');
  });
});
