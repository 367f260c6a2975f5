import { describe, expect, it } from 'vitest';
import { emptyFiles, open, short } from './open';

const projects = (files, options?) =>
  open(files, options)
    .workspace.projects()
    .map(({ name, root, language, kind }) => `${name} @${short(root)} ${language} ${kind}`);

const ownFiles = (files, options?) =>
  open({ 'package.json': {}, ...files }, options)
    .workspace.projects()
    .flatMap((project) => project.files.map(short));

describe('projects', () => {
  it('tells the container, applications and libraries of a monorepo apart', () => {
    expect(
      projects({
        'package.json': { name: '@shop/root', workspaces: ['*/*'] },
        'apps/api/package.json': { dependencies: { '@shop/auth': '*' } },
        'apps/web/package.json': { exports: './x.ts', scripts: { start: 'next start' } },
        'packages/auth/package.json': { name: '@shop/auth' },
        'packages/build/package.json': { types: 'index.d.ts' },
      }),
    ).toEqual([
      'root @ typescript container',
      'api @apps/api typescript application',
      'web @apps/web typescript application',
      'auth @packages/auth typescript library',
      'build @packages/build typescript library',
    ]);
  });

  it('keeps a root with its own source an application', () => {
    const files = emptyFiles('pnpm-workspace.yaml', 'src/main.ts');
    expect(projects({ ...files, 'package.json': {}, 'ui/package.json': {} })[0]).toBe(
      'repo @ typescript application',
    );
  });

  it('reads Nx and Nest projects, which inherit dependencies', () => {
    const files = {
      'package.json': { dependencies: { express: '^5' } },
      'nest-cli.json': { monorepo: true, projects: { jobs: { root: 'apps/j', type: 'library' } } },
      'apps/j/main.ts': '',
      'apps/a/project.json': { name: 'gateway', projectType: 'application' },
      'data/project.json': { title: 'not Nx' },
    };
    expect(projects(files)).toEqual([
      'repo @ typescript container',
      'gateway @apps/a typescript application',
      'jobs @apps/j typescript library',
    ]);
    expect(open(files).workspace.projects()[1].dependencies.get('express')).toBe('^5');
  });

  it('reads a Go module', () => {
    const { workspace } = open({
      'go.mod': `module "example.com/shop/v2" // the shop\r
require a.io/one v1.0.0\r
require (\r
\ta.io/two v2.1.0 // indirect\r
\t// a.io/gone v1.0.0\r
)\r
replace a.io/three v1.0.0 => ../three`,
      'cmd/shop/run.go': 'package main',
      'lib/go.mod': 'module example.com/lib',
      'lib/lib.go': 'package lib',
      'lib/gen.go': '//go:build ignore\npackage main',
    });
    const [shop, lib] = workspace.projects();
    expect(shop).toMatchObject({ name: 'shop', packageName: 'example.com/shop/v2' });
    expect(Object.fromEntries(shop.dependencies)).toEqual({
      'a.io/one': 'v1.0.0',
      'a.io/two': 'v2.1.0',
    });
    expect([shop.kind, lib.kind]).toEqual(['application', 'library']);
    expect(workspace.projectOf('/repo/lib/lib.go')).toBe(lib);
  });

  it('makes projects of loose source and of units in other languages', () => {
    expect(
      projects(
        emptyFiles(
          ...['edge/tsconfig.json', 'edge/src/index.ts', 'docker/Dockerfile'],
          ...['ads/pom.xml', 'ads/src/A.java', 'mail/Dockerfile', 'mail/app.py'],
          ...['cart/src/cart.csproj', 'cart/src/A.cs', 'cart/tests/t.csproj', 'cart/tests/T.cs'],
        ),
      ),
    ).toEqual([
      'ads @ads other application',
      'cart @cart other application',
      'edge @edge typescript application',
      'mail @mail other application',
    ]);
  });

  it('makes no project of a fixture or of a module-type marker', () => {
    expect(
      projects({
        'package.json': {},
        'test/fixtures/app/package.json': { name: 'fixture' },
        'src/esm/package.json': { type: 'module' },
      }),
    ).toEqual(['repo @ typescript application']);
  });

  it('tells a service called vendor from vendored packages', () => {
    const files = {
      'a/package.json': {},
      'a/vendor/x/package.json': {},
      'vendor/package.json': {},
    };
    expect(projects(files)).toEqual([
      'a @a typescript application',
      'vendor @vendor typescript application',
    ]);
  });

  it('gives namesakes different names, across roots too', () => {
    const files = { 'a/api/package.json': {}, 'b/api/package.json': {}, 'b/api/go.mod': '' };
    const names = (options) => projects(files, options).map((line) => line.split(' @')[0]);
    expect(names({})).toEqual(['a/api', 'b/api (go)', 'b/api (typescript)']);
    expect(new Set(names({ roots: ['/repo/a/api', '/repo/b/api', '/repo'] })).size).toBe(3);
  });
});

