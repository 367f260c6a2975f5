import type { Location } from '../model/location';
import { digest } from './digest';
import { codePattern, searchFor, searchWithKey, type Search } from './search';
import { mayMatch, trigramsIn, type Needs } from './trigrams';

let lastSerial = 0;

/** One version of a file's text. An edit makes a new one, so caches can be keyed by identity. */
export class SourceFile {
  readonly serial = ++lastSerial;
  readonly whole: Span;
  /** Set while a machine that knows this version works on a later one: where each place has moved. */
  forwarding: ((span: Span) => Span) | undefined;
  private finds: Map<string, RegExpExecArray[]> | undefined;
  private trigrams: Int32Array | undefined;
  private digested: string | undefined;
  private lineStarts: number[] | undefined;
  private readonly searches = new Map<string, boolean>();

  constructor(
    readonly path: string,
    readonly text: string,
  ) {
    this.whole = { source: this, start: 0, end: text.length };
  }

  /** Stands for the path in keys, which must not depend on its words or its length. */
  get key(): string {
    return (this.digested ??= digest(this.path));
  }

  /** Remembered, since every analysis asks the same of the files that have not changed. */
  matches(pattern: RegExp): boolean {
    return this.has(searchFor(pattern));
  }

  has(search: Search): boolean {
    let found = this.searches.get(search.key);
    if (found === undefined) {
      found = this.mayHave(search.needs) && this.text.search(search.pattern) !== -1;
      this.searches.set(search.key, found);
    }
    return found;
  }

  /** Every match of a global pattern, remembered likewise. */
  findAll(pattern: RegExp): readonly RegExpExecArray[] {
    const search = searchFor(pattern);
    if (!this.mayHave(search.needs)) return [];
    this.finds ??= new Map();
    const found = this.finds.get(search.key) ?? [...this.text.matchAll(search.pattern)];
    this.finds.set(search.key, found);
    return found;
  }

  /** Whether every search that was made of another version has the same answer in this one. */
  matchesAs(other: SourceFile): boolean {
    return [...other.searches].every(([key, found]) => this.has(searchWithKey(key)) === found);
  }

  mayHave(needs: Needs): boolean {
    return mayMatch(needs, (this.trigrams ??= trigramsIn(this.text)));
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

export interface Place {
  source: SourceFile;
  offset: number;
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
  return `${source.key}:${start}-${end}`;
}
