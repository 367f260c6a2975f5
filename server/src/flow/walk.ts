import type { Span } from '../workspace/source-file';
import { Approach, type Choices, type Parts } from './approach';
import { holds } from './branches';
import { hasThrownSideSwitch, throwsSwitch } from './bypasses';
import { explore } from './explore';
import { UNREADABLE } from './expressions';
import { newList, rawItems } from './heap';
import type { RequestLine } from './inquiry';
import type { Machine } from './machine';
import type { Doubt } from './origin';
import { withinItsSteps } from './overruns';
import { implies, marksOf, type Mark, type Path } from './path';
import {
  attempt,
  GaveUp,
  isStackOverflow,
  TOO_DEEP,
  NORMAL,
  Passed,
  PathEnded,
  Thrown,
  type Completion,
} from './signals';
import { droppingSilence, isSilent, keepsCallback, SILENT } from './silence';
import { textOf } from './text';
import type { Condition, Value } from './values';
import {
  CHAIN_STEPS,
  endPath,
  HandlerReached,
  hasMark,
  noteDoubt,
  WalkState,
  type Ending,
} from './walk-state';
import { endRefused } from './work';

/** A guard, middleware or interceptor as a framework attaches it. */
export interface Link {
  name: string;
  /** `global guard`, `middleware`. */
  role: string;
  /** Where it is attached. */
  at: Span;
  definition?: Span;
  /** It runs for a whole app, so it says nothing about what one route intends. */
  isGlobal?: boolean;
  /** It runs apart from the handler, so a credential that it lets pass is nothing to the handler. */
  isSeparate?: boolean;
  /** Set-up attaches it only under these. */
  conditions?: readonly Condition[];
}

export type Spelling = (path: string) => string;

/** What a framework knows of an entry point: how a request travels to it. */
export interface Route {
  /** Where it is registered, and its lens goes. */
  at: Span;
  /** The links that are known ahead of any request. A walk may meet others. */
  links: readonly Link[];
  /** Set-up registers the entry point only under these. */
  conditions?: readonly Condition[];
  /** The ways in which a caller may change the path, and still be routed here. */
  spellings?(): readonly Spelling[];
  /**
   * Sends the request through each link and the handler. It runs once for each path, so state
   * that changes along the way belongs in objects from `newObject`.
   */
  travel(walk: Walk): void;
}

const ERROR_STATUSES: [RegExp, number][] = [
  [/BadRequest|Unprocessable|NotAcceptable/i, 400],
  [/NotFound/i, 404],
  [/TooManyRequests|Throttler/i, 429],
  [/ServiceUnavailable/i, 503],
];

/** The status of a library's HTTP error, where its name shows that it is not about credentials. */
function statusOfError(machine: Machine, error: Value): number | undefined {
  const library = error.kind === 'opaque' ? error.library : undefined;
  const path = library?.path ?? '';
  if (/^\w*Error\(\)$/.test(path) && library?.module === 'globalThis') {
    const message = textOf(machine, library.calls[0]?.args[0], '') ?? '';
    return /auth|forbid|denied|allow|permi|token|log ?in|sign|access/i.test(message)
      ? undefined
      : 500;
  }
  return ERROR_STATUSES.find(([name]) => name.test(path))?.[1];
}

/** One anonymous request on its way. Frameworks drive it; they never decide the verdict. */
export class Walk {
  readonly state: WalkState;
  /** The route's links and those met on the way; an ending's `step` indexes this. */
  readonly links: Link[];
  /** Why the walk is incomplete, if it is. */
  gaveUp: Doubt | undefined;
  readonly approach: Approach;
  /** How this request spells the route's path, if not as the route does. */
  spelling: Spelling | undefined;
  /** At how many links the current path has thrown a switch that it did not need to get past. */
  private sideSwitches = 0;
  private isPreflight = false;

  constructor(
    readonly machine: Machine,
    readonly route: Route,
    supposing?: WalkState['supposing'],
  ) {
    this.state = new WalkState(supposing);
    this.approach = new Approach(machine, this.state);
    this.links = [...route.links];
  }

  get passes(): Map<number, Path[]> {
    return this.state.passes;
  }

  /**
   * Makes the request's objects, and lets other routes share them and the steps that follow. Those
   * must learn of the route only through the machine's `Inquiry` and their `parts`.
   */
  begin<T extends Value[]>(line: RequestLine, parts: Parts, create: () => [...T]): T {
    const { path, method } = line;
    this.isPreflight = method === 'OPTIONS';
    this.machine.inquiry.line = this.spelling
      ? { ...line, path: this.spelling(path), pattern: path }
      : line;
    if (this.state.watcher?.sharesSteps === false) return create();
    this.approach.begin(line);
    return this.prepare(parts, create);
  }

