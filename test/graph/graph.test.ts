import { expect, it } from 'vitest';
import { buildGraph, describeMechanism, describeTally } from '../../server/src/output/graph/graph';
import { analysisOf, bypass, edge, entries, service } from './analyses';

const services = [service('a'), service('b')];

it.each([
  [{}, 'gRPC · plaintext, no credential'],
  [{ tls: null }, 'gRPC · TLS unknown, no credential'],
  [{ tls: true, mutualTls: true }, 'gRPC · mutual TLS, no credential'],
  [{ protocol: 'http', tls: true, credential: 'KEY' }, 'HTTP · TLS, KEY'],
  [{ credential: 'KEY', calleeChecks: [] }, 'gRPC · plaintext, KEY, unchecked'],
  [{ calleeChecks: ['hmac'] }, 'gRPC · plaintext, needs hmac'],
])('labels an edge with %j', (fields, label) => {
  const { links } = buildGraph(analysisOf({ services, edges: [edge('a', 'b', fields)] }));
  expect(links.map((link) => describeMechanism(link).join(', '))).toEqual([label]);
});

it('draws one link per mechanism, so that a TLS call never hides a plaintext one', () => {
  const edges = [edge('a', 'b', { tls: true }), edge('a', 'b'), edge('a', 'b', { line: 9 })];
  const { links } = buildGraph(analysisOf({ services, edges }));
  expect(links.map((link) => [link.transport, link.edges.length])).toEqual([
    ['tls', 1],
    ['plaintext', 2],
  ]);
});

it('shows an end that the analysis does not list as unresolved', () => {
  const { nodes } = buildGraph(analysisOf({ services, edges: [edge('a', 'BILLING_URL')] }));
  expect(nodes.at(-1)).toMatchObject({ name: 'BILLING_URL', kind: 'unresolved' });
});

it('counts bypasses beside the verdicts, apart from OPTIONS', () => {
  const entryPoints = [
    ...entries('a', 'protected', 2, { bypasses: [bypass('DEV_USER')] }),
    ...entries('a', 'protected', 3, { bypasses: [bypass('OPTIONS', 'options', false)] }),
    ...entries('a', 'open'),
  ];
  const { nodes } = buildGraph(analysisOf({ services, entryPoints }));
  expect(nodes.map(describeTally)).toEqual(['1 open, 5 protected, 2 with bypass', '']);
});
