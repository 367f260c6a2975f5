// Hovers on the example shop, from the built server as a process of its own.
import { spawn } from 'node:child_process';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { projectRoot } from '../../../scripts/lib/shell.mjs';
import { uriOf } from '../../../server/src/lsp/uris';
import { TestEditor } from '../test-editor';

const shop = path.join(projectRoot, 'examples/shop');
const ROLES = 'services/backoffice/internal/rbac/roles.go';
const ROUTES = 'services/backoffice/internal/api/routes.go';

let server;
let editor;

beforeAll(async () => {
  server = spawn(process.execPath, [path.join(projectRoot, 'dist/cli.js'), 'lsp', '--stdio']);
  editor = await new TestEditor(server.stdout, server.stdin).start([uriOf(shop)]);
});

afterAll(() => {
  editor.connection.dispose();
  server.kill();
});

async function opened(file) {
  const uri = uriOf(path.join(shop, file));
  if (!editor.documents.has(uri)) await editor.open(uri, readFileSync(new URL(uri), 'utf8'));
  await editor.analysis();
  return uri;
}

/** A hover as it reads, without its link targets and escapes. */
async function hover(file, snippet) {
  const markdown = await editor.hover(await opened(file), snippet);
  return markdown?.replace(/\]\(\S+\)|[[\\*]/g, '');
}

const routesIn = (text) => text.match(/(?<=^- )(GET|POST|PUT) \S+/gm);

test('a role lists its permissions and the routes that they open', async () => {
  const support = await hover(ROLES, 'RoleSupport');
  expect(support).toContain('orders:read, orders:refund');
  expect(routesIn(support)).toEqual(['GET /api/orders', 'POST /api/orders/:id/refund']);
  expect(await hover(ROLES, 'RoleViewer')).toContain('The role of a user who has no other');
});

test('a permission lists the routes that ask for it, where it is used too', async () => {
  expect(await hover(ROUTES, 'RunTools')).toMatch(
    /^tools:run in backoffice\s+Reaches 1 route\s+- POST \/api\/tools\/:name/,
  );
});

test('a ranked role lists the tools of the ranks below it', async () => {
  expect(await hover('services/core/internal/mcp/tools.go', 'Support')).toMatch(
    /Reaches 2 tools\s+check_stock, order_status$/,
  );
});

test('an unsaved change to the table changes what a role reaches', async () => {
  const uri = await opened(ROLES);
  await editor.replace(uri, '{ReadOrders},', '{ManageRoles},');
  expect(routesIn(await hover(ROLES, 'RoleViewer'))).toEqual(['PUT /api/members/:id/role']);
  await editor.close(uri);
});

test.each([
  ['DEV_USER_ID', /Can switch authentication off; can be on in production[^]*Opens 3 entry points/],
  ['TEST_LOGIN_TOKEN', /X-Test-Login header; can be on[^]*test_login query[^]*Opens 5 routes/],
  ['STAGE', /One of CLERK_SECRET_KEY \+ STAGE.*; off in production[^]*Opens 5 routes/],
])('%s in the env file says what it does', async (variable, expected) => {
  expect(await hover('.env.example', variable)).toMatch(expected);
});

test('a variable that opens nothing has no hover, and a weak secret is not repeated', async () => {
  expect(await hover('.env.example', 'COMPANY_DOMAIN')).toBeUndefined();
  const weak = await hover('.env.example', 'CATALOG_API_KEYS');
  expect(weak).toContain('weak-secret');
  expect(weak).not.toContain('changeme');
});

test('lenses name the credentials and the permission', async () => {
  const titles = await editor.lensTitles(await opened(ROUTES));
  expect(titles).toContainEqual(
    expect.stringMatching(/^GET \/api\/orders · protected: Clerk session · needs orders:read/),
  );
});
