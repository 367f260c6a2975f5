import type { Dealings } from './inquiry';
import type { Machine } from './machine';

/** The latest notebook on each subject, which is that of the walk that is running. */
class OpenNotebooks {
  readonly bySubject = new Map<string, Map<unknown, unknown>>();
}

/**
 * What a watcher keeps from one step to the next. A shared step holds only for walks whose notebook
 * on the same subject says what it read there, and makes its entries in theirs too.
 */
export class Notebook<Key, Entry = true> {
  /** For what follows from the request's objects alone, and for reading between steps. */
  readonly entries = new Map<Key, Entry>();
  /** The keys that the running step has read or written. */
  private met = { by: undefined as Dealings | undefined, keys: new Set<Key>() };
  private readonly all: OpenNotebooks['bySubject'];

  constructor(
    private readonly machine: Machine,
    private readonly subject: string,
  ) {
    this.all = machine.state(OpenNotebooks).bySubject;
    this.all.set(subject, this.entries);
  }

  get(key: Key): Entry | undefined {
    const { all, subject } = this;
    const entry = this.entries.get(key);
    const { dealings } = this.machine.inquiry;
    if (dealings && this.isFirstMeeting(dealings, key))
      dealings.premises.push(() => all.get(subject)?.get(key) === entry);
    return entry;
  }

  set(key: Key, entry: Entry): void {
    const { all, subject } = this;
    const { dealings } = this.machine.inquiry;
    this.entries.set(key, entry);
    if (!dealings) return;
    this.isFirstMeeting(dealings, key);
    dealings.effects.push(() => all.get(subject)?.set(key, entry));
  }

  /** Makes an entry unless there is one. */
  offer(key: Key, entry: Entry): void {
    const { all, subject } = this;
    const offerTo = (entries: Map<unknown, unknown> | undefined): unknown =>
      entries?.has(key) || entries?.set(key, entry);
    offerTo(this.entries);
    this.machine.inquiry.dealings?.effects.push(() => offerTo(all.get(subject)));
  }

  private isFirstMeeting(dealings: Dealings, key: Key): boolean {
    if (this.met.by !== dealings) this.met = { by: dealings, keys: new Set() };
    const { size } = this.met.keys;
    return this.met.keys.add(key).size > size;
  }
}
