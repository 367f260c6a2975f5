import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { createAnalyzer } from '../../server/src/analyzer/analyzer';
import { allRules } from '../../server/src/policy/rules';
import { rules } from '../../server/src/rules';
import { nestExample } from '../../server/src/rules/examples';
import { open } from '../workspace/open';
import { applyPolicy, withEdits } from './apply';

const CONFIG = '/repo/auth-boundaries.json';

function start(files, options = {}) {
  const { host } = open(files);
  const analyzer = createAnalyzer({ host, roots: ['/repo'], ...options });
  const write = (path: string, content) => {
    const kind = path in host.files ? 'changed' : 'created';
    host.files[path] = typeof content === 'string' ? content : JSON.stringify(content);
    analyzer.filesChanged([{ path, kind }]);
    return analyzer.analyze();
  };
  return { host, analyzer, write };
}

const ruleIds = ({ findings }) => findings.map(({ rule }) => rule);

/** An application with one route, which is behind `guard` if there is one. */
function application(guard = '', declarations = '') {
  return nestExample(`
import { Controller, Post, UseGuards } from '@nestjs/common';
import { Gate, gateFor, inspect } from '@acme/sso';
${declarations}
@Controller('orders')
export class OrdersController {
  @Post()${guard && ` @UseGuards(${guard})`}
  create() {}
}`);
}

const ownGuard = (body: string) =>
  application(
    'Own',
    `class Own { async canActivate(context) {
      const token = context.switchToHttp().getRequest().headers.authorization;
      ${body}
    } }`,
  );

describe.each(allRules.filter((rule) => !rules.includes(rule)))('$id', ({ id, examples }) => {
  it('reports its bad example, and not its good one', async () => {
    expect(ruleIds(await start(examples.bad).analyzer.analyze())).toEqual([id]);
    expect(ruleIds(await start(examples.good).analyzer.analyze())).toEqual([]);
  });
});

describe('declarations', () => {
  it.each([
    ['guard', 'a class', application('Gate'), 'protected'],
    ['guard', 'a factory', application("gateFor('admin')"), 'protected'],
    ['inert', 'a class', application('Gate'), 'open'],
    ['verifier', 'a call', ownGuard('await inspect(token); return true;'), 'protected'],
    [
      'verifier',
      'a swallowed error',
      ownGuard('try { inspect(token); } catch {} return true;'),
      'public',
    ],
    ['lookup', 'a tested result', ownGuard('return Boolean(await inspect(token));'), 'protected'],
    ['lookup', 'a test for null', ownGuard('return inspect(token).user !== null;'), 'protected'],
    ['lookup', 'a test for false', ownGuard('return inspect(token) !== false;'), 'protected'],
    ['lookup', 'an inverted test', ownGuard('return inspect(token) === null;'), 'public'],
    ['lookup', 'an untested result', ownGuard('await inspect(token); return true;'), 'open'],
  ])('of the kind %s settle %s, through the quick fix', async (kind, _, files, access) => {
    const { analyzer, write } = start(files);
    const [before] = (await analyzer.analyze()).entryPoints;
    expect(before.access).toBe('unknown');

    const texts = analyzer.fixesForEntry(before).map(({ edits }) => withEdits('', edits));
    const after = await write(
      CONFIG,
      texts.find((text) => text.includes(`"${kind}"`)),
    );
    expect(after.entryPoints[0].access).toBe(access);
  });

  it('apply only to the export that they name', async () => {
    const declarations = { '@acme/sso#Other': { kind: 'guard' }, '@acme#Gate': { kind: 'guard' } };
    const { entryPoints } = await start(application('Gate')).write(CONFIG, { declarations });
    expect(entryPoints[0].access).toBe('unknown');
  });

  it('may name a guard of the workspace', async () => {
    const declarations = { 'app.ts#Own': { kind: 'guard', credential: 'jwt' } };
    const { write } = start(ownGuard('return inspect(token);'));
    expect((await write(CONFIG, { declarations })).entryPoints).toMatchObject([
      { access: 'protected', credentials: ['jwt'] },
    ]);
  });
});

it('follows edits to the configuration, and its removal', async () => {
  const { analyzer, write, host } = start(application());
  const services = { repo: { requireAuth: true } };
  expect(ruleIds(await analyzer.analyze())).toEqual([]);
  expect(ruleIds(await write(CONFIG, { services }))).toEqual(['unguarded-route']);
  expect(ruleIds(await write(CONFIG, { services, rules: { 'unguarded-route': 'off' } }))).toEqual(
    [],
  );
  expect((await write(CONFIG, { exclude: ['app.ts'] })).entryPoints).toEqual([]);

  delete host.files[CONFIG];
  analyzer.filesChanged([{ path: CONFIG, kind: 'deleted' }]);
  expect((await analyzer.analyze()).entryPoints).toHaveLength(1);
});

it('settles a finding with the directive that its quick fix inserts', async () => {
  const files = { ...application(), [CONFIG]: { services: { repo: { requireAuth: true } } } };
  const { analyzer, write } = start(files);
  const fixes = analyzer.fixesFor((await analyzer.analyze()).findings[0]);
  const [marked, accepted] = fixes
    .slice(-2)
    .map(({ edits }) => withEdits(files['app.ts'], edits).replace('TODO: say why', 'a demo'));
  expect(await write('/repo/app.ts', marked)).toMatchObject({
    entryPoints: [{ access: 'public' }],
    findings: [],
  });
  expect((await write('/repo/app.ts', accepted)).findings).toMatchObject([
    { rule: 'unguarded-route', accepted: { reason: 'a demo' } },
  ]);
});

it("accepts the manual's example configuration", () => {
  const example = /```jsonc\n([^`]+)/.exec(readFileSync('docs/configuration.md', 'utf8'))[1];
  const { report, policy } = applyPolicy({ [CONFIG]: example }, {}, 'some-files');
  expect([report, Object.keys(policy.configs[0].settings.services)]).toEqual([[], ['orders']]);
});
