import type { Point } from '@dagrejs/dagre';
import { describeLink, drawLabel, drawNode } from './cards';
import { ZONE_TITLES } from './graph';
import type { Direction, Layout } from './layout';
import { element, type Markup } from './markup';

const ARROW_LENGTH = 10;
const CORNER_RADIUS = 24;

/** The whole graph as one SVG group. Lines come before labels, so that none runs over a text. */
export function drawGraph({ zones, nodes, links, direction }: Layout): Markup {
  return element(
    'g',
    { class: 'graph' },
    zones.map((zone) => drawZone(zone, direction)),
    links.map(({ link, points }) =>
      element('g', { class: `link ${link.transport}`, 'data-link': link.id }, drawArrow(points)),
    ),
    links.map(({ link, label }) =>
      element(
        'g',
        { class: `link ${link.transport}`, 'data-link': link.id, transform: moveTo(label) },
        element('title', {}, describeLink(link)),
        drawLabel(link, label),
      ),
    ),
    nodes.map(({ node, box }) =>
      element(
        'g',
        { class: 'node', 'data-node': node.name, transform: moveTo(box) },
        drawNode(node, box),
      ),
    ),
  );
}

export function moveTo({ x, y }: Point): string {
  return `translate(${x} ${y})`;
}

/** A line through the points, with rounded corners and a head at the last. */
export function drawArrow(points: Point[]): Markup[] {
  const [first, before, tip] = [points[0], points.at(-2), points.at(-1)];
  if (!first || !before || !tip) return [];
  const corners = points.slice(1, -1).map((corner, index) => {
    const enter = towards(corner, points[index] ?? corner, CORNER_RADIUS);
    const leave = towards(corner, points[index + 2] ?? corner, CORNER_RADIUS);
    return `L${pair(enter)}Q${pair(corner)} ${pair(leave)}`;
  });
  const end = towards(tip, before, ARROW_LENGTH);
  const degrees = Math.round((Math.atan2(tip.y - before.y, tip.x - before.x) * 180) / Math.PI);
  return [
    element('path', { class: 'line', d: `M${pair(first)}${corners.join('')}L${pair(end)}` }),
    element('path', {
      class: 'head',
      d: `M0 0l-${ARROW_LENGTH} -5v10z`,
      transform: `${moveTo(tip)} rotate(${degrees})`,
    }),
  ];
}

function drawZone({ zone, box }: Layout['zones'][number], direction: Direction): Markup {
  const lines = direction === 'TB' ? ZONE_TITLES[zone].split(' ') : [ZONE_TITLES[zone]];
  return element(
    'g',
    { class: `zone ${zone}`, transform: moveTo(box) },
    element('rect', { width: box.width, height: box.height }),
    lines.map((line, index) => element('text', { x: 14, y: 26 + index * 19 }, line)),
  );
}

/** The point at a distance along a segment, but never past its middle. */
function towards(from: Point, to: Point, distance: number): Point {
  const share = Math.min(0.5, distance / Math.hypot(to.x - from.x, to.y - from.y));
  return { x: from.x + (to.x - from.x) * share, y: from.y + (to.y - from.y) * share };
}

function pair({ x, y }: Point): string {
  return `${Math.round(x)} ${Math.round(y)}`;
}
