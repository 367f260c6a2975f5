import type { Inquiry, RequestLine } from './inquiry';
import type { Origin } from './origin';
import type { Constant, Value } from './values';

/** Each step that makes a text from another lengthens its key, so this bounds the steps. */
const LONGEST_KEY = 400;

/** A text made from the path or method of whichever request is on its way. Reading it is a question. */
export class RouteText implements Constant {
  readonly kind = 'constant';

  constructor(
    private readonly inquiry: Inquiry,
    readonly origin: Origin,
    /** Stands for the text where only sameness counts. */
    readonly key: string,
    private readonly textFor: (line: RequestLine) => string,
  ) {}

  static join(
    inquiry: Inquiry,
    pieces: readonly (RouteText | string | undefined)[],
    origin: Origin,
  ): Constant {
    const key = pieces.map((it) => (it instanceof RouteText ? `(${it.key})` : `"${it}"`)).join('+');
    return new RouteText(inquiry, origin, key, (line) =>
      pieces.map((it) => (it instanceof RouteText ? it.textFor(line) : it)).join(''),
    ).bounded();
  }

  get value(): string {
    this.inquiry.dealings?.questions.set(this.key, this.textFor);
    return this.textFor(this.inquiry.line);
  }

  /** The text, for code that has asked for all that it will make of it. */
  get unasked(): string {
    return this.textFor(this.inquiry.line);
  }

  /** Learns no more of the text than `question` tells. Equal `id`s must mean the same question. */
  ask<T>(id: string, question: (text: string) => T): T {
    const ofLine = (line: RequestLine): T => question(this.textFor(line));
    this.inquiry.dealings?.questions.set(`${this.key}?${id}`, ofLine);
    return ofLine(this.inquiry.line);
  }

  withOrigin(origin: Origin): RouteText {
    return new RouteText(this.inquiry, origin, this.key, this.textFor);
  }

  map(id: string, change: (text: string) => string, origin = this.origin): Constant {
    const key = `(${this.key}) ${id}`;
    return new RouteText(this.inquiry, origin, key, (line) => change(this.textFor(line))).bounded();
  }

  /** A plain constant, for an operation whose result `question` alone decides. */
  askedBy(id: string, question: (text: string) => unknown): Constant {
    this.ask(id, question);
    return { kind: 'constant', value: this.unasked, origin: this.origin };
  }

  private bounded(): Constant {
    if (this.key.length <= LONGEST_KEY) return this;
    return { kind: 'constant', value: this.value, origin: this.origin };
  }
}

/** A value as it is given to a test against another, which can tell no more than `question` does. */
export function tested<T extends Value>(
  value: T,
  other: Value | undefined,
  name: string,
  question: (text: string, other: unknown) => boolean,
): T | Constant {
  if (!(value instanceof RouteText) || other?.kind !== 'constant') return value;
  const against = other.value;
  return value.askedBy(`${name} ${typeof against} ${against}`, (text) => question(text, against));
}

/** Changes a known text, without reading it if it is a route's. */
export function mapText(
  text: Constant,
  id: string,
  change: (text: string) => string,
  origin = text.origin,
): Constant {
  if (text instanceof RouteText) return text.map(id, change, origin);
  return { kind: 'constant', value: change(String(text.value)), origin };
}

/** Tests a known text, without reading it if it is a route's. */
export function askText<T>(text: Constant, id: string, question: (text: string) => T): T {
  return text instanceof RouteText ? text.ask(id, question) : question(String(text.value));
}

export function isTruthy(value: Constant): boolean {
  return value instanceof RouteText ? value.ask('truthy', Boolean) : Boolean(value.value);
}
