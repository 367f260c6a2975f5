import type { Size } from './geometry';
import { drawGlyph, GLYPH_SIZE } from './glyphs';
import { describeMechanism, describeTally, isExposed, tally, TRANSPORT_NAMES } from './graph';
import type { GraphNode, Link } from './graph';
import { element, type Markup } from './markup';
import { FONT_SIZES } from './styles';
import { shorten, textWidth } from './text';

const PADDING = 12;
const HEADER_HEIGHT = 50;
const ROW_HEIGHT = 19;
const MIN_WIDTH = 112;
const CUT = 11;
const ROUNDING = 20;
const GLYPH_SPACE = GLYPH_SIZE + 5;
const LABEL_PADDING = 4;
const LABEL_HEIGHT = 50;

export function nodeSize(node: GraphNode): Size {
  const rows = tally(node);
  const content = Math.max(
    textWidth(shorten(node.name), FONT_SIZES.name),
    textWidth(shorten(node.caption), FONT_SIZES.small),
    ...rows.map(({ text }) => GLYPH_SPACE + textWidth(text, FONT_SIZES.count)),
  );
  return {
    width: Math.max(MIN_WIDTH, content + 2 * PADDING),
    height: HEADER_HEIGHT + (rows.length > 0 ? rows.length * ROW_HEIGHT + 4 : 0),
  };
}

/** A node's box and text, with the top left corner at the origin. */
export function drawNode(node: GraphNode, size: Size): Markup[] {
  const isService = node.kind === 'service';
  const heading = isService ? { x: PADDING } : { x: size.width / 2, 'text-anchor': 'middle' };
  const rows = tally(node).flatMap(({ mark, text }, index) => {
    const y = HEADER_HEIGHT - 3 + index * ROW_HEIGHT;
    const place = { x: PADDING + GLYPH_SPACE, y: y + 12 };
    return [
      drawGlyph(mark, PADDING, y),
      element('text', { class: `count ${mark}`, ...place }, text),
    ];
  });
  return [
    element('title', {}, describeNode(node)),
    drawBox(isExposed(node) ? 'exposed' : node.kind, size),
    element('text', { class: 'name', ...heading, y: 22 }, shorten(node.name)),
    element('text', { class: 'caption', ...heading, y: 39 }, shorten(node.caption)),
    ...rows,
  ];
}

export function drawBox(kind: GraphNode['kind'] | 'exposed', { width, height }: Size): Markup {
  if (kind !== 'exposed') {
    const rx = kind === 'service' ? 3 : Math.min(ROUNDING, height / 2);
    return element('rect', { class: `box ${kind}`, width, height, rx });
  }
  const cut = Math.min(CUT, height / 3);
  const top = `M0 ${cut}L${cut} 0H${width - cut}L${width} ${cut}`;
  const bottom = `V${height - cut}L${width - cut} ${height}H${cut}L0 ${height - cut}z`;
  return element('path', { class: 'box exposed', d: top + bottom });
}

export function labelSize(link: Link): Size {
  const content = Math.max(
    transportWidth(link),
    textWidth(shorten(link.credential), FONT_SIZES.small),
  );
  return { width: content + 2 * LABEL_PADDING, height: LABEL_HEIGHT };
}

/** A link's label, with the top left corner at the origin. */
export function drawLabel(link: Link, { width, height }: Size): Markup[] {
  const middle = { x: width / 2, 'text-anchor': 'middle' };
  const left = (width - transportWidth(link)) / 2;
  const transport = { class: 'transport', x: left + GLYPH_SPACE, y: 29 };
  return [
    element('rect', { class: 'label', width, height, rx: 3 }),
    element('text', { class: 'caption', ...middle, y: 14 }, link.protocol),
    drawGlyph(link.transport, left, 17),
    element('text', transport, TRANSPORT_NAMES[link.transport]),
    element('text', { ...middle, y: 44 }, shorten(link.credential)),
  ];
}

function transportWidth({ transport }: Link): number {
  return GLYPH_SPACE + textWidth(TRANSPORT_NAMES[transport], FONT_SIZES.small);
}

export function describeNode(node: GraphNode): string {
  return [`${node.name} (${node.caption})`, describeTally(node)].filter(Boolean).join(': ');
}

export function describeLink(link: Link): string {
  return `${link.from} → ${link.to}: ${describeMechanism(link).join(', ')}`;
}
