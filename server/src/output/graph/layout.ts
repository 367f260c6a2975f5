import { Graph, layout, type EdgeLabel, type NodeLabel, type Point } from '@dagrejs/dagre';
import type { Zone } from '../../model/analysis';
import { labelSize, nodeSize, type Size } from './cards';
import type { AuthGraph, GraphNode, Link } from './graph';

/** `x` and `y` are the top left corner. */
export interface Box extends Size, Point {}

export type Direction = 'TB' | 'LR';

export interface Layout extends Size {
  direction: Direction;
  zones: { zone: Zone; box: Box }[];
  nodes: { node: GraphNode; box: Box }[];
  links: { link: Link; points: Point[]; label: Box }[];
}

type DagreGraph = Parameters<typeof layout>[0];

const MARGIN = 24;
/** Room at the start of each zone, which no link crosses, for its title. */
const GUTTERS: Record<Direction, Point> = { TB: { x: 80, y: 0 }, LR: { x: 0, y: 26 } };
const SCREEN: Size = { width: 1100, height: 760 };

/** Without a direction, takes the one in which the graph is larger on a usual screen. */
export function layOut(graph: AuthGraph, direction?: Direction): Layout {
  if (direction) return layOutAlong(graph, direction);
  const [down, across] = [layOutAlong(graph, 'TB'), layOutAlong(graph, 'LR')];
  return scaleToFit(across, SCREEN) > scaleToFit(down, SCREEN) ? across : down;
}

export function scaleToFit(content: Size, frame: Size): number {
  return Math.min(frame.width / content.width, frame.height / content.height);
}

function layOutAlong(graph: AuthGraph, direction: Direction): Layout {
  const gutter = GUTTERS[direction];
  const dagre: DagreGraph = new Graph({ multigraph: true });
  dagre.setGraph({ rankdir: direction, nodesep: 22, edgesep: 14, ranksep: 52 });

  // Dagre keys plain objects by id, so names such as `constructor` cannot be ids.
  const ids = new Map(graph.nodes.map((node, index) => [node.name, `n${index}`]));
  const idOf = (name: string): string => ids.get(name) ?? name;
  const nodes = graph.nodes.map((node) => {
    const placed: NodeLabel = { ...nodeSize(node) };
    dagre.setNode(idOf(node.name), placed);
    return { node, placed };
  });

  const inside = new Set(graph.nodes.filter(isInternal).map((node) => node.name));
  const drawn = graph.links.filter((link) => link.from !== link.to);
  const links = drawn.map((link, index) => {
    // Calls that leave the internal network are laid out backwards, to keep the internet first.
    const outbound = inside.has(link.from) && !inside.has(link.to);
    const [tail, head] = outbound ? [link.to, link.from] : [link.from, link.to];
    const size = labelSize(link);
    const placed: EdgeLabel = { ...size, labelpos: 'c' };
    dagre.setEdge(idOf(tail), idOf(head), placed, `e${index}`);
    return { link, size, placed, outbound };
  });

  const idsIn = (zone: Zone): string[] =>
    graph.nodes.filter((node) => node.zone === zone).map((node) => idOf(node.name));
  wrapUnlinked(dagre, idsIn('internet'));
  wrapUnlinked(dagre, idsIn('internal'));
  rankBefore(dagre, idsIn('internet'), idsIn('internal'));
  if (nodes.length > 0) layout(dagre, { useDynamic: false });

  const shift = ({ x = 0, y = 0 }: Partial<Point>): Point => ({
    x: Math.round(x + gutter.x + MARGIN),
    y: Math.round(y + gutter.y + MARGIN),
  });
  const boxAround = ({ x = 0, y = 0 }: Partial<Point>, { width, height }: Size): Box => ({
    ...shift({ x: x - width / 2, y: y - height / 2 }),
    width,
    height,
  });
  const placedNodes = nodes.map(({ node, placed }) => ({ node, box: boxAround(placed, placed) }));
  const placedLinks = links.map(({ link, size, placed, outbound }) => {
    const points = (placed.points ?? []).map(shift);
    return { link, points: outbound ? points.reverse() : points, label: boxAround(placed, size) };
  });
  const size = extentOf([
    ...placedNodes.map(({ box }) => box),
    ...placedLinks.map(({ label }) => label),
    ...placedLinks.flatMap(({ points }) => points.map((at) => ({ ...at, width: 0, height: 0 }))),
  ]);
  const zones = zonesOf(placedNodes, size, direction);
  return { ...size, direction, zones, nodes: placedNodes, links: placedLinks };
}

function isInternal(node: GraphNode): boolean {
  return node.zone === 'internal';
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

function extentOf(boxes: Box[]): Size {
  return {
    width: Math.max(0, ...boxes.map((box) => box.x + box.width)) + MARGIN,
    height: Math.max(0, ...boxes.map((box) => box.y + box.height)) + MARGIN,
  };
}

function zonesOf(nodes: Layout['nodes'], size: Size, direction: Direction): Layout['zones'] {
  const [start, length] =
    direction === 'TB' ? (['y', 'height'] as const) : (['x', 'width'] as const);
  const outer = nodes.filter(({ node }) => !isInternal(node)).map(({ box }) => box);
  const inner = nodes.filter(({ node }) => isInternal(node)).map(({ box }) => box);
  const border = Math.min(size[length], ...inner.map((box) => box[start] - MARGIN));
  const whole = { x: 0, y: 0, ...size };
  const zones: Layout['zones'] = [];
  if (outer.length > 0) zones.push({ zone: 'internet', box: { ...whole, [length]: border } });
  if (inner.length > 0) {
    const box = { ...whole, [start]: border, [length]: size[length] - border };
    zones.push({ zone: 'internal', box });
  }
  return zones;
}
