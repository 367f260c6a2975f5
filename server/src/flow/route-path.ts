import type { Origin } from './origin';
import type { Constant, Value } from './values';

/**
 * What a request has made of its route's path. If it has only put questions to the path, another
 * route whose path answers them alike is treated alike.
 */
export class PathUse {
  /** The text itself was read, so anything may depend on it. */
  isRead = false;
  readonly questions = new Map<string, (path: string) => unknown>();

  constructor(readonly path: string) {}

  holdsFor(other: string): boolean {
    if (this.isRead) return other === this.path;
    return [...this.questions.values()].every((ask) => ask(other) === ask(this.path));
  }
}

/** A text made from a route's path, as a constant that notes its use. Plain use counts as reading it. */
export class RoutePath implements Constant {
  readonly kind = 'constant';

  constructor(
    private readonly use: PathUse,
    readonly origin: Origin,
    /** Stands for the text where only sameness counts. */
    readonly key = 'path',
    private readonly textFor = (path: string): string => path,
  ) {}

  get value(): string {
    this.use.isRead = true;
    return this.textFor(this.use.path);
  }

  /** Equal `id`s must mean the same question. */
  ask<T>(id: string, question: (text: string) => T): T {
    const ofPath = (path: string): T => question(this.textFor(path));
    this.use.questions.set(`${this.key} ${id}`, ofPath);
    return ofPath(this.use.path);
  }

  withOrigin(origin: Origin): RoutePath {
    return new RoutePath(this.use, origin, this.key, this.textFor);
  }

  map(id: string, change: (text: string) => string, origin = this.origin): RoutePath {
    return new RoutePath(this.use, origin, `${this.key} ${id}`, (path) =>
      change(this.textFor(path)),
    );
  }

  /** A plain constant, for an operation whose result `question` alone decides. */
  askedBy(id: string, question: (text: string) => unknown): Constant {
    this.ask(id, question);
    return { kind: 'constant', value: this.textFor(this.use.path), origin: this.origin };
  }
}

/** A value as it is given to a test against another, which can tell no more than `question` does. */
export function tested(
  value: Value,
  other: Value | undefined,
  name: string,
  question: (text: string, other: unknown) => boolean,
): Value {
  if (!(value instanceof RoutePath) || other?.kind !== 'constant') return value;
  const against = other.value;
  return value.askedBy(`${name} ${typeof against} ${against}`, (text) => question(text, against));
}
