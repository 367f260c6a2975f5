import { LibraryTable } from '../flow/library';
import { Machine } from '../flow/machine';
import { frameworks } from '../frameworks';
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
import type { Project, WorkspaceView } from '../workspace/types';
import { contained } from './contained';
import { discoverEntries, judgeEntries, type EntryResult } from './entries';
import { loadLanguage } from './languages';
import type { Pacer } from './pacer';
import { castsDoubt, resultsThatHold, type Earlier, type Memory } from './reuse/memory';

export interface ProjectResult {
  unmodelled?: string[];
  entryPoints: EntryPoint[];
  findings: (Finding & { fixes?(): Fix[] })[];
  calls: OutgoingCall[];
  listensOn: number[];
  trust?: Pick<Service, 'identity' | 'authorization' | 'bypassVariables'>;
  skipped: Skipped[];
  memory?: Memory;
}

export interface ProjectTask {
  workspace: WorkspaceView;
  project: Project;
  policy: ProjectPolicy;
  pacer: Pacer;
  /** The last analysis, if nothing but source text has changed since. */
  earlier?: Earlier;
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
  const facts = entries.flatMap(({ entryPoint, facts: own }) =>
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

/** Everything that looks at a project as a whole, once its entry points are judged. */
async function survey(
  machine: Machine,
  entries: Entry[],
  own: readonly Framework[],
  { policy, pacer }: ProjectTask,
): Promise<ProjectResult> {
  const isService = machine.project.kind === 'application' || entries.length > 0;
  const trust = isService ? foldTrust(machine, entries) : undefined;
  const findings: ProjectResult['findings'] = [];
  for (const rule of rules) {
    await pacer.pause();
    findings.push(...findingsOf(rule, machine, entries, policy));
  }
  await pacer.pause();
  const unmodelled = unmodelledFrameworks(machine, own);
  return {
    entryPoints: entries.map((entry) => entry.entryPoint),
    findings,
    trust,
    calls: isService ? contained(machine, 'follow its calls', () => outgoingCalls(machine)) : [],
    listensOn: isService ? listeningPorts(machine) : [],
    ...(unmodelled.length > 0 && { unmodelled }),
    skipped: Array.from(machine.problems, ([file, reason]) => ({ file, reason })),
  };
}

export async function analyzeProject(task: ProjectTask): Promise<ProjectResult> {
  const { workspace, project, policy, pacer, earlier } = task;
  const language = await loadLanguage(project.language);
  if (!language) return { entryPoints: [], findings: [], calls: [], listensOn: [], skipped: [] };
  const own = frameworks.filter((framework) => framework.language === project.language);
  // Only source text has changed since, so the table is as it was, with all that it has looked up.
  const libraries =
    earlier?.libraries ??
    new LibraryTable([
      ...policy.libraries,
      ...own.flatMap((framework) => framework.libraries),
      ...language.libraries,
    ]);
  const machine = new Machine(workspace, project, libraries, language.create);
  const { footprint } = machine;

  const discovered = discoverEntries(machine, own);
  const kept = earlier ? resultsThatHold(earlier, footprint, language) : new Map();
  const memory = {
    entries: await judgeEntries(machine, discovered, kept, pacer),
    footprint,
    libraries,
  };
  if (earlier && castsDoubt(memory, earlier, kept))
    return analyzeProject({ ...task, earlier: undefined });

  const entries = discovered.flatMap(({ key, registration }) => {
    const result = memory.entries.get(key);
    return result ? [{ ...result, registration }] : [];
  });
  return { ...(await survey(machine, withoutRepeats(entries), own, task)), memory };
}