describe('own files', () => {
  it.each([
    ...['src/routes/api/test.tsx', 'app/api/test/route.ts', 'src/app/build/page.tsx'],
    ...['app/.well-known/jwks/route.ts', 'src/vendor/vendor.service.ts', 'src/build/run.ts'],
    ...['src/tests/tests.controller.ts', 'src/latest.ts', 'pages/api/mocks/list.ts'],
    ...['src/third-party/stripe.ts', 'app/api/testdata/route.ts'],
  ])('include %s', (file) => expect(ownFiles(emptyFiles(file))).toEqual([file]));

  it.each([
    ...['playwright.config.mjs', 'vitest.integration.config.ts'],
    ...['a.test.ts', 'src/a.e2e-spec.ts', 'src/a.stories.tsx', 'src/a.d.ts', 'src/a_pb.ts'],
    ...['test/a.controller.ts', 'src/test/util.ts', 'app/x/__tests__/a.ts', 'dist/a.js'],
    ...['public/vendor/a.js', 'src/generated/a.ts', '.storybook/main.ts', 'node_modules/a/a.js'],
    ...['src/routes/users.test.ts', 'third_party/a.js', 'api/mocks/a.go', '_examples/a.go'],
  ])('leave out %s', (file) => expect(ownFiles(emptyFiles(file))).toEqual([]));

  it('include a flat file route whose last segment is "test"', () => {
    const files = { 'src/routes/api.test.ts': 'export const Route = make();' };
    expect(ownFiles(files)).toEqual(['src/routes/api.test.ts']);
  });

  it('leave out generated code, which stays readable and resolvable', () => {
    const { workspace } = open({
      'a.ts': '/* Licence */\n// Code generated by x. DO NOT EDIT.\n',
      'b.ts': '/**\n * @generated\n */',
      'c.ts': 'const header = `\n// Code generated by x. DO NOT EDIT.`;',
    });
    expect(workspace.projects()[0].files).toEqual(['/repo/c.ts']);
    expect(workspace.resolveImport('./a', '/repo/c.ts')).toBe('/repo/a.ts');
    expect(workspace.read('/repo/a.ts')?.text).toContain('Licence');
  });

  it('follow nested .gitignore files', () => {
    expect(
      ownFiles({
        '.gitignore': '*.local.ts\r\n/top.ts\r\ntmp/\r\n',
        'src/.gitignore': '!keep.local.ts',
        ...emptyFiles('top.ts', 'src/top.ts', 'src/a.local.ts', 'src/keep.local.ts'),
        ...emptyFiles('src/tmp/keep.local.ts'),
      }),
    ).toEqual(['src/keep.local.ts', 'src/top.ts']);
  });

  it('follow globs, while imports still reach the rest', () => {
    const files = emptyFiles('api/a.ts', 'api/old/b.ts', 'api/c.js', 'lib/d.ts', 'lib/guard.ts');
    const options = { include: ['./api/'], exclude: ['old', '**/*.js', 'lib/**'] };
    expect(ownFiles(files, options)).toEqual(['api/a.ts']);
    const { workspace } = open(files, options);
    expect(workspace.resolveImport('../lib/guard', '/repo/api/a.ts')).toBe('/repo/lib/guard.ts');
  });

  it('are found below a Windows drive', () => {
    const { workspace, host } = open({}, { roots: ['c:/my repo'] });
    Object.assign(host.files, { 'c:/my repo/src/a.ts': '', 'c:/my repo/[é]/b.ts': '' });
    expect(workspace.projects()[0].files).toEqual(['c:/my repo/[é]/b.ts', 'c:/my repo/src/a.ts']);
    expect(workspace.resolveImport('../[é]/b', 'c:/my repo/src/a.ts')).toBe('c:/my repo/[é]/b.ts');
  });
});
