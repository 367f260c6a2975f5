import type { FunctionNode } from '../ir/nodes';
import { spanKey, type Span } from '../workspace/source-file';
import type { Machine } from './machine';
import type { CallerInput, Check, Doubt, RouteFact } from './origin';
import type { Fact, Mark, Path } from './path';
import { PathEnded } from './signals';
import type { Watcher } from './watcher';
import type { Closure, Slot } from './values';

/** The budget of a request ahead of its handler. */
export const CHAIN_STEPS = 60_000;
/** The top of a handler. It gets more steps once it turns to a credential. */
export const HANDLER_STEPS = 500;
export const STEPS_FOR_A_CHECK = 5_000;

export interface Ending {
  /** `answered`: something ahead of the handler replied, and not with a refusal. */
  kind: 'admitted' | 'refused' | 'answered';
  path: Path;
  /** The index in the chain of where it ended; the handler comes after the last link. */
  step: number;
  /** The handler ran out of steps, so the rest of it was not seen. */
  isCut?: boolean;
  /** The handler refuses the caller only once it has written data. */
  isRefusedLate?: boolean;
}

/** A credential that was tested for presence or decoded, which verifies nothing. */
export interface Glance {
  input: CallerInput;
  at: Span;
  step: number;
  /** What a path on which the credential is there has decided. */
  fact?: Fact;
}

export function hasMark({ path }: Ending, kind: Mark['kind']): boolean {
  return path.marks.some((mark) => mark.kind === kind);
}

/** No later path through the handler can change what is known. */
export class HandlerReached {}

/** What the paths of one anonymous request have found so far. */
export class WalkState {
  readonly endings: Ending[] = [];
  /** `byDefault`: a path that throws no switch meets it. */
  readonly checks = new Map<string, Check & { step: number; byDefault: boolean }>();
  readonly glances: Glance[] = [];
  /** The tests of the path or method that some path has supposed to go the other way. */
  readonly supposed = new Map<string, RouteFact>();
  /** The functions that the request has run, each with its first arguments. */
  readonly entered = new Map<FunctionNode, { args: readonly Slot[]; step: number }>();
  step = 0;
  /** The marks that the path had on reaching the handler; unset ahead of it. */
  handlerMarks: readonly Mark[] | undefined;
  /** The first library call in the handler that may have been a check, and could not be followed. */
  handlerDoubt: Doubt | undefined;
  stepLimit = 0;
  handlerSteps = HANDLER_STEPS;
  /** The budget of a shared step that starts now. */
  sharedSteps = CHAIN_STEPS;
  /** Turning to a credential earns no more steps. */
  isLimitFirm = false;
  /** How far into the request a branch has turned on the route's metadata, path or method. */
  routeFactsIn: 'chain' | 'handler' | undefined;
  /** For each link, the last test that the route's path has matched. */
  readonly pathTests = new Map<number, Span>();
  /** The texts that links have searched the path for. */
  readonly pathSearches = new Map<string, { sample: string; at: Span; step: number }>();
  /** The step at which the handler first turned to a credential. */
  attentiveSince: number | undefined;
  /** On some path, the handler has turned to a credential. */
  wasAttentive = false;
  /** How often any path has turned to a credential. */
  credentialUses = 0;
  watcher: Watcher | undefined;
  /** `tried`: some path has supposed that a setting differs from its default. `kept`: none may. */
  defaults: 'tried' | 'kept' | undefined;
  hasSwitchInHandler = false;
  /** The tests of settings that no path has tried the other way, because defaults are kept. */
  readonly keptSwitches = new Set<Span>();
  /** How often a flaw has been tried at each place. */
  readonly flawTries = new Map<Span, number>();
  /** The functions that wrappers in the handler have been seen to hold. */
  readonly layers = new Map<Closure, 'ahead' | 'entered'>();
  /** The paths that got past each link. */
  readonly passes = new Map<number, Path[]>();
  /** While this is the state of one shared step: that of the walk which came to it. */
  before: WalkState | undefined;

  /** With `supposing`, paths also try the route without each of its markers, that far in. */
  constructor(readonly supposing?: WalkState['routeFactsIn']) {}

  get inHandler(): boolean {
    return this.handlerMarks !== undefined;
  }

  /** Whether a wrapper in the handler holds a function that no path has entered. */
  get hasLayerAhead(): boolean {
    return [...this.layers.values()].includes('ahead');
  }

  /** A state for the current step alone. */
  part(stepLimit: number): WalkState {
    return Object.assign(new WalkState(this.supposing), {
      watcher: this.watcher,
      defaults: this.defaults === 'kept' ? 'kept' : undefined,
      step: this.step,
      stepLimit,
      before: this,
    });
  }

