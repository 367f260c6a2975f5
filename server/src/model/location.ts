/** A range of a file. Lines and columns count from 1, columns in UTF-16 code units. */
export interface Location {
  /** Absolute, with `/` as the separator. Outputs make it relative. */
  file: string;
  line: number;
  column: number;
  endLine: number;
  /** One past the last character. */
  endColumn: number;
}

/** A place in the code and what happens there, in plain text. */
export interface Evidence extends Location {
  text: string;
}

/** The place alone, without the other fields of whatever carries it. */
export function locationOf({ file, line, column, endLine, endColumn }: Location): Location {
  return { file, line, column, endLine, endColumn };
}

export function locationKey({ file, line, column, endLine, endColumn }: Location): string {
  return `${file}:${line}:${column}-${endLine}:${endColumn}`;
}

/** Orders by code unit, so that output does not depend on the machine's locale. */
export function compareText(a: string, b: string): number {
  return Number(a > b) - Number(a < b);
}

export function compareLocations(a: Location, b: Location): number {
  return compareText(a.file, b.file) || a.line - b.line || a.column - b.column;
}
