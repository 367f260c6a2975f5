import type { Analysis, Edge, Outsider, Service, Zone } from '../../model/analysis';
import type { Access, EntryPoint } from '../../model/entry-point';

/** What is drawn: one node per service or outsider, one link per mechanism between two nodes. */
export interface AuthGraph {
  nodes: GraphNode[];
  links: Link[];
}

export interface GraphNode {
  name: string;
  kind: 'service' | Outsider['kind'];
  zone: Zone;
  /** The stack of a service, or the sort of outsider. */
  caption: string;
  entryPoints: EntryPoint[];
}

export type Transport = 'plaintext' | 'tls' | 'mutual-tls' | 'unknown';

export interface Link {
  id: string;
  from: string;
  to: string;
  transport: Transport;
  protocol: 'gRPC' | 'HTTP';
  /** In words: what the caller attaches, or else what the callee asks for. */
  credential: string;
  edges: Edge[];
}

/** A verdict, or `bypassed` for an entry point of any verdict that has a bypass. */
export type Mark = Access | 'bypassed';

/** The verdicts, most urgent first, then the mark that is counted on top of them. */
export const MARKS: readonly Mark[] = ['open', 'unknown', 'public', 'protected', 'bypassed'];

export const ZONE_TITLES: Record<Zone, string> = {
  internet: 'Internet',
  internal: 'Internal network',
};

const OUTSIDER_CAPTIONS: Record<Outsider['kind'], string> = {
  browser: 'users',
  'webhook-sender': 'webhook sender',
  'identity-provider': 'identity provider',
  external: 'external service',
  unresolved: 'address not resolved',
};

export const TRANSPORT_NAMES: Record<Transport, string> = {
  plaintext: 'plaintext',
  tls: 'TLS',
  'mutual-tls': 'mutual TLS',
  unknown: 'TLS unknown',
};

export function buildGraph(analysis: Analysis): AuthGraph {
  const nodes = new Map<string, GraphNode>();
  const add = (node: GraphNode): void => {
    if (!nodes.has(node.name)) nodes.set(node.name, node);
  };
  analysis.services.map(serviceNode).forEach(add);
  analysis.outsiders.map(outsiderNode).forEach(add);
  for (const name of analysis.edges.flatMap((edge) => [edge.from, edge.to])) {
    add(outsiderNode({ name, kind: 'unresolved' }));
  }
  for (const entry of analysis.entryPoints) nodes.get(entry.service)?.entryPoints.push(entry);
  return { nodes: [...nodes.values()], links: linksOf(analysis.edges) };
}

export function hasMark(entry: EntryPoint, mark: Mark): boolean {
  if (mark !== 'bypassed') return entry.access === mark;
  // Admitting OPTIONS reaches no handler's work, and would flag every route behind the guard.
  return entry.bypasses.some((bypass) => bypass.kind !== 'options');
}

/** How many of a node's entry points carry each mark, leaving out the marks that none has. */
export function tally(node: GraphNode): { mark: Mark; text: string }[] {
  return MARKS.flatMap((mark) => {
    const count = node.entryPoints.filter((entry) => hasMark(entry, mark)).length;
    const text = `${count} ${mark === 'bypassed' ? 'with bypass' : mark}`;
    return count > 0 ? [{ mark, text }] : [];
  });
}

export function isExposed(node: GraphNode): boolean {
  return node.entryPoints.some((entry) => entry.access === 'open');
}

/** `2 open, 5 protected`, or nothing for a node without entry points. */
export function describeTally(node: GraphNode): string {
  return tally(node)
    .map(({ text }) => text)
    .join(', ');
}

/** The protocol with its transport, then the credential. */
export function describeMechanism({ protocol, transport, credential }: Link): [string, string] {
  return [`${protocol} · ${TRANSPORT_NAMES[transport]}`, credential];
}

function serviceNode({ name, zone, frameworks, language }: Service): GraphNode {
  const fallback = language === 'other' ? 'not analysed' : 'no known server';
  const caption = frameworks.join(', ') || fallback;
  return { name, kind: 'service', zone, caption, entryPoints: [] };
}

function outsiderNode({ name, kind }: Outsider): GraphNode {
  return { name, kind, zone: 'internet', caption: OUTSIDER_CAPTIONS[kind], entryPoints: [] };
}

function linksOf(edges: Edge[]): Link[] {
  const links = new Map<string, Link>();
  for (const edge of edges) {
    const { from, to } = edge;
    const transport = transportOf(edge);
    const protocol = edge.protocol === 'grpc' ? 'gRPC' : 'HTTP';
    const credential = credentialOf(edge);
    const id = JSON.stringify([from, to, protocol, transport, credential]);
    const link = links.get(id) ?? { id, from, to, protocol, transport, credential, edges: [] };
    link.edges.push(edge);
    links.set(id, link);
  }
  return [...links.values()];
}

function transportOf(edge: Edge): Transport {
  if (edge.mutualTls) return 'mutual-tls';
  if (edge.tls === null) return 'unknown';
  return edge.tls ? 'tls' : 'plaintext';
}

function credentialOf({ credential, calleeChecks }: Edge): string {
  if (credential !== null) {
    return calleeChecks?.length === 0 ? `${credential}, unchecked` : credential;
  }
  return calleeChecks?.length ? `needs ${calleeChecks.join(', ')}` : 'no credential';
}
