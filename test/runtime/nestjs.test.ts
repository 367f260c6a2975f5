import { createRequire } from 'node:module';
import fc from 'fast-check';

import ts from 'typescript';
import { expect, test } from 'vitest';
import { analyzeFixture } from '../support/fixture';
import { apps, sourceOf } from './nestjs-apps';

const require = createRequire(import.meta.url);
const APPS = 60;

/** Compiles an app as `tsc` would, and starts it on loopback. */
async function boot(source: string) {
  const compilerOptions = {
    module: ts.ModuleKind.CommonJS,
    target: ts.ScriptTarget.ES2022,
    experimentalDecorators: true,
    emitDecoratorMetadata: true,
  };
  const exports: Record<string, never> = {};
  new Function('require', 'exports', ts.transpileModule(source, { compilerOptions }).outputText)(
    require,
    exports,
  );
  return { app: await exports.started, ran: exports.ran };
}

/** The handlers that run for callers with no credential, or with made-up ones. */
async function handlersReached(app, ran: string[], method: string, path: string) {
  const url = `${await app.getUrl()}${path.replace(/:\w+/g, '7')}`;
  const claims = Buffer.from('{"sub":"1"}').toString('base64url');
  const forged = {
    authorization: `Bearer eyJhbGciOiJIUzI1NiJ9.${claims}.c2ln`,
    'x-api-key': 'guess',
  };
  ran.length = 0;
  for (const headers of [{}, forged]) {
    const response = await fetch(url, { method, headers });
    await response.arrayBuffer();
    expect(response.status, `${method} ${path} is served`).not.toBe(404);
  }
  return [...new Set(ran)];
}

test('the analyser predicts which handlers of real NestJS apps an anonymous request reaches', async () => {
  const tally = { reached: 0, refused: 0 };
  for (const description of fc.sample(apps, { seed: 11, numRuns: APPS })) {
    const { source, handlers } = sourceOf(description);
    const { analysis } = await analyzeFixture({ 'main.ts': source });
    expect(analysis.entryPoints, source).toHaveLength(handlers);
    const { app, ran } = await boot(source);
    try {
      for (const { method, path, access } of analysis.entryPoints) {
        const name = /h\d+/.exec(path)[0];
        const predicted = { protected: [], public: [name], open: [name] }[access];
        expect(
          await handlersReached(app, ran, method, path),
          `${method} ${path} is ${access} in\n${source}`,
        ).toEqual(predicted);
        tally[access === 'protected' ? 'refused' : 'reached']++;
      }
    } finally {
      await app.close();
    }
  }
  expect(Math.min(tally.reached, tally.refused)).toBeGreaterThan(APPS);
}, 240_000);
