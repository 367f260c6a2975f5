import { describe, expect, it } from 'vitest';
import { emptyFiles, open, short } from './open';

const resolver = (files, from = 'src/main.ts') => {
  const { workspace } = open(files);
  return (specifier: string) => short(workspace.resolveImport(specifier, `/repo/${from}`));
};

describe('relative imports', () => {
  const resolve = resolver(
    emptyFiles(
      ...['src/a.ts', 'src/a.js', 'src/b/index.tsx', 'src/c.mts', 'src/d.json', 'src/e.css'],
      ...['src/f.service.ts', 'src/index.js', 'src.ts', '/outside.ts'],
    ),
  );
  it.each([
    ['./a', 'src/a.ts'],
    ['./a.js', 'src/a.ts'],
    ['./a.ts', 'src/a.ts'],
    ['./b', 'src/b/index.tsx'],
    ['./c.mjs', 'src/c.mts'],
    ['./d.json', 'src/d.json'],
    ['./d', 'src/d.json'],
    ['./f.service', 'src/f.service.ts'],
    ['.', 'src/index.js'],
    ['./e.css', undefined],
    ['../../outside', undefined],
    ['a', undefined],
  ])('%s is %s', (specifier, file) => expect(resolve(specifier)).toBe(file));
});

describe('tsconfig', () => {
  it('takes the longest matching path, then its first target that exists', () => {
    const resolve = resolver({
      'tsconfig.json': `{ // aliases
        "compilerOptions": { "paths": { "@/*": ["./none/*", "./src/*"], "@/lib/*": ["./lib/*"], } } }`,
      ...emptyFiles('src/a.ts', 'src/lib/b.ts', 'lib/b.ts', 'src/$&.ts'),
    });
    expect(['@/a', '@/lib/b', '@/$&'].map(resolve)).toEqual(['src/a.ts', 'lib/b.ts', 'src/$&.ts']);
  });

  it('resolves from baseUrl, except for built-in modules', () => {
    const resolve = resolver({
      'jsconfig.json': { compilerOptions: { baseUrl: 'src' } },
      ...emptyFiles('src/auth/guard.js', 'src/crypto.js'),
    });
    expect(['auth/guard', 'crypto'].map(resolve)).toEqual(['src/auth/guard.js', undefined]);
  });

  it('follows extends through lists, packages and cycles', () => {
    const resolve = resolver(
      {
        'app/tsconfig.json': { extends: ['../first', '@shop/config/base.json'] },
        'first.json': { extends: './app/tsconfig.json', compilerOptions: { paths: { x: ['y'] } } },
        'config/package.json': { name: '@shop/config' },
        'config/base.json': {
          compilerOptions: { paths: { '~/*': ['${configDir}/src/*'], shared: ['../shared.ts'] } },
        },
        ...emptyFiles('app/src/a.ts', 'shared.ts', 'y.ts'),
      },
      'app/src/main.ts',
    );
    expect(['~/a', 'shared', 'x'].map(resolve)).toEqual(['app/src/a.ts', 'shared.ts', undefined]);
  });

  it('reads the configurations that a solution file refers to', () => {
    const resolve = resolver({
      'tsconfig.json': { references: [{ path: './tsconfig.server.json' }] },
      'tsconfig.server.json': { compilerOptions: { paths: { '@/*': ['./src/*'] } } },
      'src/a.ts': '',
    });
    expect(resolve('@/a')).toBe('src/a.ts');
  });
});

it('resolves a bundler alias by convention, where only one file can be meant', () => {
  const resolve = resolver({ 'package.json': {}, ...emptyFiles('src/a.ts', 'src/b.ts', 'b.ts') });
  expect(['~/a', '@/a', '@/b'].map(resolve)).toEqual(['src/a.ts', 'src/a.ts', undefined]);
});

describe('packages', () => {
  it.each([
    [{ main: 'dist/index.js' }, '', 'src/index.ts'],
    [{}, '', 'src/index.ts'],
    [{ exports: { import: { types: './dist/esm/jwt.d.ts' } } }, '', 'src/jwt.ts'],
    [
      { exports: { '.': { browser: './src/index.ts', default: './src/jwt.ts' } } },
      '',
      'src/jwt.ts',
    ],
    [{ exports: { './v/*': './build/*.mjs' } }, '/v/jwt', 'src/jwt.ts'],
    [{}, '/dist/jwt', 'src/jwt.ts'],
    [{}, '/jwt', 'src/jwt.ts'],
  ])('maps %j and "%s" to source', (manifest, subpath, file) => {
    const resolve = resolver({
      'auth/package.json': { name: '@shop/auth', ...manifest },
      ...emptyFiles('auth/src/index.ts', 'auth/src/jwt.ts', 'auth/dist/index.js'),
    });
    expect(resolve(`@shop/auth${subpath}`)).toBe(`auth/${file}`);
  });

  it('does not take a namesake for a package from the registry', () => {
    const files = (range) => ({
      'package.json': { dependencies: { express: range } },
      'demo/package.json': { name: 'express', version: '1.0.0' },
      'demo/index.js': '',
    });
    expect(resolver(files('^5.0.0'))('express')).toBeUndefined();
    expect(resolver(files('^1.0.0'))('express')).toBe('demo/index.js');
    expect(resolver(files('workspace:^'))('express')).toBe('demo/index.js');
  });

  it('reads imports and module aliases', () => {
    const resolve = resolver({
      'package.json': { imports: { '#lib/*': './dist/lib/*.js' }, _moduleAliases: { '@l': 'src' } },
      'src/lib/a.ts': '',
    });
    expect(['#lib/a', '@l/lib/a'].map(resolve)).toEqual(['src/lib/a.ts', 'src/lib/a.ts']);
  });

  it('ends when a manifest points at its own folder', () => {
    expect(resolver({ 'src/a/package.json': { main: '.' } })('./a')).toBeUndefined();
  });
});
