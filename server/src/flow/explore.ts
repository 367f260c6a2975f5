import { candidateOf, outcomeOf } from './candidate';
import { joinOutcomes } from './joining';
import type { Write } from './journal';
import type { Machine } from './machine';
import { mergeOutcomes } from './merge';
import type { Path } from './path';
import { PathEnded, Passed, Thrown, type Completion } from './signals';
import { poolSuppositions } from './suppositions';
import { Tape } from './tape';
import { nextId, UNDEFINED, type Value } from './values';

/** One way in which a piece of code can end. */
export interface Outcome {
  end: Completion | Thrown | Passed;
  path: Path;
  writes: readonly Write[];
}

const COMPARISONS_PER_STEP = 20;
/** Work of this size is not begun unless the budget covers it. */
const MANY_STEPS = 500;

/** Makes fewer of a unit's outcomes, which have all been undone if there are several. */
export type Reduce = (outcomes: Outcome[], firstLocalId: number) => Outcome[];

/** Forks the current path. Gives each number below `count` on one of the resulting paths. */
export function choose(machine: Machine, count: number): number {
  return machine.run.tape?.choose(count) ?? 0;
}

/** Makes something with identity, such that a replay of this path sees the same thing. */
export function once<T>(machine: Machine, create: () => T): T {
  return machine.run.tape ? machine.run.tape.once(create) : create();
}

/**
 * Runs every path through some code, undoing each. With `keepsOnlyPath`, code that does not fork
 * is left as it ended, which is by far the commonest case.
 */
export function explore(
  machine: Machine,
  code: () => Completion,
  keepsOnlyPath = false,
): Outcome[] {
  const { run } = machine;
  const { tape: outerTape, path: start } = run;
  const position = run.journal.position;
  const firstId = nextId();
  const tape = new Tape();
  let outcomes: Outcome[] | undefined;
  do {
    if (tape.hasForked && run.at) machine.tick(run.at);
    let end: Outcome['end'] | undefined;
    run.tape = tape;
    try {
      end = code();
    } catch (signal) {
      if (signal instanceof Thrown || signal instanceof Passed) end = signal;
      else if (!(signal instanceof PathEnded)) throw signal;
    } finally {
      run.tape = outerTape;
      const isKept = end !== undefined && keepsOnlyPath && !tape.hasForked;
      if (end) {
        const writes = run.journal.lastingWritesSince(position, firstId, isKept);
        const outcome = { end, path: run.path, writes };
        // Most code ends in one way, and a list that is pushed to makes room for seventeen.
        if (outcomes) outcomes.push(outcome);
        else outcomes = [outcome];
      }
      if (!isKept) {
        run.journal.rollBack(position);
        run.path = start;
      }
    }
  } while (tape.advance());
  return outcomes ?? [];
}

/** The distinct ways in which some code can end. If there is only one, it has been taken. */
export function outcomesOf(machine: Machine, code: () => Completion, reduce?: Reduce): Outcome[] {
  const { run } = machine;
  const firstLocalId = nextId();
  const all = explore(machine, code, true);
  if (all.length <= 1) return all;
  // Each pair may be compared, which must count against the budget too.
  const comparing = Math.floor(all.length ** 2 / COMPARISONS_PER_STEP);
  run.steps += comparing;
  if (comparing >= MANY_STEPS && run.at) machine.tick(run.at);
  const unlike = mergeOutcomes(all.map(candidateOf), firstLocalId);
  const distinct = run.walk?.supposing ? poolSuppositions(unlike, firstLocalId) : unlike;
  const outcomes = distinct.map(outcomeOf);
  const fewer = reduce ? reduce(outcomes, firstLocalId) : outcomes;
  if (fewer.length < 2 || run.walk?.watcher?.allowsJoins === false) return fewer;
  return joinOutcomes(fewer === outcomes ? distinct : fewer.map(candidateOf), firstLocalId);
}

/** Forks the current path, once for each outcome. */
export function oneOf(machine: Machine, outcomes: readonly Outcome[]): Outcome {
  const outcome = outcomes.length > 0 ? outcomes[choose(machine, outcomes.length)] : undefined;
  if (!outcome) throw new PathEnded();
  return outcome;
}

/** Ends as an outcome does. `position` is where the journal stood before its code ran. */
export function goOnWith({ run }: Machine, outcome: Outcome, position: number): Completion {
  if (run.journal.position === position) run.journal.apply(outcome.writes);
  run.path = outcome.path;
  if (outcome.end instanceof Thrown || outcome.end instanceof Passed) throw outcome.end;
  return outcome.end;
}

/**
 * Runs code as a unit: its paths that end alike become one, and the current path goes on once for
 * each distinct ending. This keeps branches that decide nothing from multiplying paths.
 *
 * A replay skips a finished unit, so code inside one must keep its state in cells, not in
 * variables of the model that called it.
 */
export function merged(machine: Machine, code: () => Completion, reduce?: Reduce): Completion {
  const { tape, journal } = machine.run;
  if (!tape) return code();
  const { position } = journal;
  const outcomes = tape.isReplaying
    ? tape.repeat<Outcome[]>()
    : tape.keep(outcomesOf(machine, code, reduce));
  return goOnWith(machine, oneOf(machine, outcomes), position);
}

export function mergedValue(machine: Machine, code: () => Value, reduce?: Reduce): Value {
  if (!machine.run.tape) return code();
  const completion = merged(machine, () => ({ kind: 'normal', value: code() }), reduce);
  return 'value' in completion ? completion.value : UNDEFINED;
}

/** Runs code under production defaults, without forking, even during a request. */
export function withoutForking(machine: Machine, code: () => Value): Value {
  const { run } = machine;
  return mergedValue(machine, () => {
    const { tape } = run;
    run.tape = undefined;
    try {
      return code();
    } finally {
      run.tape = tape;
    }
  });
}
