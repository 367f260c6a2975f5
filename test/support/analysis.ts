import type { Analysis, Edge, Service } from '../../server/src/model/analysis';
import type { EntryPoint } from '../../server/src/model/entry-point';
import type { Finding } from '../../server/src/model/finding';

/** Builders for analyses of a workspace at /repo, for testing what comes after the engine. */

export function at(line: number, file = 'api/a.ts') {
  return { file: `/repo/${file}`, line, column: 1, endLine: line, endColumn: 2 };
}

export function service(name: string, more = {}): Service {
  const root = `/repo/${name}`;
  return { name, root, language: 'typescript', frameworks: [], zone: 'internet', ...more };
}

export function entry(label: string, access: EntryPoint['access'], more = {}): EntryPoint {
  const [method, path] = label.split(' ');
  return {
    ...at(1),
    ...{ service: 'api', framework: 'express', kind: 'http', method, path, access, reason: '' },
    ...{ credentials: access === 'protected' ? ['jwt'] : [], roles: [], bypasses: [] },
    ...{ evidence: [], chain: [], ...more },
  };
}

export function finding(rule: string, more = {}): Finding {
  const message = 'Something is wrong.';
  return { ...at(1), rule, severity: 'warning', message, service: 'api', related: [], ...more };
}

export function edge(from: string, to: string, tls: boolean | null, more = {}): Edge {
  return { ...at(1, `${from}/a.ts`), from, to, protocol: 'grpc', tls, credential: null, ...more };
}

export function analysis(parts: Partial<Analysis> = {}): Analysis {
  const empty = { entryPoints: [], findings: [], edges: [], outsiders: [], skipped: [] };
  return { services: [service('api')], ...empty, ...parts };
}
