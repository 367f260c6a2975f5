import type { Location } from '../../model/location';
import { locate, SourceFile, type Span } from '../../workspace/source-file';

export function isSpan(value: object): value is Span {
  return 'source' in value && value.source instanceof SourceFile;
}

export function isLocation(value: object): value is Location {
  return 'file' in value && 'endColumn' in value;
}

/** Thrown for a place that starts or ends in the text that an edit replaced. */
class Overwritten {}

/** The change from one version of a file to the next, as one replaced range. */
export class Edit {
  readonly path: string;
  private readonly start: number;
  private readonly end: number;
  private isRough = false;

  constructor(
    readonly before: SourceFile,
    readonly after: SourceFile,
  ) {
    const [old, now] = [before.text, after.text];
    const shorter = Math.min(old.length, now.length);
    let head = 0;
    while (head < shorter && old.charCodeAt(head) === now.charCodeAt(head)) head++;
    const endsAlike = (back: number): boolean =>
      old.charCodeAt(old.length - back) === now.charCodeAt(now.length - back);
    let tail = 0;
    while (tail < shorter - head && endsAlike(tail + 1)) tail++;
    this.path = after.path;
    this.start = head;
    this.end = old.length - tail;
  }

  isInside({ source, start, end }: Span): boolean {
    return source === this.before && start <= this.start && this.end <= end;
  }

  /** The code may be of any version that forwards to the edited one. */
  mayChange(code: Span): boolean {
    if (code.source.path !== this.path) return false;
    let known = code;
    while (known.source !== this.before && known.source.forwarding)
      known = known.source.forwarding(known);
    return known.start <= this.end && this.start <= known.end;
  }

  /** Has places in the old text located in the new, until `before.forwarding` is unset. */
  forward(): void {
    this.before.forwarding = (span) => this.moveSpan(span, true);
  }

  /** A copy of plain data with each place in this file moved. `undefined` if one is gone. */
  move<T>(data: T): T | undefined {
    try {
      return this.copy(data) as T;
    } catch (signal) {
      if (signal instanceof Overwritten) return undefined;
      throw signal;
    }
  }

  /** Like `move`, for a result that is shown only until it is redone. A place that is gone stays near. */
  moveRoughly<T>(data: T): T {
    this.isRough = true;
    try {
      return this.copy(data) as T;
    } finally {
      this.isRough = false;
    }
  }

  /** What has no place in this file is not copied. */
  private copy(value: unknown): unknown {
    if (typeof value !== 'object' || value === null || value instanceof Set) return value;
    if (value instanceof Map)
      return new Map(Array.from(value, (pair) => this.copy(pair) as [unknown, unknown]));
    if (isSpan(value)) return value.source === this.before ? this.moveSpan(value) : value;
    if (Array.isArray(value)) {
      const items = value.map((item) => this.copy(item));
      return items.some((item, index) => item !== value[index]) ? items : value;
    }
    const members = value as Record<string, unknown>;
    let copy: Record<string, unknown> | undefined;
    for (const key of Object.keys(members)) {
      const moved = this.copy(members[key]);
      if (moved === members[key]) continue;
      (copy ??= { ...members })[key] = moved;
    }
    if (!isLocation(value) || value.file !== this.path) return copy ?? value;
    const start = this.before.offsetAt(value.line, value.column);
    const end = this.before.offsetAt(value.endLine, value.endColumn);
    return { ...(copy ?? value), ...locate(this.moveSpan({ start, end })) };
  }

  private moveSpan({ start, end }: Pick<Span, 'start' | 'end'>, isRough = this.isRough): Span {
    const growth = this.after.text.length - this.before.text.length;
    const moved = (offset: number): number => {
      // Text that is typed right at a boundary could belong to either side.
      if (!isRough && this.start <= offset && offset <= this.end) throw new Overwritten();
      return offset < this.end ? Math.min(offset, this.start) : offset + growth;
    };
    return { source: this.after, start: moved(start), end: moved(end) };
  }
}
