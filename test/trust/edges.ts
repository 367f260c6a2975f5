import { expect } from 'vitest';
import { analyzeFixture, type Fixture } from '../support/fixture';

/** Each edge as `from -> to protocol transport credential`. Nothing may be skipped. */
export async function edgesOf(fixture: Fixture): Promise<string[]> {
  const { analysis } = await analyzeFixture(fixture);
  expect(analysis.skipped).toEqual([]);
  return analysis.edges.map(({ from, to, protocol, tls, mutualTls, credential }) => {
    const transport = mutualTls
      ? 'mutual'
      : { true: 'tls', false: 'plain', null: '?' }[String(tls)];
    return [from, '->', to, protocol, transport, credential].filter(Boolean).join(' ');
  });
}

export function nodeService(name: string, code: string, dependencies = {}) {
  return {
    [`${name}/package.json`]: JSON.stringify({ name, scripts: { start: 'node .' }, dependencies }),
    [`${name}/main.ts`]: code,
  };
}

/** A service in a language that is not analysed. */
export function pythonService(name: string) {
  return { [`${name}/requirements.txt`]: '', [`${name}/app.py`]: '' };
}

export function compose(services: Record<string, object>) {
  const built = Object.entries(services).map(([name, more]) => [name, { build: name, ...more }]);
  return { 'compose.yaml': JSON.stringify({ services: Object.fromEntries(built) }) };
}
