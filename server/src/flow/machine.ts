import type { FunctionNode } from '../ir/nodes';
import { digest } from '../workspace/digest';
import type { SourceFile, Span } from '../workspace/source-file';
import type { Project, WorkspaceView } from '../workspace/types';
import { Footprint } from './footprint';
import { Inquiry } from './inquiry';
import { Journal, type Write } from './journal';
import type { Language } from './language';
import type { LibraryTable } from './library';
import { Observations } from './observations';
import { changed, START, type Path } from './path';
import { isRevisable, type Revision } from './revision';
import { GaveUp, isStackOverflow, Passed, Thrown, TOO_DEEP } from './signals';
import type { Tape } from './tape';
import { nextId, type Closure, type Condition, type Scope, type Value } from './values';
import type { WalkState } from './walk-state';

const SET_UP_STEPS = 200_000;
const MOST_FORGIVEN = 3;
const NONE: readonly number[] = [];
export const SURVEY_STEPS = 5_000;
/** Once a project has taken this many steps in all, each further task gets only a few. */
const PROJECT_STEPS = 3_000_000;
const STEPS_WHEN_SPENT = 1_000;

export interface Frame {
  node: FunctionNode;
  /** The scope that it closes over. Two wrappers from one factory are no recursion. */
  home: Scope;
  calledAt: Span;
  parent: Frame | undefined;
  depth: number;
  /** Where the journal and the conditions stood at the call. */
  journalStart: number;
  /** A check had failed before it was called. */
  wasDenied: boolean;
  conditionsStart: number;
  /** Returns that set-up code takes only under some configuration. */
  exits: { value: Value; writes: Write[]; condition: Condition }[];
}

/** The part of the machine that is set aside while something lazy is computed. */
export class Run {
  readonly journal = new Journal();
  /** During set-up: the conditions under which the current code runs. */
  readonly conditions: Condition[] = [];
  frame: Frame | undefined;
  steps = 0;
  /** Those of the steps that it took itself, and did not share with another. */
  ownSteps = 0;
  /** How many `try` blocks and calls that catch errors are running. */
  catchers = 0;
  /** How many routes and the like set-up has registered. */
  registrations = 0;
  /** The first steps of the calls that set-up has gone on without. */
  forgiven: readonly number[] = NONE;
  /** The code of the last step. */
  at: Span | undefined;
  /** Set while a request is evaluated. */
  walk: WalkState | undefined;
  /** Set while branches fork into paths. Without it, both sides run and their effects join. */
  tape: Tape | undefined;
  path: Path = START;
  /** What has a higher id was made by this run itself, and not by one that interrupted it. */
  ownSince = nextId();
}

/** The evaluator's state for one project. Nothing in it is shared with another. */
export class Machine {
  run = new Run();
  readonly language: Language;
  readonly observations = new Observations();
  /** Every function that has been called, to find set-up code that nothing reaches. */
  readonly called = new Set<FunctionNode>();
  readonly calledBySetUp = new Set<FunctionNode>();
  readonly problems = this.observations.problems;
  readonly footprint = new Footprint();
  readonly inquiry = new Inquiry();
  /** Set once the verdicts are in. What rules then look at gets a small budget, and may fail quietly. */
  isSurveying = false;
  /** While a survey keeps count: how often each function has used up its steps. */
  surveyOverruns: Map<FunctionNode, number> | undefined;
  private allSteps = 0;
  private ownSources: SourceFile[] | undefined;
  private readonly successors = new Map<FunctionNode, FunctionNode>();
  private readonly states = new Map<unknown, unknown>();

  constructor(
    readonly workspace: WorkspaceView,
    readonly project: Project,
    readonly libraries: LibraryTable,
    createLanguage: (machine: Machine) => Language,
  ) {
    this.language = createLanguage(this);
  }

  /** The project's own files. */
  get sources(): readonly SourceFile[] {
    return (this.ownSources ??= this.project.files.flatMap((it) => this.workspace.read(it) ?? []));
  }

  /** The one instance of a model's state class on this machine. */
  state<T>(type: new (machine: Machine) => T): T {
    if (!this.states.has(type)) this.states.set(type, new type(this));
    return this.states.get(type) as T;
  }

  /** Takes in an edit that leaves set-up as it was, so that requests can be judged again. */
  revise(revision: Revision): void {
    for (const [old, now] of revision.functions) this.successors.set(old, now);
    this.ownSources = undefined;
    this.isSurveying = false;
    this.observations.forget(revision.path);
    for (const state of this.states.values()) if (isRevisable(state)) state.revise(revision);
  }

  /** A function as it is after the edits that this machine has taken in. */
  revised(closure: Closure): Closure {
    const node = this.successors.size > 0 && this.successors.get(closure.node);
    return node ? this.revised({ ...closure, node }) : closure;
  }

  /**
   * Runs set-up code whose effects last, whatever path or branch happened to need it. Gives
   * `undefined` if that code throws or outruns its budget.
   */
  setUp<T>(compute: () => T): T | undefined {
    try {
      return this.detached(compute);
    } catch (signal) {
      if (signal instanceof GaveUp) {
        if (!this.isSurveying)
          this.noteProblem(signal.doubt.at, `could not follow ${signal.doubt.what}`);
      } else if (isStackOverflow(signal))
        this.problems.set(
          this.project.manifest ?? this.project.root,
          `could not follow ${TOO_DEEP}`,
        );
      else if (!(signal instanceof Thrown || signal instanceof Passed)) throw signal;
      return undefined;
    }
  }

  /** Counts a step against the budget. */
  tick(at: Span): void {
    const { run } = this;
    run.at = at;
    const limit = run.walk?.stepLimit ?? (this.isSurveying ? SURVEY_STEPS : SET_UP_STEPS);
    run.ownSteps++;
    const isSpent = ++this.allSteps > PROJECT_STEPS && run.ownSteps > STEPS_WHEN_SPENT;
    if (++run.steps > limit || isSpent) {
      throw new GaveUp({ what: 'code that takes too many steps', at }, true);
    }
  }

  /**
   * Whether set-up that has run out of steps may go on without the call that began at a given step,
   * because that call took most of them, as one does that prepares a database.
   */
  forgives(signal: unknown, since: number): boolean {
    const { run } = this;
    if (run.walk || this.isSurveying || !(signal instanceof GaveUp && signal.outOfSteps))
      return false;
    // If it happens again, the fault lies further out.
    const isFurtherOut = run.forgiven.every((earlier) => since < earlier);
    const isLong = run.steps - since > SET_UP_STEPS / 2;
    if (!isLong || !isFurtherOut || run.forgiven.length === MOST_FORGIVEN) return false;
    run.forgiven = [...run.forgiven, since];
    run.steps = since;
    return true;
  }

  /** Runs code with a fresh journal, path and budget. */
  detached<T>(compute: () => T): T {
    const interrupted = this.run;
    this.run = new Run();
    try {
      return compute();
    } finally {
      this.run = interrupted;
      interrupted.ownSince = nextId();
    }
  }

  /** Keeps the keys of derived values from growing with every derivation. */
  shorten(key: string): string {
    return key.length <= 60 ? key : digest(key);
  }

  notePath(change: Partial<Path>): void {
    this.run.path = changed(this.run.path, change);
  }

  noteProblem(at: Span, reason: string): void {
    if (!this.problems.has(at.source.path)) this.problems.set(at.source.path, reason);
  }
}
