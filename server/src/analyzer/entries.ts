import { keptVerdict } from '../flow/kept-verdict';
import type { Machine } from '../flow/machine';
import type { Note } from '../flow/observations';
import { judge } from '../flow/verdict';
import type { Framework, Listing, Registration } from '../frameworks/framework';
import { entryLabel } from '../model/entry-point';
import type { Verifier } from '../model/trust';
import { rules } from '../rules';
import type { JudgedEntry, WalkedEntry } from '../rules/rule';
import { readVerifiers } from '../trust/identity';
import { namesRequired, readRoles, type RoleFacts } from '../trust/roles';
import type { SourceFile, Span } from '../workspace/source-file';
import { contained } from './contained';
import { describeEntry } from './describe';
import type { Pacer } from './pacer';

/** Works out each entry point on its own, so that its result can outlast an edit elsewhere. */

export interface Discovered {
  /** The same for this entry point in the next analysis, wherever it has moved in its file. */
  key: string;
  registration: Registration;
  framework: Framework;
}

/** What is read off one entry point beyond its verdict: plain data that depends on no other. */
export interface EntryFacts {
  roles: RoleFacts | undefined;
  verifiers: Verifier[];
  /** What each rule's `observe` gave, by the rule's id. */
  observed: Record<string, unknown[]>;
}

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

/** A preview takes the facts that are slow to read from an entry point's last result. */
export interface Shortcut {
  last: ReadonlyMap<string, EntryResult>;
  readsRoles: boolean;
}

function withKeys(found: readonly Omit<Discovered, 'key'>[]): Discovered[] {
  const counts = new Map<string, number>();
  return found.map(({ registration, framework }) => {
    const { at, links } = registration;
    const chain = links.map(({ name }) => name).join();
    const name = `${framework.id} ${entryLabel(registration)} ${at.source.path} ${chain}`;
    const count = counts.get(name) ?? 0;
    counts.set(name, count + 1);
    return { key: `${name} ${count}`, registration, framework };
  });
}

function foundBy(
  machine: Machine,
  framework: Framework,
  find: () => Registration[],
): Omit<Discovered, 'key'>[] {
  const registrations = contained(machine, `follow the ${framework.title} set-up`, find);
  return registrations.map((registration) => ({ registration, framework }));
}

export function discoverEntries(machine: Machine, frameworks: readonly Framework[]): Discovered[] {
  return withKeys(frameworks.flatMap((it) => foundBy(machine, it, () => it.discover(machine))));
}

/** Lists the entry points of an edited file again. Nothing else may use the file. */
export function rediscoverEntries(
  machine: Machine,
  discovered: readonly Discovered[],
  source: SourceFile,
): Discovered[] {
  machine.language.reload?.(source);
  const repeated = new Set<Listing>();
  return withKeys(
    discovered.flatMap((subject) => {
      const { listing } = subject.registration;
      if (listing?.path !== source.path) return [subject];
      if (repeated.has(listing)) return [];
      repeated.add(listing);
      return foundBy(machine, subject.framework, listing.repeat);
    }),
  );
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

/** Also fills in the entry point's roles. */
function readFacts(
  machine: Machine,
  entry: WalkedEntry,
  last: EntryResult | undefined,
  readsRoles: boolean,
): EntryFacts {
  const { entryPoint } = entry;
  const known = last?.entryPoint.access === entryPoint.access ? last.facts : undefined;
  const read = <T>(what: string, step: () => T[]): T[] =>
    contained(machine, `${what} of ${entryLabel(entryPoint)}`, step, entryPoint.file);
  const [roles] =
    known && !readsRoles
      ? [known.roles]
      : read('read the roles', () => [readRoles(machine, entry)]);
  if (roles) {
    entryPoint.requirements = roles.requirements;
    entryPoint.roles = namesRequired(roles.requirements);
  }
  const verifiers =
    known?.verifiers ?? read('read the verifiers', () => readVerifiers(machine, entry));
  const observed: EntryFacts['observed'] = {};
  for (const rule of rules.filter((each) => each.observe))
    observed[rule.id] = read(`check ${rule.id}`, () => rule.observe?.(entry, machine) ?? []);
  return { roles, verifiers, observed };
}

/** An entry point while it is worked on. Its walk holds on to the whole machine. */
class Trial {
  private readonly touched = new Set<Span>();
  private readonly notes: Note[] = [];
  private readonly entry: WalkedEntry | undefined;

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

  finish(shortcut?: Shortcut): EntryResult | undefined {
    const { machine, entry, notes } = this;
    if (!entry) return undefined;
    const last = shortcut?.last.get(this.subject.key);
    const facts = this.traced(() => readFacts(machine, entry, last, shortcut?.readsRoles ?? true));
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
  shortcut?: Shortcut,
): Promise<Map<string, EntryResult>> {
  const trials = new Map<string, Trial>();
  for (const subject of discovered) {
    const known = kept.get(subject.key);
    if (known) {
      machine.observations.restore(known.notes);
    } else {
      await pacer.pause();
      trials.set(subject.key, new Trial(machine, subject));
    }
  }

  machine.isSurveying = true;
  const results = new Map<string, EntryResult>();
  for (const { key } of discovered) {
    if (!kept.has(key)) await pacer.pause();
    const result = kept.get(key) ?? trials.get(key)?.finish(shortcut);
    if (result) results.set(key, result);
    trials.delete(key);
  }
  machine.footprint.close();
  return results;
}
