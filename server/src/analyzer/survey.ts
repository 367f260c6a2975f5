import type { Machine } from '../flow/machine';
import type { Framework } from '../frameworks/framework';
import { unmodelledFrameworks } from '../frameworks/unmodelled';
import type { Service, Skipped } from '../model/analysis';
import { entryLabel, type Access, type EntryPoint } from '../model/entry-point';
import type { Finding, Fix } from '../model/finding';
import type { ProjectPolicy } from '../policy/policy';
import { rules } from '../rules';
import { groupBy, type JudgedEntry, type Rule } from '../rules/rule';
import { bypassVariables } from '../trust/bypass-variables';
import { listeningPorts, outgoingCalls, type OutgoingCall } from '../trust/edges';
import { identityOf } from '../trust/identity';
import { authorizationOf } from '../trust/roles';
import { contained } from './contained';
import type { Discovered } from './discovery';
import type { EntryResult } from './entries';
import type { Pacer } from './pacer';

export interface ProjectResult {
  unmodelled?: string[];
  entryPoints: EntryPoint[];
  findings: (Finding & { fixes?(): Fix[] })[];
  calls: OutgoingCall[];
  listensOn: number[];
  trust?: Pick<Service, 'identity' | 'authorization' | 'bypassVariables'>;
  skipped: Skipped[];
}

/** A project whose set-up has run. */
export interface Started {
  machine: Machine;
  frameworks: readonly Framework[];
  discovered: readonly Discovered[];
}

export interface SurveyTask {
  policy: ProjectPolicy;
  pacer: Pacer;
  findingsOnly?: boolean;
}

export function resultWith(entryPoints: EntryPoint[]): ProjectResult {
  return { entryPoints, findings: [], calls: [], listensOn: [], skipped: [] };
}

type Entry = EntryResult & JudgedEntry;

const LEAST_SAFE_FIRST: Access[] = ['open', 'public', 'unknown', 'protected'];

/** One handler may be registered at one path twice, as by two bootstrap files. The laxer one counts. */
function withoutRepeats(entries: Entry[]): Entry[] {
  const rank = ({ entryPoint }: Entry): number => LEAST_SAFE_FIRST.indexOf(entryPoint.access);
  return groupBy(entries, ({ entryPoint: it }) =>
    [entryLabel(it), it.file, it.line, it.column].join(' '),
  ).map((group) => group.reduce((laxest, entry) => (rank(entry) < rank(laxest) ? entry : laxest)));
}

/** What is known of the service as a whole. */
function foldTrust(machine: Machine, entries: Entry[]): ProjectResult['trust'] {
  const entryPoints = entries.map(({ entryPoint }) => entryPoint);
  const verifiers = entries.flatMap(({ facts }) => facts.verifiers);
  const roles = entries.flatMap(({ facts }) => facts.roles ?? []);
  const [trust] = contained(machine, 'read its trust model', () => [
    {
      identity: identityOf(machine, entryPoints, verifiers),
      authorization: authorizationOf(machine, roles),
      bypassVariables: bypassVariables(machine, entryPoints),
    },
  ]);
  return trust;
}

function findingsOf(
  rule: Rule,
  machine: Machine,
  entries: Entry[],
  { requiresAuth }: ProjectPolicy,
): ProjectResult['findings'] {
  const facts = (rule.observe ? entries : []).flatMap(({ entryPoint, facts: own }) =>
    (own.observed[rule.id] ?? []).map((fact) => ({ entryPoint, fact })),
  );
  const reports = contained(machine, `check ${rule.id}`, () =>
    rule.check({ machine, entries, facts, requiresAuth }),
  );
  return reports.map(({ at, message, severity = rule.severity, related = [], fixes }) => ({
    rule: rule.id,
    severity,
    ...at,
    message,
    related,
    fixes,
  }));
}

export function entriesOf(
  { discovered }: Started,
  results: ReadonlyMap<string, EntryResult>,
): Entry[] {
  return withoutRepeats(
    discovered.flatMap(({ key, registration }) => {
      const result = results.get(key);
      return result ? [{ ...result, registration }] : [];
    }),
  );
}

/** The part of a survey that shows in the editor's lenses and diagnostics. */
export async function findingsIn(
  machine: Machine,
  entries: Entry[],
  { policy, pacer }: SurveyTask,
): Promise<Pick<ProjectResult, 'entryPoints' | 'findings'>> {
  const findings: ProjectResult['findings'] = [];
  for (const rule of rules) {
    await pacer.pause();
    findings.push(...findingsOf(rule, machine, entries, policy));
  }
  return { entryPoints: entries.map((entry) => entry.entryPoint), findings };
}

/** Everything that looks at a project as a whole, once its entry points are judged. */
export async function survey(
  started: Started,
  results: ReadonlyMap<string, EntryResult>,
  task: SurveyTask,
): Promise<ProjectResult> {
  const { machine, frameworks } = started;
  const entries = entriesOf(started, results);
  const isService = machine.project.kind === 'application' || entries.length > 0;
  const followsCalls = isService && (!task.findingsOnly || task.policy.hasCallRules);
  const trust = isService && !task.findingsOnly ? foldTrust(machine, entries) : undefined;
  const found = await findingsIn(machine, entries, task);
  await task.pacer.pause();
  const unmodelled = unmodelledFrameworks(machine, frameworks);
  return {
    ...found,
    trust,
    calls: followsCalls ? contained(machine, 'follow its calls', () => outgoingCalls(machine)) : [],
    listensOn: followsCalls ? listeningPorts(machine) : [],
    ...(unmodelled.length > 0 && { unmodelled }),
    skipped: Array.from(machine.problems, ([file, reason]) => ({ file, reason })),
  };
}
