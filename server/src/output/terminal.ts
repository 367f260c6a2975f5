const UNPRINTABLE = /[\p{Cc}\u2028\u2029\u061c\u200e\u200f\u202a-\u202e\u2066-\u2069]/gu;

function escapeCharacter(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
}

/** One line with no control characters, so that text from the code cannot drive a terminal. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, escapeCharacter);
}

/** The same for a whole document, which keeps its line ends. */
export function printableLines(text: string): string {
  return text.split('\n').map(printable).join('\n');
}

/** `JSON.stringify` alone leaves some control characters as they are. */
export function toJsonText(value: unknown): string {
  return `${printableLines(JSON.stringify(value, undefined, 2))}\n`;
}

const STYLES = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33, blue: 34 };

export type Style = keyof typeof STYLES;

/** Makes text printable and, where colour is wanted, styles it. */
export type Paint = (text: string, style?: Style) => string;

export function painter(color: boolean): Paint {
  return (text, style) =>
    color && style && text ? `\x1b[${STYLES[style]}m${printable(text)}\x1b[0m` : printable(text);
}

export interface Cell {
  text: string;
  style?: Style;
}

/** A longer cell pushes its own row out instead of widening every row. */
const MAX_COLUMN_WIDTH = 60;

export function table(rows: Cell[][], paint: Paint): string[] {
  const widths: number[] = [];
  for (const row of rows) {
    row.forEach(({ text }, column) => {
      const width = Math.min(printable(text).length, MAX_COLUMN_WIDTH);
      widths[column] = Math.max(widths[column] ?? 0, width);
    });
  }
  const pad = ({ text, style }: Cell, column: number): string =>
    paint(text, style) + ' '.repeat(Math.max(0, (widths[column] ?? 0) - printable(text).length));
  return rows.map((row) => row.map(pad).join('  ').trimEnd());
}