  /** Makes more objects between two steps, such that the next can still be shared. */
  prepare<T extends Value[]>(parts: Parts, create: () => [...T]): T {
    if (!this.approach.isShared) return create();
    const end = this.approach.run(parts, () => ({
      kind: 'normal',
      value: newList(this.machine, create()),
    }));
    return ('value' in end && end.value.kind === 'object' ? rawItems(end.value) : []) as T;
  }

  /**
   * Runs one link. The request goes on if `code` gives `true` or the link calls `next`, in which
   * case this returns what it passed to `next`. Otherwise the path ends here. `parts` are all
   * that `code` goes by besides the request: with them, routes that have begun alike share the step.
   */
  step(link: Link, code: () => boolean, parts?: Parts): readonly Value[] {
    const before = this.machine.run.path;
    let passed: readonly Value[] = [];
    try {
      this.approach.run(...this.asUnit(link, code, parts));
    } catch (signal) {
      if (!(signal instanceof Passed)) throw signal;
      passed = signal.values;
    }
    if (hasThrownSideSwitch(this, before) && ++this.sideSwitches > 1) throw new PathEnded();
    return passed;
  }

  /** The ways past a link, for a walk that picks one itself. */
  protected choicesAt(link: Link, code: () => boolean, parts?: Parts): Choices {
    return this.approach.choices(...this.asUnit(link, code, parts));
  }

  /** Runs the top of the handler. `code` gives `false` if the handler's result is a refusal. */
  handler(code: () => boolean): never {
    const { machine, state } = this;
    const { run } = machine;
    if (state.supposing === 'chain') endPath(machine, 'admitted');
    if (this.addsNothing(run.path)) throw new PathEnded();
    const { lapse, sentAt, status = 0 } = run.path;
    const isRefusalIgnored = sentAt && (status === 401 || status === 403);
    machine.notePath({
      denied: false,
      status: undefined,
      sentAt: undefined,
      lapse: lapse ?? (isRefusalIgnored ? { kind: 'continues', at: sentAt } : undefined),
    });
    const { steps, path } = run;
    state.step = HANDLER;
    state.handlerMarks = path.marks;
    state.stepLimit = steps + state.handlerSteps;
    try {
      explore(machine, () => this.runHandler(code));
    } catch (signal) {
      if (signal instanceof GaveUp) this.stopInHandler(signal);
      else if (!(signal instanceof HandlerReached)) throw signal;
    } finally {
      state.handlerMarks = undefined;
      state.attentiveSince = undefined;
      state.stepLimit = CHAIN_STEPS;
    }
    const isSettled = state.endings.some(
      (it) => it.kind === 'admitted' && it.path.marks.length === 0,
    );
    throw isSettled && !state.supposing ? new HandlerReached() : new PathEnded();
  }

  /** Tries every path of the request. */
  run(): this {
    const { machine, state } = this;
    machine.detached(() => {
      machine.run.walk = state;
      state.stepLimit = CHAIN_STEPS;
      try {
        explore(machine, () => {
          this.approach.leave();
          this.sideSwitches = 0;
          this.route.travel(this);
          return NORMAL;
        });
      } catch (signal) {
        const at = this.links[state.step]?.at ?? this.route.at;
        if (signal instanceof GaveUp) this.gaveUp = signal.doubt;
        else if (isStackOverflow(signal)) this.gaveUp = { what: TOO_DEEP, at };
        else if (signal instanceof Error) {
          // A fault of ours must not make the entry point vanish.
          this.gaveUp = { what: 'this code', at };
          machine.noteProblem(at, `could not judge an entry point: ${signal.message}`);
        } else if (!(signal instanceof HandlerReached)) throw signal;
      }
    });
    return this;
  }

  private asUnit(
    link: Link,
    code: () => boolean,
    parts?: Parts,
  ): [Parts | undefined, () => Completion] {
    const { state, links } = this;
    if (!links.includes(link)) links.push(link);
    state.step = links.indexOf(link);
    const conditions = this.conditionsOf(link);
    // Only a verdict's evidence tells where a link is. That of the workspace's own code points into it.
    const { source, start } = link.definition ?? link.at;
    const place = state.watcher ? [] : [link.name, source, start];
    const all = parts && [...parts, ...place, link.isGlobal, ...conditions];
    return [all, () => this.runLink(link, conditions, code)];
  }

