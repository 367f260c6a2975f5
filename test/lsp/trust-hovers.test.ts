import { expect, test } from 'vitest';
import { hoverAt } from '../../server/src/lsp/hovers';
import { Snapshot } from '../../server/src/lsp/snapshot';
import { analysisOf, at, devBypass, entry } from './model';

const NAMES = ['viewer', 'admin', 'orders:refund', 'DEV_USER', 'TEST_TOKEN'];
const named = (name) => ({ ...at('/api/names.ts', NAMES.indexOf(name) + 1), name });

function needing(path, names, fields = {}) {
  const place = at('/api/routes.ts', 1);
  const requirement = { ...place, names, needs: 'any', orHigher: false, orOwner: false, ...fields };
  return entry(place, path, 'protected', { roles: names, requirements: [requirement] });
}

function hover(name) {
  const role = (name, ...permissions) => ({ name, permissions });
  const tool = (name, role) => ({ ...at('/api/tools.ts', 1), name, roles: [role] });
  const header = { ...devBypass, kind: 'header', switch: 'x-test', expects: 'TEST_TOKEN' };
  const analysis = analysisOf({
    entryPoints: [
      needing('/read', ['orders:read']),
      needing('/refund', ['orders:read', 'orders:refund'], { needs: 'all' }),
      needing('/at-least-viewer', ['viewer'], { orHigher: true }),
      needing('/only-viewer', ['viewer']),
      entry(at('/api/routes.ts', 9), '/me', 'protected', { bypasses: [devBypass, header] }),
    ],
  });
  Object.assign(analysis.services[0], {
    bypassVariables: NAMES.slice(3).map(named),
    authorization: {
      tables: [
        { kind: 'ranks', roles: [role('viewer'), role('admin')] },
        {
          kind: 'permissions',
          roles: [role('viewer', 'orders:read'), role('admin', 'orders:read', 'orders:refund')],
        },
      ],
      defaultRole: named('viewer'),
      toolTables: [{ tools: [tool('search', 'viewer'), tool('purge', 'admin')] }],
      mentions: NAMES.slice(0, 3).map(named),
    },
  });
  const position = { line: NAMES.indexOf(name), character: 5 };
  return hoverAt(new Snapshot(analysis), '/api/names.ts', position).contents.value;
}

const linked = (name) => Array.from(hover(name).matchAll(/\[(.*?)\]\(/g), ([, label]) => label);

test('a role reaches what its name, its permissions and its rank allow', () => {
  expect(linked('viewer')).toEqual([
    'GET /read',
    'GET /at-least-viewer',
    'GET /only-viewer',
    'search',
  ]);
  expect(linked('admin')).toEqual([
    'GET /read',
    'GET /refund',
    'GET /at-least-viewer',
    'search',
    'purge',
  ]);
  expect(hover('viewer')).toContain('a user who has no other');
});

test('a permission lists what asks for it', () => {
  expect(linked('orders:refund')).toEqual(['GET /refund']);
});

test("a bypass's variable says what it does and what it opens", () => {
  expect(hover('DEV_USER')).toContain('Can switch authentication off; can be on in production');
  expect(hover('TEST_TOKEN')).toContain('Admits whoever sends its value in the x-test header');
  expect(linked('TEST_TOKEN')).toEqual(['guard.ts:9', 'GET /me']);
});
