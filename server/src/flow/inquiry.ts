import type { Origin } from './origin';
import { RouteText } from './route-text';
import type { Constant } from './values';
import type { WalkState } from './walk-state';

export interface RequestLine {
  method: string;
  path: string;
  /** The path as the route has it, where the request spells it in another way. */
  pattern?: string;
  /** That of the RPC or function which is called. */
  name?: string;
}

function partOf(line: RequestLine, part: keyof RequestLine): string {
  return line[part] ?? (part === 'pattern' ? line.path : '');
}

/** `before` is what the request had found when it came to the step that asks. */
export type Question = (line: RequestLine, before: WalkState) => unknown;

/** What a step has to do with the rest of its walk, apart from the request's objects. */
export class Dealings {
  /** Equal keys must mean the same question. */
  readonly questions = new Map<string, Question>();
  /** What must be so for the step to go the same way again. */
  readonly premises: ((before: WalkState) => boolean)[] = [];
  /** What it did to its watcher, to be done to that of each walk which shares it. */
  readonly effects: ((walk: WalkState) => void)[] = [];

  /** Whether it has asked something that no other route answers alike. */
  get isOneRoutes(): boolean {
    return ['path', 'pattern', 'name'].some((part) => this.questions.has(part));
  }
}

/**
 * How a step of a walk learns of its route. It goes the same way for any route that gives the same
 * answers, provided that it asks through here alone.
 */
export class Inquiry {
  /** That of the request which is on its way. */
  line: RequestLine = { method: '', path: '' };
  /** Set while a step that may be shared runs. */
  dealings: Dealings | undefined;

  /** The running step has come to something that is one route's own. */
  keepToRoute(): void {
    this.dealings?.questions.set('path', ({ path }) => path);
  }

  /**
   * A part of the request line, given as the route has it. In a step that routes share, it stands
   * for each route's in turn.
   */
  partOfLine(part: keyof RequestLine, text: string, origin: Origin): Constant {
    const isOwn = partOf(this.line, part === 'path' ? 'pattern' : part) === text;
    if (this.dealings && isOwn) return new RouteText(this, origin, part, (it) => partOf(it, part));
    this.keepToRoute();
    return { kind: 'constant', value: isOwn ? partOf(this.line, part) : text, origin };
  }
}
