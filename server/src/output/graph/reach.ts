import type { Edge } from '../../model/analysis';
import type { EntryPoint } from '../../model/entry-point';
import type { AuthGraph, GraphNode } from './graph';

export interface Reached {
  /** The services passed on the way in, starting at the one that faces the internet. */
  via: string[];
  /** False when the way in rests on a bypass, or on a verdict or callee that is not known. */
  certain: boolean;
  entryPoints: EntryPoint[];
}

export interface Reach {
  services: Map<string, Reached>;
  /** The ids of the links that lead in. */
  links: Set<string>;
}

/**
 * The services that let in a caller with no credential, and those behind them that check nothing
 * more. It follows calls between services, not between handlers, so "behind" is an upper bound.
 */
export function anonymousReach(graph: AuthGraph): Reach {
  const reach: Reach = { services: new Map(), links: new Set() };
  // Certain ways first, so that a doubtful way never hides a certain one.
  spread(graph, reach, true);
  spread(graph, reach, false);
  return reach;
}

function spread(graph: AuthGraph, reach: Reach, certain: boolean): void {
  const nodes = new Map(graph.nodes.map((node) => [node.name, node]));
  const admitted = (entries: EntryPoint[]): EntryPoint[] =>
    entries.filter((entry) => admitsAnonymous(entry) || (!certain && mayAdmitAnonymous(entry)));
  const enter = (node: GraphNode, via: string[], entries: EntryPoint[]): void => {
    const reached = reach.services.get(node.name) ?? { via, certain, entryPoints: [] };
    reached.entryPoints = [...new Set([...reached.entryPoints, ...entries])];
    reach.services.set(node.name, reached);
  };

  for (const node of graph.nodes.filter(({ zone }) => zone === 'internet')) {
    const entries = admitted(node.entryPoints);
    if (entries.length > 0) enter(node, [], entries);
  }

  for (const link of graph.links) {
    const [caller, callee] = [nodes.get(link.from), nodes.get(link.to)];
    if (caller?.kind === 'service' || !callee) continue;
    // A port that an outsider calls is open to everyone, whatever that outsider presents.
    const entries = admitted(link.edges.flatMap((edge) => entriesServing(callee, edge)));
    if (entries.length === 0) continue;
    enter(callee, [], entries);
    reach.links.add(link.id);
  }

  // A Map's iterator also visits what is added meanwhile, which makes this breadth-first.
  for (const [name, { via }] of reach.services) {
    for (const link of graph.links.filter(({ from }) => from === name)) {
      const callee = nodes.get(link.to);
      if (callee?.kind !== 'service') continue;
      for (const edge of link.edges.filter((edge) => !isChecked(edge))) {
        const served = entriesServing(callee, edge);
        const entries = admitted(served);
        const unseenCalleeAdmits = served.length === 0 && (!certain || edge.calleeChecks);
        if (entries.length === 0 && !unseenCalleeAdmits) continue;
        enter(callee, [...via, name], entries);
        reach.links.add(link.id);
      }
    }
  }
}

function admitsAnonymous({ access }: EntryPoint): boolean {
  return access === 'open' || access === 'public';
}

function mayAdmitAnonymous({ access, bypasses }: EntryPoint): boolean {
  return access === 'unknown' || bypasses.some((bypass) => bypass.inProduction);
}

function isChecked(edge: Edge): boolean {
  return Boolean(edge.mutualTls) || Boolean(edge.calleeChecks?.length);
}

function entriesServing(callee: GraphNode, edge: Edge): EntryPoint[] {
  return callee.entryPoints.filter(({ kind }) => (kind === 'rpc') === (edge.protocol === 'grpc'));
}
