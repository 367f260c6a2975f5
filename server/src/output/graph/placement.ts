import { Graph, layout, type EdgeLabel, type NodeLabel } from '@dagrejs/dagre';
import type { Zone } from '../../model/analysis';
import { labelSize, nodeSize } from './cards';
import type { Point, Size } from './geometry';
import type { AuthGraph, GraphNode, Link } from './graph';

/** Where dagre puts things, top to bottom. Things of one rank share the `y` of their centres. */
export interface Placement {
  nodes: PlacedNode[];
  links: PlacedLink[];
}

export interface Placed extends Size {
  centre: Point;
}

export interface PlacedNode extends Placed {
  node: GraphNode;
}

export interface PlacedLink {
  link: Link;
  from: PlacedNode;
  to: PlacedNode;
  /** One point in each rank between the two nodes. The label lies on one of them. */
  waypoints: Point[];
  label: Placed;
}

type DagreGraph = Parameters<typeof layout>[0];

/** The room that each link needs on the side of a node. */
const PORT_WIDTH = 13;

/** `turn` maps a size as it is drawn to the size that it has in a top-to-bottom layout. */
export function place(graph: AuthGraph, turn: (size: Size) => Size): Placement {
  const dagre: DagreGraph = new Graph({ multigraph: true });
  dagre.setGraph({ nodesep: 16, edgesep: 10 });
  const drawn = graph.links.filter(({ from, to }) => from !== to);

  // Dagre keys plain objects by id, so names such as `constructor` cannot be ids.
  const nodes = graph.nodes.map((node, index) => {
    const { width, height } = turn(nodeSize(node));
    const ports = drawn.filter(({ from, to }) => from === node.name || to === node.name).length;
    const slot: NodeLabel = { width: Math.max(width, ports * PORT_WIDTH), height };
    dagre.setNode(`n${index}`, slot);
    return { id: `n${index}`, node, slot };
  });
  const named = new Map(nodes.map((entry) => [entry.node.name, entry]));

  const links = drawn.flatMap((link, index) => {
    const [from, to] = [named.get(link.from), named.get(link.to)];
    if (!from || !to) return [];
    // Calls that leave the internal network are laid out backwards, to keep the internet first.
    const backwards = from.node.zone === 'internal' && to.node.zone === 'internet';
    const [tail, head] = backwards ? [to, from] : [from, to];
    const slot: EdgeLabel = { ...turn(labelSize(link)), labelpos: 'c' };
    dagre.setEdge(tail.id, head.id, slot, `e${index}`);
    return [{ link, from, to, backwards, slot }];
  });

  const idsIn = (zone: Zone): string[] =>
    nodes.filter(({ node }) => node.zone === zone).map(({ id }) => id);
  wrapUnlinked(dagre, idsIn('internet'));
  wrapUnlinked(dagre, idsIn('internal'));
  rankBefore(dagre, idsIn('internet'), idsIn('internal'));
  if (nodes.length > 0) layout(dagre, { useDynamic: false });

  const placedNode = ({ node, slot }: (typeof nodes)[number]): PlacedNode => ({
    node,
    ...placedIn(slot),
  });
  return {
    nodes: nodes.map(placedNode),
    links: links.map(({ link, from, to, backwards, slot }) => {
      const waypoints = (slot.points ?? []).slice(1, -1).map((point) => placedIn(point).centre);
      if (backwards) waypoints.reverse();
      return { link, from: placedNode(from), to: placedNode(to), waypoints, label: placedIn(slot) };
    }),
  };
}

function placedIn({ x = 0, y = 0, width = 0, height = 0 }: Partial<Point & Size>): Placed {
  return { centre: { x: Math.round(x), y: Math.round(y) }, width, height };
}

/** An edge that steers the layout and is not drawn. */
function steer(dagre: DagreGraph, from: string, to: string, weight: number): void {
  dagre.setEdge(from, to, { weight }, 'steering');
}

/** Arranges nodes without links as a grid, where dagre would make one long row. */
function wrapUnlinked(dagre: DagreGraph, ids: string[]): void {
  const unlinked = ids.filter((id) => !dagre.nodeEdges(id)?.length);
  const columns = Math.max(3, Math.ceil(Math.sqrt(unlinked.length)));
  unlinked.forEach((id, index) => {
    const next = unlinked[index + columns];
    if (next) steer(dagre, id, next, 1);
  });
}

/** Ranks every node of one zone before every node of the other, so that zones are plain bands. */
function rankBefore(dagre: DagreGraph, first: string[], second: string[]): void {
  const sinks = endsOf(first, (id) => dagre.successors(id) ?? []);
  const sources = endsOf(second, (id) => dagre.predecessors(id) ?? []);
  for (const sink of sinks) {
    const called = new Set(dagre.successors(sink) ?? []);
    for (const source of sources.filter((id) => !called.has(id))) steer(dagre, sink, source, 0);
  }
}

/** The ids from which no step leads to another of them, or from which steps lead back. */
function endsOf(ids: string[], step: (id: string) => string[]): string[] {
  const zone = new Set(ids);
  const within = (id: string): string[] => step(id).filter((next) => zone.has(next));
  return ids.filter((id) => {
    const seen = new Set(within(id));
    for (const other of seen) within(other).forEach((next) => seen.add(next));
    return seen.size === 0 || seen.has(id);
  });
}