  /** Those under which a link is attached, and the route might be there without it. */
  conditionsOf(link: Link): Condition[] {
    const isShared = (condition: Condition): boolean =>
      condition.origin.doubt?.what !== UNREADABLE &&
      this.route.conditions?.includes(condition) === true;
    return (link.conditions ?? []).filter((it) => !isShared(it));
  }

  private runLink(link: Link, conditions: Condition[], code: () => boolean): Completion {
    const { machine } = this;
    const index = this.state.step;
    const pass = (): void => {
      const { walk, path } = machine.run;
      walk?.notePasses(index, [path]);
      machine.notePath({ denied: false, leftEarly: undefined, exitAt: undefined, work: undefined });
    };
    const end = withinItsSteps(machine, link, () =>
      droppingSilence(machine, () => this.tryLink(conditions, code, pass)),
    );
    if (!isSilent(end)) return end;
    // If it does hand on in some way that was not followed, the later links still run.
    const at = link.definition ?? link.at;
    noteDoubt(machine, { what: `${link.name}, which seems never to hand on`, at });
    pass();
    return NORMAL;
  }

  private tryLink(conditions: Condition[], code: () => boolean, pass: () => void): Completion {
    const { machine } = this;
    const { position } = machine.run.journal;
    let result: boolean | Thrown;
    try {
      result = attempt(() => !conditions.every((it) => holds(machine, it)) || code());
    } catch (signal) {
      if (!(signal instanceof Passed)) throw signal;
      pass();
      // A bare `next()` ends as a link that is not attached does, so that such paths merge.
      if (signal.values.length === 0) return NORMAL;
      throw signal;
    }
    if (result === true) {
      pass();
      return NORMAL;
    }
    if (result instanceof Thrown)
      machine.notePath({ status: statusOfError(machine, result.value) });
    const { status = 0, denied, sentAt } = machine.run.path;
    const turnsAway = denied && (sentAt || !keepsCallback(machine, position));
    if (result instanceof Thrown || status >= 400 || turnsAway) endRefused(machine);
    // Middleware that answers a preflight itself is its handler.
    if (this.isPreflight && !denied) endPath(machine, 'admitted');
    return sentAt ? endPath(machine, 'answered') : SILENT;
  }

  /** Whether the handler has already let in a path that assumes no more than this one. */
  private addsNothing({ marks, lapse }: Path): boolean {
    const isSure = (mark: Mark): boolean => mark.kind !== 'doubt' || mark.doubt.weak === true;
    // A bypass is shown only where no other path gets in, however doubtfully.
    const isOutranked = (other: Ending): boolean =>
      throwsSwitch(marks) && !hasMark(other, 'bypass');
    const assumesLess = ({ path }: Ending): boolean =>
      implies(path.marks, marks) && (path.marks.every(isSure) || !marks.every(isSure));
    const covers = (it: Ending): boolean =>
      it.kind === 'admitted' && it.step === HANDLER && (assumesLess(it) || isOutranked(it));
    return !this.state.supposing && !lapse && this.state.endings.some(covers);
  }

  private runHandler(code: () => boolean): Completion {
    const { machine } = this;
    let result: boolean | Thrown;
    try {
      result = attempt(code);
    } catch (signal) {
      if (!(signal instanceof Passed)) throw signal;
      result = true;
    }
    const { status = 0, leftEarly, skippedLayer, sentAt } = machine.run.path;
    const isRedirect = status >= 300 && status < 400;
    const skipsWork = leftEarly || skippedLayer;
    const isRefusal = result !== true || (sentAt && (status >= 400 || (isRedirect && skipsWork)));
    return isRefusal ? endRefused(machine) : endPath(machine, 'admitted');
  }

  /** A handler that runs long without checking anything has no check at its top. */
  private stopInHandler({ doubt, outOfSteps }: GaveUp): void {
    const { state, machine } = this;
    const hasChecked = [...state.checks.values()].some((check) => check.step === HANDLER);
    const { path } = machine.run;
    const mayCheck = hasChecked || state.hasLayerAhead || state.handlerDoubt !== undefined;
    const isUnsure = (mayCheck || !outOfSteps) && marksOf(path.marks, 'doubt').length === 0;
    const marks: readonly Mark[] = isUnsure
      ? [...path.marks, { kind: 'doubt', id: 'cut', doubt: state.handlerDoubt ?? doubt }]
      : path.marks;
    state.endings.push({ kind: 'admitted', path: { ...path, marks }, step: HANDLER, isCut: true });
  }
}

/** The `step` of everything that happens in the handler. */
export const HANDLER = Number.MAX_SAFE_INTEGER;
