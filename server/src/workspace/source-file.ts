import type { Location } from '../model/location';
import { inAnyLayout } from './any-layout';
import { memoize } from './memoize';

/** One copy of each text, since maps compare those by address. */
const interned = memoize((text) => text);

const keys = new WeakMap<RegExp, string>();

export function searchKey(pattern: RegExp): string {
  let key = keys.get(pattern);
  if (key === undefined) keys.set(pattern, (key = interned(String(pattern))));
  return key;
}

const patternOf = memoize((key) => {
  const end = key.lastIndexOf('/');
  return inAnyLayout(new RegExp(key.slice(1, end), key.slice(end + 1)));
});

/** A pattern for code, as it is searched for: see `any-layout.ts`. */
export function codePattern(pattern: RegExp): RegExp {
  return patternOf(searchKey(pattern));
}

let lastSerial = 0;

/** One version of a file's text. An edit makes a new one, so caches can be keyed by identity. */
export class SourceFile {
  readonly serial = ++lastSerial;
  readonly whole: Span;
  /** Set while a machine that knows this version works on a later one: where each place has moved. */
  forwarding: ((span: Span) => Span) | undefined;
  private finds: Map<string, RegExpExecArray[]> | undefined;
  private lineStarts: number[] | undefined;
  private readonly searches = new Map<string, boolean>();

  constructor(
    readonly path: string,
    readonly text: string,
  ) {
    this.whole = { source: this, start: 0, end: text.length };
  }

  /** Remembered, since every analysis asks the same of the files that have not changed. */
  matches(pattern: RegExp): boolean {
    return this.matchesKey(searchKey(pattern));
  }

  matchesKey(key: string): boolean {
    let found = this.searches.get(key);
    if (found === undefined) {
      found = this.text.search(patternOf(key)) !== -1;
      this.searches.set(key, found);
    }
    return found;
  }

  /** Every match of a global pattern, remembered likewise. */
  findAll(pattern: RegExp): readonly RegExpExecArray[] {
    const key = searchKey(pattern);
    this.finds ??= new Map();
    const found = this.finds.get(key) ?? [...this.text.matchAll(patternOf(key))];
    this.finds.set(key, found);
    return found;
  }

  /** Whether every search that was made of another version has the same answer in this one. */
  matchesAs(other: SourceFile): boolean {
    return [...other.searches].every(([key, found]) => this.matchesKey(key) === found);
  }

  /** The line and column of an offset, both from 1. */
  positionAt(offset: number): { line: number; column: number } {
    const starts = this.lines();
    let low = 0;
    let high = starts.length - 1;
    while (low < high) {
      const middle = Math.ceil((low + high) / 2);
      if ((starts[middle] ?? 0) <= offset) low = middle;
      else high = middle - 1;
    }
    return { line: low + 1, column: offset - (starts[low] ?? 0) + 1 };
  }

  offsetAt(line: number, column: number): number {
    return (this.lines()[line - 1] ?? this.text.length) + column - 1;
  }

  private lines(): number[] {
    this.lineStarts ??= [
      0,
      ...Array.from(this.text.matchAll(/\r\n?|\n/g), (end) => end.index + end[0].length),
    ];
    return this.lineStarts;
  }
}

/** A range of a file in UTF-16 offsets. */
export interface Span {
  source: SourceFile;
  start: number;
  end: number;
}

export function latest(span: Span): Span {
  const { forwarding } = span.source;
  return forwarding ? latest(forwarding(span)) : span;
}

export function locate(span: Span): Location {
  const { source, start, end } = latest(span);
  const { line, column } = source.positionAt(start);
  const last = source.positionAt(end);
  return { file: source.path, line, column, endLine: last.line, endColumn: last.column };
}

export function spanText({ source, start, end }: Span): string {
  return source.text.slice(start, end);
}

/** Whether the code at a place matches a pattern, in whatever layout. */
export function spanMatches(at: Span, pattern: RegExp): boolean {
  return spanText(at).search(codePattern(pattern)) !== -1;
}

export function encloses(outer: Span, inner: Span): boolean {
  return outer.source === inner.source && outer.start <= inner.start && inner.end <= outer.end;
}

export function spanKey({ source, start, end }: Span): string {
  return `${source.path}:${start}-${end}`;
}
