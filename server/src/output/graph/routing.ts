import { clamp, type Box, type Point } from './geometry';
import type { GraphNode, Link } from './graph';
import type { Placed, PlacedLink, PlacedNode, Placement } from './placement';

export interface Routed {
  nodes: { node: GraphNode; box: Box }[];
  links: { link: Link; points: Point[]; label: Box }[];
}

/** The strip that holds one rank. */
interface Band {
  middle: number;
  /** From the middle to either border. */
  reach: number;
}

/** A link's end at a node, with the waypoint that it heads for. */
interface End {
  link: Link;
  node: PlacedNode;
  next: Point;
}

/** The straight stretch beside a node that holds an arrowhead. */
const STUB = 12;
const PORT_INSET = 10;
const GAP = { min: 14, max: 130, perSidewaysPixel: 0.3 };

/**
 * Dagre joins its waypoints directly, which runs lines under other nodes and labels. Here a line
 * crosses each rank straight, in the lane that dagre kept for it, and bends only between ranks.
 */
export function route(placement: Placement): Routed {
  const bands = bandsOf(placement);
  const bandAt = ({ y }: Point): Band => bands.get(y) ?? { middle: y, reach: 0 };
  const boxOf = ({ centre, width, height }: Placed): Box => ({
    x: centre.x - width / 2,
    y: bandAt(centre).middle - height / 2,
    width,
    height,
  });

  const ends = placement.links.flatMap(endsOf);
  const leave = (end: End): Point[] => {
    const { middle, reach } = bandAt(end.node.centre);
    const x = portOf(end, ends);
    return [end.node.height / 2, reach].map((far) => ({ x, y: middle + sideOf(end) * far }));
  };

  return {
    nodes: placement.nodes.map((placed) => ({ node: placed.node, box: boxOf(placed) })),
    links: placement.links.map((placed) => {
      const [start, finish] = endsOf(placed);
      const crossings = placed.waypoints.flatMap((waypoint) => {
        const { middle, reach } = bandAt(waypoint);
        return [-reach, reach].map((far) => ({ x: waypoint.x, y: middle + sideOf(start) * far }));
      });
      const points = [...leave(start), ...crossings, ...leave(finish).reverse()];
      return { link: placed.link, points, label: boxOf(placed.label) };
    }),
  };
}

/** Spaces the ranks anew: the farther a line moves sideways between two, the wider their gap. */
function bandsOf({ nodes, links }: Placement): Map<number, Band> {
  const reaches = new Map<number, number>();
  const shifts = new Map<number, number>();
  const raise = (values: Map<number, number>, rank: number, value: number): void => {
    values.set(rank, Math.max(value, values.get(rank) ?? 0));
  };
  for (const { centre, height } of nodes) raise(reaches, centre.y, height / 2 + STUB);
  for (const { from, to, waypoints, label } of links) {
    raise(reaches, label.centre.y, label.height / 2);
    let previous = from.centre;
    for (const point of [...waypoints, to.centre]) {
      raise(reaches, point.y, 0);
      raise(shifts, Math.max(previous.y, point.y), Math.abs(point.x - previous.x));
      previous = point;
    }
  }

  const bands = new Map<number, Band>();
  let bottom = 0;
  for (const [rank, reach] of [...reaches].sort(([a], [b]) => a - b)) {
    const gap = clamp((shifts.get(rank) ?? 0) * GAP.perSidewaysPixel, GAP.min, GAP.max);
    const middle = bottom + Math.round(gap) + reach;
    bands.set(rank, { middle, reach });
    bottom = middle + reach;
  }
  return bands;
}

function endsOf({ link, from, to, waypoints }: PlacedLink): [End, End] {
  return [
    { link, node: from, next: waypoints[0] ?? to.centre },
    { link, node: to, next: waypoints.at(-1) ?? from.centre },
  ];
}

/** 1 below the node, -1 above it. */
function sideOf({ node, next }: End): number {
  return Math.sign(next.y - node.centre.y);
}

/** Spreads the ends on one side of a node in the order of their lanes, so that none cross there. */
function portOf(end: End, ends: End[]): number {
  const { node, centre, width } = end.node;
  const neighbours = ends
    .filter((other) => other.node.node === node && sideOf(other) === sideOf(end))
    .sort((a, b) => a.next.x - b.next.x);
  const share = (neighbours.findIndex(({ link }) => link === end.link) + 0.5) / neighbours.length;
  return centre.x + (share - 0.5) * (width - 2 * PORT_INSET);
}
