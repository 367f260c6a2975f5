import { drawGlyph, GLYPH_SIZE } from './glyphs';
import { describeTally, isExposed, tally, type GraphNode, type Link } from './graph';
import { element, type Markup } from './markup';
import { FONT_SIZES } from './styles';
import { shorten, textWidth } from './text';

export interface Size {
  width: number;
  height: number;
}

const PADDING = 14;
const HEADER_HEIGHT = 50;
const ROW_HEIGHT = 19;
const MIN_WIDTH = 120;
const CUT = 11;
const GLYPH_SPACE = GLYPH_SIZE + 5;
const LABEL_PADDING = 6;
const LABEL_HEIGHT = 37;

export function nodeSize(node: GraphNode): Size {
  const rows = tally(node).map(({ mark, count }) => `${count} ${mark}`);
  const content = Math.max(
    textWidth(shorten(node.name), FONT_SIZES.name),
    textWidth(shorten(node.caption), FONT_SIZES.small),
    ...rows.map((row) => GLYPH_SPACE + textWidth(row, FONT_SIZES.count)),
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
  const rows = tally(node).flatMap(({ mark, count }, index) => {
    const y = HEADER_HEIGHT - 3 + index * ROW_HEIGHT;
    const place = { x: PADDING + GLYPH_SPACE, y: y + 12 };
    return [
      drawGlyph(mark, PADDING, y),
      element('text', { class: `count ${mark}`, ...place }, `${count} ${mark}`),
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
    const rx = kind === 'service' ? 3 : height / 2;
    return element('rect', { class: `box ${kind}`, width, height, rx });
  }
  const cut = Math.min(CUT, height / 3);
  const top = `M0 ${cut}L${cut} 0H${width - cut}L${width} ${cut}`;
  const bottom = `V${height - cut}L${width - cut} ${height}H${cut}L0 ${height - cut}z`;
  return element('path', { class: 'box exposed', d: top + bottom });
}

export function labelSize({ label: [mechanism, credential] }: Link): Size {
  const content = Math.max(
    GLYPH_SPACE + textWidth(mechanism, FONT_SIZES.small),
    textWidth(shorten(credential), FONT_SIZES.small),
  );
  return { width: content + 2 * LABEL_PADDING, height: LABEL_HEIGHT };
}

/** A link's label, with the top left corner at the origin. */
export function drawLabel(link: Link, size: Size): Markup[] {
  const [mechanism, credential] = link.label;
  const middle = { x: size.width / 2, 'text-anchor': 'middle' };
  return [
    element('rect', { class: 'label', width: size.width, height: size.height, rx: 3 }),
    drawGlyph(link.transport, LABEL_PADDING, 4),
    element('text', { class: 'mechanism', x: LABEL_PADDING + GLYPH_SPACE, y: 16 }, mechanism),
    element('text', { class: 'credential', ...middle, y: 31 }, shorten(credential)),
  ];
}

export function describeNode(node: GraphNode): string {
  return [`${node.name} (${node.caption})`, describeTally(node)].filter(Boolean).join(': ');
}

export function describeLink(link: Link): string {
  return `${link.from} → ${link.to}: ${link.label.join(', ')}`;
}
