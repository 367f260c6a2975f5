import { describeLink, drawLabel, drawNode } from './cards';
import type { Point } from './geometry';
import { ZONE_TITLES } from './graph';
import type { Direction, Layout } from './layout';
import { element, type Markup } from './markup';

const ARROW_LENGTH = 10;

/** The whole graph as one SVG group. Lines come before labels, so that none runs over a text. */
export function drawGraph({ zones, nodes, links, direction }: Layout): Markup {
  return element(
    'g',
    { class: 'graph' },
    zones.map((zone) => drawZone(zone, direction)),
    links.map(({ link, points }) =>
      element(
        'g',
        { class: `link ${link.transport}`, 'data-link': link.id },
        drawArrow(points, direction),
      ),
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

/** A line that passes each point along the layout's direction, with a head at the last. */
export function drawArrow(points: Point[], direction: Direction): Markup[] {
  const [first, before, tip] = [points[0], points.at(-2), points.at(-1)];
  if (!first || !before || !tip) return [];
  const angle = Math.atan2(tip.y - before.y, tip.x - before.x);
  const end = {
    x: tip.x - ARROW_LENGTH * Math.cos(angle),
    y: tip.y - ARROW_LENGTH * Math.sin(angle),
  };
  const curves = [...points.slice(1, -1), end].map((to, index) =>
    curve(points[index] ?? first, to, direction),
  );
  return [
    element('path', { class: 'line', d: `M${pair(first)}${curves.join('')}` }),
    element('path', {
      class: 'head',
      d: `M0 0l-${ARROW_LENGTH} -5v10z`,
      transform: `${moveTo(tip)} rotate(${Math.round((angle * 180) / Math.PI)})`,
    }),
  ];
}

function curve(from: Point, to: Point, direction: Direction): string {
  const axis = direction === 'TB' ? 'y' : 'x';
  const middle = { [axis]: (from[axis] + to[axis]) / 2 };
  return `C${pair({ ...from, ...middle })} ${pair({ ...to, ...middle })} ${pair(to)}`;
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

function pair({ x, y }: Point): string {
  return `${Math.round(x)} ${Math.round(y)}`;
}
