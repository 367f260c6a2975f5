import { expect, test } from 'vitest';
import { explorerRows } from '../../client/src/explorer/tree';
import { renderScan } from '../../server/src/output/text';
import { analyzeFixture, ROOT } from '../support/fixture';

async function unmodelledIn(files: Record<string, string>) {
  const { analysis } = await analyzeFixture(files);
  return analysis.services.map(({ unmodelled }) => unmodelled);
}

const manifest = (...names: string[]) =>
  JSON.stringify({ dependencies: Object.fromEntries(names.map((name) => [name, '1'])) });

test('a service names each framework that it uses and that is not modelled, once', async () => {
  const files = {
    'package.json': manifest('koa', 'restify', 'express', 'nuxt'),
    'a.ts': `import Koa from 'koa'; import express from 'express';`,
    'b.js': `const Koa = require('koa');`,
  };
  expect(await unmodelledIn(files)).toEqual([['Koa', 'Nuxt']]);
});

test('what NestJS drives is not named', async () => {
  const files = {
    'package.json': manifest('@nestjs/core', 'socket.io'),
    'a.ts': `import { Server } from 'socket.io';`,
  };
  expect(await unmodelledIn(files)).toEqual([undefined]);
});

test('a Go module is matched whatever its major version', async () => {
  const files = {
    'go.mod': 'module shop\n\nrequire github.com/kataras/iris/v12 v12.2.0\n',
    'main.go':
      'package main\n\nimport "github.com/kataras/iris/v12"\n\nfunc main() { iris.New() }\n',
  };
  expect(await unmodelledIn(files)).toEqual([['Iris']]);
});

test('the terminal and the explorer both say so', async () => {
  const files = { 'package.json': manifest('koa'), 'a.ts': `import Koa from 'koa';` };
  const { analysis } = await analyzeFixture(files);
  const text = renderScan(analysis, { root: ROOT, paint: (plain) => plain });
  expect(text.match(/uses Koa, whose entry points are not listed/g)).toHaveLength(1);
  expect(explorerRows(analysis, '')[0].children.map(({ label }) => label)).toEqual(['Koa']);
});
