import { judge } from '../flow/judge';
import { keptVerdict } from '../flow/kept-verdict';
import type { Machine } from '../flow/machine';
import type { Note } from '../flow/observations';
import type { Registration } from '../frameworks/framework';
import { entryLabel } from '../model/entry-point';
import type { JudgedEntry, WalkedEntry } from '../rules/rule';
import type { Span } from '../workspace/source-file';
import { contained } from './contained';
import { describeEntry } from './describe';
import type { Discovered } from './discovery';
import { readFacts, type EntryFacts, type Shortcut } from './facts';
import type { Pacer } from './pacer';

/** Works out each entry point on its own, so that its result can outlast an edit elsewhere. */

/** Plain data and spans, with nothing of the machine that made it. */
export interface EntryResult extends Pick<JudgedEntry, 'entryPoint' | 'verdict'> {
  facts: EntryFacts;
  /** The code that it ran or searched. */
  touched: Span[];
  /** What it added to the machine's observations. */
  notes: Note[];
  /** The files that it has places in, once an edit has asked. */
  files?: Set<string>;
}

/** An RPC is not a sign-in for belonging to a service such as `AuthService`. */
function ownName({ kind, path }: Registration): string {
  return kind === 'rpc' ? path.slice(path.lastIndexOf('/')) : path;
}

function judgeEntry(machine: Machine, { registration, framework }: Discovered): WalkedEntry {
  const verdict = judge(machine, registration, ownName(registration));
  const entryPoint = describeEntry(registration, verdict, machine.project.name, framework.id);
  return { registration, verdict, entryPoint };
}

/** An entry point while it is worked on. Its walk holds on to the whole machine. */
class Trial {
  private readonly touched = new Set<Span>();
  private readonly notes: Note[] = [];
  readonly entry: WalkedEntry | undefined;

  constructor(
    private readonly machine: Machine,
    private readonly subject: Discovered,
  ) {
    const { registration } = subject;
    const what = `judge ${entryLabel(registration)}`;
    [this.entry] = this.traced(() =>
      contained(machine, what, () => [judgeEntry(machine, subject)], registration.at.source.path),
    );
  }

  finish(shortcut: Shortcut): EntryResult | undefined {
    const { machine, entry, notes } = this;
    if (!entry) return undefined;
    const facts = this.traced(() => readFacts(machine, entry, this.subject.key, shortcut));
    const { entryPoint, verdict } = entry;
    return { entryPoint, verdict: keptVerdict(verdict), facts, notes, touched: [...this.touched] };
  }

  private traced<T>(task: () => T): T {
    const { footprint, observations } = this.machine;
    const { source } = this.subject.registration.at;
    return footprint.tracing(source, this.touched, () => observations.noting(this.notes, task));
  }
}

/** Judges the entry points that have no kept result, and then reads their facts. */
export async function judgeEntries(
  machine: Machine,
  discovered: readonly Discovered[],
  kept: ReadonlyMap<string, EntryResult>,
  pacer: Pacer,
  shortcut: Shortcut = {},
): Promise<Map<string, EntryResult>> {
  const trials = new Map<string, Trial>();
  // The laxest of some repeats counts, so another is worth judging only after `protected`.
  const isSettled = (key = ''): boolean => {
    const access = (kept.get(key) ?? trials.get(key)?.entry)?.entryPoint.access;
    return access !== undefined && access !== 'protected';
  };
  for (const subject of discovered) {
    const known = kept.get(subject.key);
    if (known) {
      machine.observations.restore(known.notes);
    } else if (!isSettled(subject.repeats)) {
      await pacer.pause();
      trials.set(subject.key, new Trial(machine, subject));
    }
  }

  machine.isSurveying = true;
  const results = new Map<string, EntryResult>();
  for (const { key, repeats = key } of discovered) {
    if (trials.has(key)) await pacer.pause();
    const result = kept.get(key) ?? trials.get(key)?.finish(shortcut) ?? results.get(repeats);
    if (result) results.set(key, result);
    trials.delete(key);
  }
  machine.footprint.close();
  return results;
}
