import type { KeptVerdict } from '../flow/kept-verdict';
import type { Machine } from '../flow/machine';
import type { Verdict } from '../flow/verdict';
import type { Registration } from '../frameworks/framework';
import type { EntryPoint } from '../model/entry-point';
import type { Finding, Fix, Severity } from '../model/finding';
import type { Evidence, Location } from '../model/location';
import { locate, type Span } from '../workspace/source-file';

export interface Rule<Fact = unknown> {
  id: string;
  severity: Severity;
  /** One line, for lists and SARIF. */
  summary: string;
  /** Markdown: why it matters, and what to do. */
  explanation: string;
  /** Small workspaces, by relative path. A test checks that `bad` fires the rule and `good` does not. */
  examples: { bad: Record<string, string>; good: Record<string, string> };
  /** Reads one entry point. What it gives is plain data, and depends on no other entry point. */
  observe?(entry: WalkedEntry, machine: Machine): Fact[];
  /** Whether `check` looks at the roles of the entry points that it has facts about. */
  readsRoles?: boolean;
  /** Runs once for each project, libraries included. */
  check(context: RuleContext<Fact>): Report[];
}

export interface RuleContext<Fact = unknown> {
  /** The project's evaluator, after its set-up code has run and its entry points were judged. */
  machine: Machine;
  entries: readonly JudgedEntry[];
  /** What the rule's `observe` gave, in the order of the entry points. */
  facts: readonly { entryPoint: EntryPoint; fact: Fact }[];
  /** The configuration demands authentication of this service. */
  requiresAuth: boolean;
}

export interface JudgedEntry {
  registration: Registration;
  verdict: KeptVerdict;
  entryPoint: EntryPoint;
}

/** An entry point that has just been judged, so that its walk can be looked into and repeated. */
export interface WalkedEntry extends JudgedEntry {
  verdict: Verdict;
}

/** A finding as a rule states it. Reports of one rule at one place become one finding. */
export interface Report extends Pick<Finding, 'message'> {
  at: Location;
  /** Overrides the rule's own. */
  severity?: Severity;
  related?: Evidence[];
  /** Computed only when an editor asks. */
  fixes?(): Fix[];
}

export function evidenceAt(at: Span, text: string): Evidence {
  return { ...locate(at), text };
}

/** Groups items by a key, in order of first appearance. */
export function groupBy<T>(items: readonly T[], keyOf: (item: T) => string): [T, ...T[]][] {
  const groups = new Map<string, [T, ...T[]]>();
  for (const item of items) {
    const group = groups.get(keyOf(item));
    if (group) group.push(item);
    else groups.set(keyOf(item), [item]);
  }
  return [...groups.values()];
}