  absorb(part: WalkState): void {
    for (const ending of part.endings) this.endings.push({ ...ending });
    for (const glance of part.glances) this.glances.push(glance);
    for (const [key, check] of part.checks)
      if (!this.checks.get(key)?.byDefault) this.checks.set(key, check);
    for (const [step, test] of part.pathTests) this.pathTests.set(step, test);
    for (const [key, search] of part.pathSearches) this.pathSearches.set(key, search);
    for (const test of part.keptSwitches) this.keptSwitches.add(test);
    for (const [id, fact] of part.supposed) this.supposed.set(id, fact);
    for (const [node, entry] of part.entered)
      if (!this.entered.has(node)) this.entered.set(node, entry);
    for (const [step, paths] of part.passes) this.notePasses(step, paths);
    this.routeFactsIn ??= part.routeFactsIn;
    this.defaults ??= part.defaults;
    this.credentialUses += part.credentialUses;
  }

  notePasses(step: number, paths: readonly Path[]): void {
    this.passes.set(step, [...(this.passes.get(step) ?? []), ...paths]);
  }
}

/** Whether the request has found something so far. Equal `id`s must mean the same test. */
export function hasFound(
  { run: { walk }, inquiry }: Machine,
  id: string,
  test: (state: WalkState) => boolean,
): boolean {
  if (!walk || test(walk)) return walk !== undefined;
  if (!walk.before) return false;
  inquiry.dealings?.questions.set(`found ${id}`, (_, before) => test(before));
  return test(walk.before);
}

export function hasMetCredential(machine: Machine): boolean {
  return hasFound(machine, 'credentials', (it) => it.credentialUses > 0);
}

export function lastCheck({ run: { walk } }: Machine): Check | undefined {
  return [...(walk?.checks.values() ?? [])].at(-1);
}

/** Gives a handler that has turned to a credential the steps to finish its check. */
function noteCredentialUse({ run }: Machine): void {
  const { walk, steps } = run;
  if (walk) walk.credentialUses++;
  if (!walk?.inHandler || walk.isLimitFirm) return;
  walk.attentiveSince ??= steps;
  walk.wasAttentive = true;
  walk.stepLimit = Math.max(walk.stepLimit, walk.attentiveSince + STEPS_FOR_A_CHECK);
}

/** Records that a credential check has failed on this path. */
export function noteDenial(machine: Machine, check: Check): void {
  const { walk } = machine.run;
  if (!walk) return;
  noteCredentialUse(machine);
  const key = `${walk.step} ${check.credential} ${spanKey(check.at)} ${check.inputs?.[0]?.place}`;
  const byDefault = !machine.run.path.marks.some(({ kind }) => kind === 'bypass');
  if (!walk.checks.get(key)?.byDefault)
    walk.checks.set(key, { ...check, step: walk.step, byDefault });
  if (!machine.run.path.denied) machine.notePath({ denied: true });
}

export function noteGlance(machine: Machine, input: CallerInput, at: Span, fact?: Fact): void {
  const { walk } = machine.run;
  noteCredentialUse(machine);
  walk?.glances.push({ input, at, step: walk.step, fact });
}

export function addMark(machine: Machine, mark: Mark): void {
  const { marks } = machine.run.path;
  if (!marks.some((known) => known.id === mark.id)) machine.notePath({ marks: [...marks, mark] });
}

/** From here on, this path can show no more than `unknown`. */
export function noteDoubt(
  machine: Machine,
  doubt: Doubt,
  branch?: { id: string; side: boolean },
): void {
  const { walk } = machine.run;
  if (!walk || (doubt.weak && walk.inHandler)) return;
  if (!doubt.weak && doubt.symbol && walk.inHandler) {
    walk.handlerDoubt ??= doubt;
    noteCredentialUse(machine);
  }
  addMark(machine, { kind: 'doubt', id: spanKey(doubt.at), doubt, ...branch });
}

export function endPath(
  machine: Machine,
  kind: Ending['kind'],
  more?: Pick<Ending, 'isRefusedLate'>,
): never {
  const { walk, path } = machine.run;
  walk?.endings.push({ kind, path, step: walk.step, ...more });
  const addsNothing = walk?.handlerMarks?.length === path.marks.length && !walk.supposing;
  throw kind === 'admitted' && addsNothing ? new HandlerReached() : new PathEnded();
}

/** Records that a response is sent, with the status given or the one set before. */
export function noteResponse(machine: Machine, at: Span, status?: number): void {
  const { path } = machine.run;
  if (!path.sentAt) machine.notePath({ status: status ?? path.status ?? 200, sentAt: at });
}
