import type { Mark, Transport } from './graph';
import { element, type Markup } from './markup';

export type Glyph = Mark | Transport;

export const GLYPH_SIZE = 14;

const LOCK_BODY = 'M2 6.5h10v7H2z';
const CLOSED_LOCK = { solid: LOCK_BODY, outline: 'M4.5 7V4a2.5 2.5 0 0 1 5 0v3' };

/** Each has a silhouette of its own, so that none depends on colour. */
const SHAPES: Record<Glyph, { solid?: string; outline?: string }> = {
  open: { solid: 'M7 .5l7 12.5H0zM6.2 5v4h1.6V5zM6.2 10v1.6h1.6V10z' },
  bypassed: { solid: 'M9 0L2 8h4l-1 6 7-8.5H8z' },
  unknown: { outline: 'M4 4.5a3 3 0 1 1 4.5 2.6C7.5 7.7 7 8.2 7 9.5M7 12.5v.2' },
  public: { outline: 'M7 2a5 5 0 1 0 0 10A5 5 0 0 0 7 2z' },
  protected: { solid: 'M7 .5l5.5 2V7c0 3-2.5 5.3-5.5 6.5C4 12.3 1.5 10 1.5 7V2.5z' },
  plaintext: { solid: 'M0 6.5h9.5v7H0z', outline: 'M7.5 7V3.7a2.7 2.7 0 0 1 5.4 0V5' },
  tls: CLOSED_LOCK,
  'mutual-tls': CLOSED_LOCK,
};

/** A glyph with its top left corner at a point. */
export function drawGlyph(glyph: Glyph, x: number, y: number): Markup {
  const { solid, outline } = SHAPES[glyph];
  return element(
    'g',
    { class: `glyph ${glyph}`, transform: `translate(${x} ${y})` },
    solid && element('path', { class: 'solid', d: solid }),
    outline && element('path', { class: 'outline', d: outline }),
  );
}
