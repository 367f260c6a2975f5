export const FONT_SIZES = { name: 15, count: 13, small: 12 };

export const LIGHT = {
  background: '#ffffff',
  card: '#ffffff',
  text: '#1f2328',
  muted: '#57606a',
  border: '#8c959f',
  internet: '#eaf3fc',
  internal: '#f3f1ec',
  open: '#c01c28',
  bypassed: '#9a5200',
  unknown: '#57606a',
  public: '#0b5cc4',
  protected: '#17702f',
};

export type Palette = typeof LIGHT;

export const DARK: Palette = {
  background: '#1b1d20',
  card: '#15171a',
  text: '#e9edf1',
  muted: '#a9b2bc',
  border: '#6f7883',
  internet: '#1b2938',
  internal: '#2a2926',
  open: '#ff8a80',
  bypassed: '#f0b849',
  unknown: '#a9b2bc',
  public: '#7cb8ff',
  protected: '#6fd288',
};

const GLYPH_COLOURS: Record<string, keyof Palette> = {
  open: 'open',
  bypassed: 'bypassed',
  unknown: 'unknown',
  public: 'public',
  protected: 'protected',
  plaintext: 'open',
  tls: 'protected',
  'mutual-tls': 'protected',
};

/** Colours are written out, since many SVG viewers do not know CSS variables. */
export function drawingStyles(palette: Palette): string {
  const glyphs = Object.entries(GLYPH_COLOURS).map(
    ([glyph, colour]) => `.glyph.${glyph} { color: ${palette[colour]} }`,
  );
  return `
    text { font: ${FONT_SIZES.small}px Arial, 'Liberation Sans', Helvetica, 'DejaVu Sans Condensed', sans-serif; font-size-adjust: 0.52 }
    text { fill: ${palette.text} }
    .backdrop { fill: ${palette.background} }
    .zone rect { stroke: ${palette.border} }
    .zone text { font-size: ${FONT_SIZES.name}px; font-weight: bold; fill: ${palette.muted} }
    .zone.internet rect { fill: ${palette.internet} }
    .zone.internal rect { fill: ${palette.internal} }
    .box { fill: ${palette.card}; stroke: ${palette.muted}; stroke-width: 1.3 }
    .box.exposed { stroke: ${palette.open}; stroke-width: 2.6 }
    .box.unresolved { stroke-dasharray: 3 3 }
    text.name { font-size: ${FONT_SIZES.name}px; font-weight: bold }
    text.caption { fill: ${palette.muted} }
    text.count { font-size: ${FONT_SIZES.count}px }
    text.count.open { font-weight: bold; fill: ${palette.open} }
    text.count.bypassed { font-weight: bold; fill: ${palette.bypassed} }
    .link { color: ${palette.muted} }
    .link .line { fill: none; stroke: currentColor; stroke-width: 1.8 }
    .link .head { fill: currentColor }
    .link .label { fill: ${palette.card}; stroke: ${palette.border}; stroke-width: 0.6 }
    .link.unknown .line { stroke-dasharray: 0.1 4; stroke-linecap: round }
    .link.plaintext { color: ${palette.open} }
    .link.plaintext .line { stroke-dasharray: 8 4 }
    .link.plaintext .transport { font-weight: bold; fill: ${palette.open} }
    .glyph .solid { fill: currentColor; fill-rule: evenodd }
    .glyph .outline { fill: none; stroke: currentColor; stroke-width: 1.8; stroke-linecap: round }
    ${glyphs.join('\n')}
  `;
}
