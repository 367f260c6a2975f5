import type { Edge } from '../../model/analysis';
import type { EntryPoint } from '../../model/entry-point';
import type { AuthGraph, GraphNode } from './graph';

/** One way into a service. An entry point is listed under the first way that reaches it. */
export interface Way {
  service: string;
  /** The services passed on the way in, starting at the one that faces the internet. */
  via: string[];
  /** False when the way rests on a bypass, or on a verdict, port or callee that is not known. */
  certain: boolean;
  entryPoints: EntryPoint[];
}

export interface Reach {
  ways: Way[];
  /** The ids of the links that lead in. */
  links: Set<string>;
}

/**
 * The services that let in a caller with no credential, and those behind them that check nothing
 * more. It follows calls between services, not between handlers, so "behind" is an upper bound.
 */
export function anonymousReach(graph: AuthGraph): Reach {
  const reach: Reach = { ways: [], links: new Set() };
  // Certain ways first, so that a doubtful way never hides a certain one.
  spread(graph, reach, true);
  spread(graph, reach, false);
  return reach;
}

function spread(graph: AuthGraph, reach: Reach, certain: boolean): void {
  const nodes = new Map(graph.nodes.map((node) => [node.name, node]));
  const admitted = (entries: EntryPoint[]): EntryPoint[] =>
    entries.filter((entry) => admitsAnonymous(entry) || (!certain && mayAdmitAnonymous(entry)));
  const enter = ({ name }: GraphNode, via: string[], entryPoints: EntryPoint[]): void =>
    addWay(reach.ways, { service: name, via, certain, entryPoints });

  for (const node of graph.nodes.filter(({ zone }) => zone === 'internet')) {
    // Beside a web server, RPCs usually have a port of their own, which may well be private.
    const web = node.entryPoints.filter(({ kind }) => kind !== 'rpc');
    const entries = admitted(certain && web.length > 0 ? web : node.entryPoints);
    if (entries.length > 0) enter(node, [], entries);
  }

  for (const link of graph.links) {
    const [caller, callee] = [nodes.get(link.from), nodes.get(link.to)];
    if (caller?.kind === 'service' || !callee) continue;
    // Anyone can call a port that an outsider calls, unless a gateway passes only some paths on.
    if (certain && callee.zone === 'internal') continue;
    const entries = admitted(link.edges.flatMap((edge) => entriesServing(callee, edge)));
    if (entries.length === 0) continue;
    enter(callee, [], entries);
    reach.links.add(link.id);
  }

  // The loop also visits the ways that are added meanwhile, which makes it breadth-first.
  for (const { service, via } of reach.ways) {
    for (const link of graph.links.filter(({ from }) => from === service)) {
      const callee = nodes.get(link.to);
      if (callee?.kind !== 'service') continue;
      for (const edge of link.edges.filter((edge) => !isChecked(edge))) {
        const served = entriesServing(callee, edge);
        const entries = admitted(served);
        const unseenCalleeAdmits = served.length === 0 && (!certain || edge.calleeChecks);
        if (entries.length === 0 && !unseenCalleeAdmits) continue;
        enter(callee, [...via, service], entries);
        reach.links.add(link.id);
      }
    }
  }
}

/** Adds a way only if it leads somewhere new, which also ends cycles. */
function addWay(ways: Way[], way: Way): void {
  const earlier = ways.filter(({ service }) => service === way.service);
  const listed = new Set(earlier.flatMap(({ entryPoints }) => entryPoints));
  const entryPoints = [...new Set(way.entryPoints)].filter((entry) => !listed.has(entry));
  const same = earlier.find(
    ({ via, certain }) => certain === way.certain && via.join() === way.via.join(),
  );
  if (same) same.entryPoints.push(...entryPoints);
  else if (entryPoints.length > 0 || earlier.length === 0) ways.push({ ...way, entryPoints });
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
