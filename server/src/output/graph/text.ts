const MAX_LABEL_LENGTH = 34;

/**
 * Widths in ems of bold Arial, rounded up, so that layout needs no browser to measure text. The
 * styles bring a wider stand-in for it down to the same size.
 */
const WIDTHS: [RegExp, number][] = [
  [/[ijlI.,:;'|/ ·]/, 0.3],
  [/[frt()[\]-]/, 0.37],
  [/[mwMW@%]/, 0.96],
  [/[A-Z&]/, 0.75],
  [/[ -~]/, 0.6],
];
const WIDE = 1.25;

export function textWidth(text: string, fontSize: number): number {
  const ems = [...text].map((letter) => WIDTHS.find(([set]) => set.test(letter))?.[1] ?? WIDE);
  return Math.ceil(ems.reduce((sum, width) => sum + width, 0) * fontSize);
}

/** Cuts out the middle, since long names tend to differ at one of their ends. */
export function shorten(text: string): string {
  const letters = [...text];
  if (letters.length <= MAX_LABEL_LENGTH) return text;
  const half = MAX_LABEL_LENGTH / 2;
  return [...letters.slice(0, half), '…', ...letters.slice(1 - half)].join('');
}
