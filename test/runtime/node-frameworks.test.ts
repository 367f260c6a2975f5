import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { analyzeFixture } from '../support/fixture';
import { boot } from './boot';
import { FRAMEWORKS } from './node-apps';

const APPS = 40;
const claims = Buffer.from('{"sub":"1"}').toString('base64url');
const FORGED = { authorization: `Bearer eyJhbGciOiJIUzI1NiJ9.${claims}.c2ln` };

/** The handlers that run for callers with no credential, or with a made-up one. */
async function handlersReached(server, ran: string[], { method = 'GET', path }) {
  const url = new URL(path.replace(/:\w+/g, '7'), `http://127.0.0.1:${server.address().port}`);
  ran.length = 0;
  for (const headers of [{}, FORGED]) await (await fetch(url, { method, headers })).arrayBuffer();
  return [...new Set(ran)];
}

test.each(Object.keys(FRAMEWORKS))(
  'the analyser predicts which handlers of real %s apps an anonymous request reaches',
  async (framework) => {
    vi.stubEnv('JWT_SECRET', 'known-only-to-the-server');
    const { apps, sourceOf, modules } = FRAMEWORKS[framework];
    const tally = { reached: 0, refused: 0 };
    for (const description of fc.sample(apps, { seed: 4, numRuns: APPS })) {
      const { source, handlers } = sourceOf(description);
      const { analysis } = await analyzeFixture({ 'main.js': source });
      // A guard given to `all` with no route after it is a route itself.
      const entries = analysis.entryPoints.filter(({ method }) => method !== 'ANY');
      expect(entries, source).toHaveLength(handlers);
      const { server, ran } = await boot(source, modules);
      try {
        for (const entry of entries) {
          const { path, access } = entry;
          const name = /h\d+/.exec(path)[0];
          const predicted = { protected: [], public: [name], open: [name] }[access];
          const reached = await handlersReached(server, ran, entry);
          expect(reached, `${path} is ${access} in\n${source}`).toEqual(predicted);
          tally[access === 'protected' ? 'refused' : 'reached']++;
        }
      } finally {
        server.closeAllConnections();
        server.close();
      }
    }
    expect(Math.min(tally.reached, tally.refused)).toBeGreaterThan(APPS);
    vi.unstubAllEnvs();
  },
  120_000,
);
