import { drawBox } from './cards';
import { drawArrow, moveTo } from './drawing';
import type { Size } from './geometry';
import { drawGlyph, GLYPH_SIZE } from './glyphs';
import { MARKS, type Mark, type Transport } from './graph';
import { element, type Markup } from './markup';
import { FONT_SIZES } from './styles';
import { textWidth } from './text';

export const MARK_MEANINGS: Record<Mark, string> = {
  open: 'anyone gets in',
  bypassed: 'a switch can skip the check',
  unknown: 'could not tell',
  public: 'open on purpose',
  protected: 'needs a credential',
};

interface Key {
  sample: Markup;
  sampleWidth: number;
  text: string;
}

const ROW_HEIGHT = 22;
const MARGIN = 12;
const SAMPLE: Size = { width: 32, height: GLYPH_SIZE };

const KEY_GROUPS: Key[][] = [
  MARKS.map((mark) => ({
    sample: drawGlyph(mark, 0, 0),
    sampleWidth: GLYPH_SIZE,
    text: `${mark}: ${MARK_MEANINGS[mark]}`,
  })),
  [
    boxKey('service', 'service'),
    boxKey('exposed', 'service with open entry points'),
    boxKey('external', 'outside party'),
    lineKey('plaintext', 'plaintext call'),
    lineKey('tls', 'TLS call'),
    lineKey('unknown', 'TLS unknown'),
  ],
];

/** The legend, wrapped to a width. */
export function drawLegend(width: number): { markup: Markup; height: number } {
  const keys: Markup[] = [];
  let y = MARGIN - ROW_HEIGHT;
  for (const group of KEY_GROUPS) {
    let x = Infinity;
    for (const { sample, sampleWidth, text } of group) {
      const keyWidth = sampleWidth + textWidth(text, FONT_SIZES.small) + MARGIN;
      if (x + keyWidth > width) [x, y] = [MARGIN, y + ROW_HEIGHT];
      const caption = element('text', { x: sampleWidth + 6, y: 11 }, text);
      keys.push(element('g', { transform: moveTo({ x, y }) }, sample, caption));
      x += keyWidth;
    }
  }
  return { markup: element('g', { class: 'legend' }, keys), height: y + GLYPH_SIZE + MARGIN };
}

function boxKey(kind: Parameters<typeof drawBox>[0], text: string): Key {
  return { sample: drawBox(kind, SAMPLE), sampleWidth: SAMPLE.width, text };
}

function lineKey(transport: Transport, text: string): Key {
  const arrow = drawArrow(
    [0, SAMPLE.width].map((x) => ({ x, y: SAMPLE.height / 2 })),
    'LR',
  );
  const sample = element('g', { class: `link ${transport}` }, arrow);
  return { sample, sampleWidth: SAMPLE.width, text };
}
