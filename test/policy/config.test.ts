import { parse } from 'jsonc-parser';
import { describe, expect, it } from 'vitest';
import { initialConfig } from '../../server/src/policy/config/initial';
import { matchesRoute } from '../../server/src/policy/route-patterns';
import { analysis, at, edge, entry, finding, service } from '../support/analysis';
import { applyPolicy, withEdits } from './apply';

const configured = (config, found?, coverage?) =>
  applyPolicy({ 'auth-boundaries.json': config }, found, coverage);
const withRule = (api, found) => configured({ services: { api } }, found);

describe('mistakes', () => {
  it.each([
    ['{\n"exclud": []}', '2', 'Unknown key "exclud". Did you mean "exclude"?'],
    ['{"rules": {\n\n"weak-secrets": "off"}}', '3', 'Did you mean "weak-secret"?'],
    ['{"rules": {"weak-secret": "warn"}}', '1', 'cannot be "warn". Did you mean "warning"?'],
    ['{"rules": {"invalid-config": "off"}}', '1', 'Unknown key "invalid-config".'],
    ['{"include": "src"}', '1', '"include" must be a list.'],
    ['{"include": [""]}', '1', 'Each item of "include" must not be empty.'],
    ['{"include": [],\n"include": []}', '2', '"include" is given twice.'],
    ['{"__proto__": {}}', '1', 'Unknown key "__proto__".'],
    ['{"include": []\n"exclude": 1}', '2', 'A comma is missing before this.'],
    ['[]', '1', 'The file must be an object.'],
    ['{"version": 2, "later": 1}', '1', 'The file is in format 2.'],
    ['{"declarations": {"a#b": {}}}', '1', '"a#b" needs a "kind".'],
    ['{"declarations": {"ab": {"kind": "guard"}}}', '1', 'Name it as package#export'],
    ['{"services": {\n"apo": {}}}', '2', 'There is no service "apo". Did you mean "api"?'],
    ['{"services": {"a": {"root": "apo"}}}', '1', 'in "apo". Did you mean "api"?'],
    ['{"services": {"api": {"callers": [\n"web"]}}}', '2', 'There is no service "web".'],
    ['['.repeat(100_000), '1', 'The file is nested too deeply.'],
  ])('%#', (text, line, message) => {
    const { report } = configured(text);
    expect(report).toEqual([expect.stringContaining(message)]);
    expect(report[0]).toMatch(`${line} invalid-config: `);
  });

  it.each(['', '// nothing yet', '{ /* c */ "version": 1, "exclude": ["a",], }'])(
    'are not found in %j',
    (text) => expect(configured(text).report).toEqual([]),
  );

  it('leave the valid settings in force', () => {
    const rules = { 'weak-secret': 'error', 'public-route': 'off', other: 'off' };
    const found = { findings: [finding('weak-secret'), finding('public-route')] };
    expect(configured({ rules }, found).findings.map((it) => [it.rule, it.severity])).toEqual([
      ['weak-secret', 'error'],
      ['invalid-config', 'error'],
    ]);
  });

  it('do not include a service that a narrower scan left out', () => {
    expect(configured({ services: { web: {} } }, {}, 'some-files').report).toEqual([]);
  });
});

it('leaves out findings in an excluded file that is not source', () => {
  const findings = [
    finding('weak-secret', at(1, '.env.example')),
    finding('weak-secret', at(2, '.env')),
  ];
  expect(configured({ exclude: ['*.example'] }, { findings }).findings).toEqual(findings.slice(1));
});

describe('services', () => {
  const found = {
    services: [service('api'), service('web')],
    entryPoints: [entry('GET /a', 'protected')],
    findings: [finding('weak-secret')],
    edges: [edge('web', 'api', true)],
  };

  it('get their name and zone everywhere', () => {
    expect(
      configured({ services: { orders: { root: './api/', zone: 'internal' } } }, found),
    ).toMatchObject({
      services: [{ name: 'orders', zone: 'internal' }, { name: 'web' }],
      entryPoints: [{ service: 'orders' }],
      findings: [{ service: 'orders' }],
      edges: [{ from: 'web', to: 'orders' }],
    });
    expect(found.entryPoints[0].service).toBe('api');
  });

  it('cannot share a name', () => {
    const { report, services } = configured({ services: { web: { root: 'api' } } }, found);
    expect(report).toContain('1 invalid-config: Another service is called "web".');
    expect(services.map(({ name }) => name)).toEqual(['api', 'web']);
  });
});

describe('the rule for entry points', () => {
  const found = {
    entryPoints: [
      entry('GET /a', 'open', at(1)),
      entry('GET /b', 'public', at(2)),
      entry('GET /c', 'protected', { ...at(3), credentials: ['jwt', 'api-key'] }),
      entry('GET /d', 'unknown', at(4)),
    ],
    findings: [finding('unguarded-route', at(1))],
  };

  it('makes a listed open route public, and reports an unlisted public one', () => {
    const { report, entryPoints } = withRule({ public: ['GET /a'] }, found);
    expect(entryPoints[0]).toMatchObject({
      access: 'public',
      marker: { kind: 'allowlist', file: '/repo/auth-boundaries.json' },
    });
    expect(report).toEqual([
      '2 policy-violation: GET /b lets an anonymous caller in, and is not among the public entry points of api.',
    ]);
  });

  it('reports missing and other credentials, once each', () => {
    expect(withRule({ credentials: ['jwt'] }, found).report).toEqual([
      '1 policy-violation: GET /a checks no credential, but api requires jwt.',
      '3 policy-violation: GET /c accepts api-key, but api requires jwt.',
    ]);
  });

  it('keeps the warning for another route that the same line registers', () => {
    const entryPoints = [entry('GET /a', 'open'), entry('GET /a/b', 'open')];
    const findings = ['GET /a', 'GET /a/b'].map((label) =>
      finding('unguarded-route', { message: `${label} is open.` }),
    );
    expect(withRule({ public: ['/a'] }, { entryPoints, findings }).report).toEqual([
      expect.stringContaining('policy-violation: GET /a/b lets'),
    ]);
  });

  it.each([
    ['/users/:name', 'POST /users/:id', true],
    ['get /users/', 'GET /users', true],
    ['GET /users', 'ANY /users', false],
    ['/users', 'GET /users/:id', false],
    ['/hooks/*', 'POST /hooks/a/b', false],
    ['/hooks/**', 'POST /hooks/a/b', true],
    ['/hooks/**', 'POST /hooks', true],
    ['/hooks/**', 'POST /hooksx', false],
    ['/shop.Orders/List*', 'POST /shop.Orders/ListAll', true],
    ['/\\*', 'GET /*', true],
    ['/\\*', 'GET /admin', false],
  ])('%s matches %s: %s', (pattern, label, matches) => {
    expect(matchesRoute(pattern, entry(label, 'open'))).toBe(matches);
  });
});

