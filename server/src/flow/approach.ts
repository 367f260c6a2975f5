import { spanKey } from '../workspace/source-file';
import { goOnWith, merged, oneOf, outcomesOf, type Outcome } from './explore';
import type { RequestLine } from './inquiry';
import type { Write } from './journal';
import type { Machine } from './machine';
import { Numbers } from './numbers';
import type { Path } from './path';
import { SharedSteps, type Shared } from './shared-steps';
import { Passed, type Completion } from './signals';
import { isValue, keyOf, type Value } from './values';
import type { WalkState } from './walk-state';

/** What a step's code goes by besides the request's state: values, plain data, or things with identity. */
export type Parts = readonly unknown[];

function describePath(path: Path): string {
  const { denied, status, sentAt, leftEarly, lapse, exitAt, reads } = path;
  const places = [sentAt, lapse?.at, exitAt].map((at) => at && spanKey(at));
  return [
    [denied, status, leftEarly, lapse?.kind, reads, ...places].join(),
    ...path.facts.map(({ key, choice }) => `${key} ${choice}`),
    ...path.marks.map((it) => `${it.id} ${it.kind === 'doubt' && [it.side, it.doubt.weak]}`),
  ].join('\n');
}

/** Where one path of a walk has got to, if another route's may have got there too. */
interface Place {
  /** Stands for the request's objects, and all that has been written to them. */
  heap: number;
  /** What the last link handed on. */
  handed: string;
  journalAt: number;
  madeAt: number;
}

export interface Choices {
  outcomes: Outcome[];
  take(outcome: Outcome): void;
}

/** The part of a walk that other routes have in common with it. `SharedSteps` keeps the outcomes. */
export class Approach {
  private place: Place | undefined;
  private readonly numbers: Numbers;

  constructor(
    private readonly machine: Machine,
    private readonly state: WalkState,
  ) {
    this.numbers = machine.state(Numbers);
  }

  /** What a framework makes between two steps without `Walk.prepare` is this walk's own. */
  get isShared(): boolean {
    return this.place !== undefined && this.place.madeAt === this.machine.run.tape?.made;
  }

  /** Equal for paths whose requests are certainly in the same state, whichever routes they are for. */
  get stateKey(): string | undefined {
    const place = this.placeNow();
    return place && `${place.heap} ${place.handed}`;
  }

  /** Nothing on this path is shared from here on. */
  leave(): void {
    this.place = undefined;
  }

  /** Starts afresh, for code that touches nothing of the request that was made before. */
  begin(line: RequestLine): void {
    const { run } = this.machine;
    // Any method, and a preflight, are judged in ways of their own.
    const kind = line.method === 'ANY' || line.method === 'OPTIONS' ? line.method : '';
    const writes = run.journal.writesSince(0).filter(({ holder }) => holder.lasting);
    const heap = this.numbers.of([kind, ...writes.map((it) => this.describe(it))].join('\n'));
    this.place = this.placeWith(heap, '');
  }

  /** Like `merged`. Without `parts`, the code is taken to be this route's own. */
  run(parts: Parts | undefined, code: () => Completion): Completion {
    const { machine } = this;
    const { tape, journal } = machine.run;
    const start = parts && this.placeNow();
    this.leave();
    if (!start || !tape) return merged(machine, code);
    const { position } = journal;
    const { outcomes, firstId } = tape.once(() => this.shared(start, parts, code));
    const outcome = oneOf(machine, outcomes);
    try {
      return goOnWith(machine, outcome, position);
    } finally {
      this.place = this.after(outcome, start, firstId);
    }
  }

  /** The outcomes of some code, none of them taken. `take` makes the writes of one. */
  choices(parts: Parts | undefined, code: () => Completion): Choices {
    const { run } = this.machine;
    const { journal, path } = run;
    const { position } = journal;
    const start = parts && this.placeNow();
    try {
      const { outcomes, firstId } = start
        ? this.shared(start, parts, code)
        : { outcomes: outcomesOf(this.machine, code), firstId: 0 };
      const take = (outcome: Outcome): void => {
        journal.apply(outcome.writes);
        this.place = start && this.after(outcome, start, firstId);
      };
      return { outcomes, take };
    } finally {
      journal.rollBack(position);
      run.path = path;
    }
  }

  private shared({ heap, handed }: Place, parts: Parts, code: () => Completion): Shared {
    const { machine, state, numbers } = this;
    const { supposing, step, watcher, defaults } = state;
    const ids = [
      heap,
      handed,
      describePath(machine.run.path),
      supposing,
      defaults === 'kept',
      step,
      watcher?.constructor,
    ];
    const key = numbers.keyFor([...ids, ...parts]);
    return machine.state(SharedSteps).run(key, state, code);
  }

  /** A step that leaves the request as it was does not tell two approaches apart. */
  private after(outcome: Outcome, { heap, handed }: Place, firstId: number): Place {
    const { end, writes } = outcome;
    let values: readonly Value[] = [];
    if (end instanceof Passed) values = end.values;
    else if ('value' in end && end.value.kind === 'object') values = [end.value];
    const given = values.length > 0 ? values.map(keyOf).join() : handed;
    const isSame = given === handed && writes.every(({ holder }) => holder.id > firstId);
    return this.placeWith(isSame ? heap : this.numbers.of(outcome), given);
  }

  /** Between steps a framework may write to the request. */
  private placeNow(): Place | undefined {
    const { place } = this;
    if (!place || !this.isShared) return undefined;
    const writes = this.machine.run.journal.writesSince(place.journalAt);
    if (writes.length === 0) return place;
    const changes = writes.map((write) => this.describe(write));
    return { ...place, heap: this.numbers.of([place.heap, ...changes].join('\n')) };
  }

  private describe({ holder, key, slot }: Write): string {
    return `${holder.id}.${key} ${isValue(slot) ? keyOf(slot) : this.numbers.of(slot)}`;
  }

  private placeWith(heap: number, handed: string): Place {
    const { journal, tape } = this.machine.run;
    return { heap, handed, journalAt: journal.position, madeAt: tape?.made ?? 0 };
  }
}
