import type { Zone } from '../../model/analysis';
import { scaleToFit, type Box, type Point, type Size } from './geometry';
import type { AuthGraph } from './graph';
import { place } from './placement';
import { route, type Routed } from './routing';

/** Top to bottom, or left to right. */
export type Direction = 'TB' | 'LR';

export interface Layout extends Routed, Size {
  direction: Direction;
  zones: { zone: Zone; box: Box }[];
}

const MARGIN = 20;
/** The room along one side of the zones, which nothing else enters, for their titles. */
const GUTTERS: Record<Direction, number> = { TB: 84, LR: 40 };

export function layOut(graph: AuthGraph, direction: Direction): Layout {
  const layout = layOutDownwards(graph, direction);
  return direction === 'LR' ? transpose(layout) : layout;
}

/** Left to right, unless the graph would have to shrink less to fit the frame top to bottom. */
export function layOutToFit(graph: AuthGraph, frame: Size): Layout {
  const [down, across] = [layOut(graph, 'TB'), layOut(graph, 'LR')];
  return scaleToFit(across, frame) >= Math.min(1, scaleToFit(down, frame)) ? across : down;
}

/** A left-to-right layout is made top to bottom too, of transposed boxes. */
function layOutDownwards(graph: AuthGraph, direction: Direction): Layout {
  const routed = route(place(graph, direction === 'LR' ? transposeSize : (size) => size));
  const drawn = boundsOf(routed);
  const [dx, dy] = [GUTTERS[direction] - drawn.x, MARGIN - drawn.y];
  const shift = <Moved extends Point>(at: Moved): Moved => ({ ...at, x: at.x + dx, y: at.y + dy });
  const { nodes, links } = mapGeometry(routed, shift, shift);
  const width = Math.ceil(GUTTERS[direction] + drawn.width + MARGIN);
  const height = Math.ceil(drawn.height + 2 * MARGIN);
  return { direction, width, height, nodes, links, zones: zonesOf(nodes, { width, height }) };
}

function boundsOf({ nodes, links }: Routed): Box {
  const boxes = [...nodes.map(({ box }) => box), ...links.map(({ label }) => label)];
  if (boxes.length === 0) return { x: 0, y: 0, width: 0, height: 0 };
  const points = [
    ...boxes,
    ...boxes.map(({ x, y, width, height }) => ({ x: x + width, y: y + height })),
    ...links.flatMap((link) => link.points),
  ];
  const [xs, ys] = [points.map(({ x }) => x), points.map(({ y }) => y)];
  const [x, y] = [Math.min(...xs), Math.min(...ys)];
  return { x, y, width: Math.max(...xs) - x, height: Math.max(...ys) - y };
}

function zonesOf(nodes: Layout['nodes'], { width, height }: Size): Layout['zones'] {
  const inner = nodes.filter(({ node }) => node.zone === 'internal');
  const border = Math.min(height, ...inner.map(({ box }) => box.y - MARGIN));
  const zones: Layout['zones'] = [
    { zone: 'internet', box: { x: 0, y: 0, width, height: border } },
    { zone: 'internal', box: { x: 0, y: border, width, height: height - border } },
  ];
  return zones.filter(({ zone }) => nodes.some(({ node }) => node.zone === zone));
}

function transpose(layout: Layout): Layout {
  const point = ({ x, y }: Point): Point => ({ x: y, y: x });
  const box = (upright: Box): Box => ({ ...point(upright), ...transposeSize(upright) });
  return {
    ...mapGeometry(layout, point, box),
    ...transposeSize(layout),
    direction: layout.direction,
    zones: layout.zones.map((zone) => ({ ...zone, box: box(zone.box) })),
  };
}

function transposeSize({ width, height }: Size): Size {
  return { width: height, height: width };
}

function mapGeometry(routed: Routed, point: (at: Point) => Point, box: (at: Box) => Box): Routed {
  return {
    nodes: routed.nodes.map((node) => ({ ...node, box: box(node.box) })),
    links: routed.links.map(({ link, points, label }) => ({
      link,
      points: points.map(point),
      label: box(label),
    })),
  };
}