describe('the rule for calls', () => {
  const found = {
    services: [service('api'), service('web'), service('jobs')],
    edges: [edge('web', 'api', false), edge('jobs', 'api', false), edge('browser', 'api', null)],
    findings: [
      finding('insecure-server'),
      finding('insecure-channel', { ...at(1, 'jobs/a.ts'), service: 'jobs' }),
      finding('insecure-channel', { ...at(1, 'web/a.ts'), service: 'web' }),
    ],
  };

  it('reports a caller that is not listed', () => {
    const { report } = withRule({ callers: ['web'] }, { ...found, findings: [] });
    expect(report).toEqual(['1 policy-violation: jobs calls api, and is not among its callers.']);
  });

  it('accepts plaintext from those listed, and reports it from others', () => {
    expect(withRule({ plaintextFrom: ['web'] }, found).report).toEqual([
      '1 insecure-server: accepted (api accepts plaintext from web.)',
      '1 policy-violation: jobs calls api without TLS, which api does not accept.',
      '1 insecure-channel: accepted (api accepts plaintext from web.)',
    ]);
  });

  it('keeps the warning on a dial helper that also calls another service', () => {
    const edges = [edge('web', 'api', false), edge('web', 'jobs', false)];
    const shared = { ...found, edges, findings: found.findings.slice(2) };
    expect(withRule({ plaintextFrom: ['*'] }, shared).report).toEqual([
      '1 insecure-channel: Something is wrong.',
    ]);
  });
});

describe('declarations', () => {
  const step = { ...at(1), name: 'gate', effect: 'unknown', definition: at(5, 'api/gate.ts') };
  const own = entry('GET /a', 'unknown', { chain: [step] });
  const foreign = entry('GET /a', 'unknown', { unfollowed: { ...at(1), symbol: 'sso#gate' } });

  it('are offered in a new file, and then settle a guard of the workspace', () => {
    const [fix, ...others] = applyPolicy({}).policy.fixesForEntry(own);
    expect([fix.creates, others]).toEqual(['/repo/auth-boundaries.json', []]);
    const passes = entry('GET /b', 'open', { chain: [{ ...step, effect: 'passes' }] });
    const result = configured(withEdits('', fix.edits), { entryPoints: [own, passes] });
    expect(result.entryPoints.map(({ access }) => access)).toEqual(['protected', 'open']);
    expect(result.report).toEqual([]);
  });

  it('are added without losing comments, indentation or line ends', () => {
    const text = '{\r\n\t// ours\r\n\t"version": 1,\r\n}\r\n';
    const fixes = configured(text).policy.fixesForEntry(foreign);
    const results = fixes.map(({ edits }) => withEdits(text, edits));
    expect(results.map((it) => parse(it).declarations['sso#gate'].kind)).toEqual([
      ...['guard', 'verifier', 'lookup', 'inert'],
    ]);
    expect(results[0]).toContain(
      '{\r\n\t// ours\r\n\t"version": 1,\r\n\t"declarations": {\r\n\t\t"',
    );
    expect(configured(results[0]).report).toEqual([]);
  });

  it('are not added to a broken file', () => {
    expect(configured('{ "a').policy.fixesForEntry(foreign)).toEqual([]);
  });
});

describe('the initial configuration', () => {
  const found = {
    services: [service('api'), service('web'), service('jobs')],
    entryPoints: [
      entry('GET /a', 'protected'),
      entry('GET /*', 'public', at(2)),
      entry('GET /health', 'open', at(3)),
      entry('GET /b', 'protected', { ...at(1, 'web/a.ts'), service: 'web' }),
      entry('GET /leak', 'open', { ...at(2, 'web/a.ts'), service: 'web' }),
    ],
    edges: [edge('jobs', 'api', false)],
    findings: [
      finding('insecure-channel', at(1, 'jobs/a.ts')),
      finding('unguarded-route', { ...at(2, 'web/a.ts'), service: 'web' }),
    ],
  };
  const text = initialConfig(analysis(found), '/repo');

  it('adds no finding and hides none', () => {
    expect(configured(text, found).findings).toEqual(found.findings);
  });

  it('catches a route that is opened later', () => {
    const later = { ...found, entryPoints: [entry('GET /a', 'public')], findings: [] };
    expect(configured(text, later).report).toEqual([expect.stringContaining('policy-violation')]);
  });

  it('has rules in comments that work when they are uncommented', () => {
    expect(configured(text.replace(/\/\/ (?![A-Z])/g, ''), found).report).toEqual([
      expect.stringContaining('insecure-channel: accepted'),
      expect.stringContaining('policy-violation: GET /leak'),
    ]);
  });
});
