import { describe, expect, it } from 'vitest';
import { compareVersions } from '../../server/src/diff/compare';
import { renderDiffMarkdown } from '../../server/src/diff/render';
import { analysis, at, edge, entry, finding, service } from '../support/analysis';
import { memoryHost } from '../support/memory-host';

function changes(before, after) {
  const version = ({ text = '', ...parts }) => ({
    analysis: analysis(parts),
    host: memoryHost({ '/repo/api/a.ts': text }),
  });
  return compareVersions(version(before), version(after));
}

const effects = (before, after) =>
  changes(before, after).map(({ kind, effect }) => `${kind} ${effect}`);
const entries = (...entryPoints) => ({ entryPoints });

describe('entry points', () => {
  it.each([
    ['protected', 'open', 'grew'],
    ['protected', 'public', 'grew'],
    ['protected', 'unknown', 'grew'],
    ['unknown', 'open', 'grew'],
    ['open', 'public', 'changed'],
    ['open', 'unknown', 'changed'],
    ['open', 'protected', 'shrank'],
  ])('from %s to %s: %s', (was, is, effect) => {
    expect(effects(entries(entry('GET /a', was)), entries(entry('GET /a', is)))).toEqual([
      `access-changed ${effect}`,
    ]);
  });

  it.each([
    ['open', 'grew', 'shrank'],
    ['public', 'grew', 'shrank'],
    ['protected', 'changed', 'changed'],
    ['unknown', 'changed', 'changed'],
  ])('that are %s, added and removed', (access, added, removed) => {
    expect(effects({}, entries(entry('GET /a', access)))).toEqual([`entry-added ${added}`]);
    expect(effects(entries(entry('GET /a', access)), {})).toEqual([`entry-removed ${removed}`]);
  });

  it('are the same after a move, or a new name for a parameter or the service', () => {
    expect(
      changes(entries(entry('GET /a/:id', 'open')), {
        services: [service('orders', { root: '/repo/api' })],
        ...entries(entry('GET /a/:key', 'open', { ...at(9, 'api/b.ts'), service: 'orders' })),
      }),
    ).toEqual([]);
  });

  it('grow more exposed by losing a role', () => {
    const needing = (...roles) => entries(entry('GET /a', 'protected', { roles }));
    expect(effects(needing('admin'), needing('viewer'))).toEqual(['role-lost grew']);
    expect(effects(needing(), needing('admin'))).toEqual(['role-gained shrank']);
  });
});

describe('bypasses', () => {
  const bypass = (more = {}) => ({
    ...at(7),
    kind: 'variable',
    switch: 'SKIP',
    inProduction: true,
    ...more,
  });
  const route = (path, ...bypasses) => entry(`GET ${path}`, 'protected', { bypasses });

  it('are one change, with their finding, however many routes they open', () => {
    const after = {
      ...entries(route('/a', bypass()), route('/b', bypass())),
      findings: [finding('auth-bypass', at(7))],
    };
    expect(changes(entries(route('/a'), route('/b')), after)).toMatchObject([
      { effect: 'grew', message: 'The bypass SKIP now opens 2 entry points, in production too.' },
    ]);
  });

  it('are not new for a new route behind an old one', () => {
    const old = route('/a', bypass());
    expect(effects(entries(old), entries(old, route('/b', bypass())))).toEqual([
      'entry-added changed',
    ]);
  });

  it('grow and shrink with the stage that confines them', () => {
    const confined = entries(route('/a', bypass({ inProduction: false })));
    const free = entries(route('/a', bypass()));
    expect(effects(confined, free)).toEqual(['bypass-added grew']);
    expect(effects(free, confined)).toEqual(['bypass-removed shrank']);
  });
});

describe('edges', () => {
  const calling = (tls, more = {}) => ({ edges: [edge('api', 'core', tls)], ...more });

  it('expose only without TLS', () => {
    expect(effects({}, calling(false))).toEqual(['edge-added grew']);
    expect(effects({}, calling(true))).toEqual(['edge-added changed']);
    expect(effects(calling(true), calling(false))).toEqual(['edge-changed grew']);
    expect(effects(calling(false), calling(true))).toEqual(['edge-changed shrank']);
  });

  it('do not fail once their risk is accepted', () => {
    const findings = [finding('insecure-channel', { accepted: { reason: 'a mesh' } })];
    expect(effects({}, calling(false, { findings }))).toEqual(['edge-added changed']);
  });
});

describe('findings', () => {
  const flagged = (text, ...lines) => ({ text, findings: lines.map((it) => finding('x', at(it))) });

  it('are the same after moving and reformatting', () => {
    expect(changes(flagged('a == "b"', 1), flagged("\n\n  a=='b';", 3))).toEqual([]);
  });

  it('are told from their neighbours by their code', () => {
    expect(changes(flagged('old', 1), flagged('new\nold', 1, 2))).toMatchObject([
      { kind: 'finding-added', effect: 'grew', line: 1 },
    ]);
  });

  it('do not fail as information', () => {
    expect(effects({}, { findings: [finding('x', { severity: 'information' })] })).toEqual([
      'finding-added changed',
    ]);
  });
});

it('keeps names from the code as text in Markdown', () => {
  const added = changes({}, entries(entry('GET /<img>|[a](https://b)@team\n#', 'open')));
  const diff = { revision: 'main', commit: '0123456789', grew: true, changes: added };
  expect(renderDiffMarkdown(diff, '/repo').split('\n').at(-2)).toBe(
    String.raw`| api | GET /\<img\>\|\[a\](https:<!-- -->//b)@<!-- -->team\\u000a#<!-- --> is new, and is open. | api/a.ts:1 |`,
  );
});
