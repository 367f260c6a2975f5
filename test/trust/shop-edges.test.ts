import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { createAnalyzer } from '../../server/src/analyzer/analyzer';
import { diskHost } from '../../server/src/workspace/disk-host';
import { toPosix } from '../../server/src/workspace/paths';

test("the example shop's services call each other as its code says", async () => {
  const root = toPosix(fileURLToPath(new URL('../../examples/shop', import.meta.url)));
  const { services, edges } = await createAnalyzer({ host: diskHost, roots: [root] }).analyze();
  const names = services.map(({ name }) => name);
  const calls = edges.filter(({ from, to }) => names.includes(from) && names.includes(to));

  expect(calls.map((it) => [it.from, it.to, it.protocol, it.tls, it.credential])).toEqual([
    ['backoffice', 'core', 'grpc', false, null],
    ['catalog', 'models', 'grpc', false, null],
    ['console', 'catalog', 'http', false, 'user token'],
    ['core', 'catalog', 'grpc', false, null],
    ['core', 'catalog', 'http', false, 'CATALOG_API_KEY'],
    ['core', 'models', 'grpc', false, null],
    ['core', 'workflows', 'grpc', false, null],
    ['storefront', 'core', 'http', false, null],
    ['workflows', 'core', 'grpc', false, null],
  ]);
  expect(calls.find(({ credential }) => credential === 'CATALOG_API_KEY').calleeChecks).toEqual([
    'api-key',
  ]);
  expect(calls.find(({ from }) => from === 'storefront').calleeChecks).toEqual([]);
  expect(services.filter(({ zone }) => zone === 'internal').map(({ name }) => name)).toEqual([
    'core',
    'models',
  ]);
});
