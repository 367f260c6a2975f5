import type { Span } from '../workspace/source-file';
import { outcomesOf, type Outcome } from './explore';
import type { Trace } from './footprint';
import { Dealings, type Question } from './inquiry';
import type { Machine } from './machine';
import type { Note } from './observations';
import type { Revisable, Revision } from './revision';
import { GaveUp, type Completion } from './signals';
import { nextId } from './values';
import type { WalkState } from './walk-state';

/**
 * The routes of a service send their requests through the same middleware. Each such step is run
 * once, and its outcomes serve every route that comes to it in the same state and answers its
 * questions alike. They share the request's objects too, since every write to those is undone.
 */

const MOST_VERSIONS = 64;

/** Outcomes hold on to all that they have made. */
const MOST_WRITES_KEPT = 300_000;

export interface Shared {
  outcomes: Outcome[];
  /** What has a higher id was made by the step. */
  firstId: number;
}

interface Recording {
  answers: [Question, unknown][];
  dealings: Dealings;
  result: Shared | GaveUp;
  /** What its paths added to the walk. */
  found: WalkState;
  steps: number;
  allowed: number;
  lastAt: Span | undefined;
  notes: Note[];
  trace: Trace;
}

/** With only the last write to each cell, since an outcome is applied again and again. */
function compacted(outcome: Outcome): Outcome {
  const last = new Map(outcome.writes.map((write) => [`${write.holder.id} ${write.key}`, write]));
  return { ...outcome, writes: [...last.values()] };
}

export class SharedSteps implements Revisable {
  private readonly byKey = new Map<string, Recording[]>();

  private writesKept = 0;

  constructor(private readonly machine: Machine) {}

  /** The outcomes of some code, given a key that says all that it depends on but for its questions. */
  run(key: string, walk: WalkState, code: () => Completion): Shared {
    const { run, inquiry, observations, footprint } = this.machine;
    const { steps } = run;
    const holds = ({ answers, dealings }: Recording): boolean =>
      answers.every(([ask, answer]) => ask(inquiry.line, walk) === answer) &&
      dealings.premises.every((premise) => premise(walk));
    const known = this.byKey.get(key)?.find(holds);
    for (const effect of known?.dealings.effects ?? []) effect(walk);
    const recording = known ?? this.record(key, walk, code);
    // A watcher gives a step more steps as it sees fit.
    if (walk.watcher) walk.stepLimit = steps + recording.allowed;
    walk.absorb(recording.found);
    observations.restore(recording.notes);
    footprint.repeat(recording.trace);
    run.steps = steps + recording.steps;
    run.at = recording.lastAt ?? run.at;
    if (recording.result instanceof GaveUp) throw recording.result;
    return recording.result;
  }

  revise({ outdates }: Revision): void {
    const holds = ({ trace }: Recording): boolean => ![...trace.touched].some(outdates);

    for (const [key, versions] of this.byKey) this.byKey.set(key, versions.filter(holds));
  }

  /** It has steps and findings of its own, so that what came before cannot change how it ends. */
  private record(key: string, walk: WalkState, code: () => Completion): Recording {
    const { machine } = this;
    const { run, inquiry, observations, footprint } = machine;
    const { steps, at } = run;
    const found = walk.part(walk.watcher ? walk.stepLimit : steps + walk.sharedSteps);
    const dealings = new Dealings();
    const notes: Note[] = [];
    const trace: Trace = { touched: new Set(), used: new Set() };
    let result: Recording['result'];
    run.walk = found;
    inquiry.dealings = dealings;
    try {
      const firstId = nextId();
      const outcomes = footprint.recording(trace, () =>
        observations.noting(notes, () => outcomesOf(machine, code)),
      );
      result = { outcomes: outcomes.map(compacted), firstId };
    } catch (signal) {
      if (!(signal instanceof GaveUp)) throw signal;
      result = signal;
    } finally {
      run.walk = walk;
      found.before = found.watcher = undefined;
      inquiry.dealings = undefined;
    }
    const answers = Array.from(dealings.questions.values(), (ask): [Question, unknown] => [
      ask,
      ask(inquiry.line, walk),
    ]);
    const lastAt = run.at === at && run.steps === steps ? undefined : run.at;
    const recording = {
      answers,
      dealings,
      result,
      found,
      steps: run.steps - steps,
      allowed: found.stepLimit - steps,
      lastAt,
      notes,
      trace,
    };
    if (!dealings.isOneRoutes) this.keep(key, recording);
    return recording;
  }

  private keep(key: string, recording: Recording): void {
    const versions = this.byKey.get(key) ?? [];
    if (versions.length === MOST_VERSIONS || this.writesKept > MOST_WRITES_KEPT) return;
    this.byKey.set(key, [...versions, recording]);
    if (recording.result instanceof GaveUp) return;
    for (const { writes } of recording.result.outcomes) this.writesKept += writes.length + 1;
  }
}
