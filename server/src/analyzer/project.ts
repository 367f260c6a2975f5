import { LibraryTable } from '../flow/library';
import { Machine } from '../flow/machine';
import { isStackOverflow, TOO_DEEP } from '../flow/signals';
import { judge } from '../flow/verdict';
import { frameworks } from '../frameworks';
import type { Framework, Registration } from '../frameworks/framework';
import { unmodelledFrameworks } from '../frameworks/unmodelled';
import type { Service, Skipped } from '../model/analysis';
import { entryLabel, type Access, type EntryPoint } from '../model/entry-point';
import type { Finding, Fix } from '../model/finding';
import type { Verifier } from '../model/trust';
import type { ProjectPolicy } from '../policy/policy';
import { rules } from '../rules';
import { groupBy, type JudgedEntry } from '../rules/rule';
import { bypassVariables } from '../trust/bypass-variables';
import { listeningPorts, outgoingCalls, type OutgoingCall } from '../trust/edges';
import { identityOf, readVerifiers } from '../trust/identity';
import { authorizationOf, namesRequired, readRoles, type RoleFacts } from '../trust/roles';
import { messageOf } from '../workspace/errors';
import type { Project, WorkspaceView } from '../workspace/types';
import { describeEntry } from './describe';
import { loadLanguage } from './languages';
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

const LEAST_SAFE_FIRST: Access[] = ['open', 'public', 'unknown', 'protected'];

/** Runs one step so that a fault in it costs only that step's results, and is reported. */
function contained<T>(machine: Machine, file: string, what: string, step: () => T[]): T[] {
  try {
    return machine.detached(step);
  } catch (error) {
    const reason = isStackOverflow(error) ? TOO_DEEP : messageOf(error);
    machine.problems.set(file, `could not ${what}: ${reason}`);
    return [];
  }
}

/** An RPC is not a sign-in for belonging to a service such as `AuthService`. */
function ownName({ kind, path }: Registration): string {
  return kind === 'rpc' ? path.slice(path.lastIndexOf('/')) : path;
}

async function judgeEntries(
  machine: Machine,
  framework: Framework,
  pacer: Pacer,
): Promise<JudgedEntry[]> {
  const { name, manifest, root } = machine.project;
  const registrations = contained(
    machine,
    manifest ?? root,
    `follow the ${framework.title} set-up`,
    () => framework.discover(machine),
  );
  const entries: JudgedEntry[] = [];
  for (const registration of registrations) {
    await pacer.pause();
    entries.push(
      ...contained(
        machine,
        registration.at.source.path,
        `judge ${entryLabel(registration)}`,
        () => {
          const verdict = judge(machine, registration, ownName(registration));
          return [
            {
              registration,
              verdict,
              entryPoint: describeEntry(registration, verdict, name, framework.id),
            },
          ];
        },
      ),
    );
  }
  return entries;
}

/** One handler may be registered at one path twice, as by two bootstrap files. The laxer one counts. */
function withoutRepeats(entries: JudgedEntry[]): JudgedEntry[] {
  const rank = ({ entryPoint }: JudgedEntry): number => LEAST_SAFE_FIRST.indexOf(entryPoint.access);
  return groupBy(entries, ({ entryPoint: it }) =>
    [entryLabel(it), it.file, it.line, it.column].join(' '),
  ).map((group) => group.reduce((laxest, entry) => (rank(entry) < rank(laxest) ? entry : laxest)));
}

/** What is read off one entry point beyond its verdict: plain data that depends on no other. */
interface EntryFacts {
  entryPoint: EntryPoint;
  roles: RoleFacts | undefined;
  verifiers: Verifier[];
  /** What each rule's `observe` gave, by the rule's id. */
  observed: Record<string, unknown[]>;
}

/** Also fills in the entry point's roles. */
function readEntry(machine: Machine, entry: JudgedEntry): EntryFacts {
  const { entryPoint } = entry;
  const read = <T>(what: string, step: () => T[]): T[] =>
    contained(machine, entryPoint.file, `${what} of ${entryLabel(entryPoint)}`, step);
  const [roles] = read('read the roles', () => [readRoles(machine, entry)]);
  if (roles) {
    entryPoint.requirements = roles.requirements;
    entryPoint.roles = namesRequired(roles.requirements);
  }
  const verifiers = read('read the verifiers', () => readVerifiers(machine, entry));
  const observed: EntryFacts['observed'] = {};
  for (const rule of rules.filter((each) => each.observe))
    observed[rule.id] = read(`check ${rule.id}`, () => rule.observe?.(entry, machine) ?? []);
  return { entryPoint, roles, verifiers, observed };
}

/** What is known of the service as a whole. */
function foldTrust(machine: Machine, facts: EntryFacts[]): ProjectResult['trust'] {
  const { manifest, root } = machine.project;
  const entryPoints = facts.map(({ entryPoint }) => entryPoint);
  const verifiers = facts.flatMap((each) => each.verifiers);
  const roles = facts.flatMap((each) => each.roles ?? []);
  const [trust] = contained(machine, manifest ?? root, 'read its trust model', () => [
    {
      identity: identityOf(machine, entryPoints, verifiers),
      authorization: authorizationOf(machine, roles),
      bypassVariables: bypassVariables(machine, entryPoints),
    },
  ]);
  return trust;
}

export async function analyzeProject(
  workspace: WorkspaceView,
  project: Project,
  { libraries: declared, requiresAuth }: ProjectPolicy,
  pacer: Pacer,
): Promise<ProjectResult> {
  const result: ProjectResult = {
    entryPoints: [],
    findings: [],
    calls: [],
    listensOn: [],
    skipped: [],
  };
  const language = await loadLanguage(project.language);
  if (!language) return result;
  const own = frameworks.filter((framework) => framework.language === project.language);
  const libraries = new LibraryTable([
    ...declared,
    ...own.flatMap((framework) => framework.libraries),
    ...language.libraries,
  ]);
  const machine = new Machine(workspace, project, libraries, language.create);

  const judged: JudgedEntry[] = [];
  for (const framework of own) judged.push(...(await judgeEntries(machine, framework, pacer)));
  const entries = withoutRepeats(judged);
  machine.isSurveying = true;
  result.entryPoints = entries.map((entry) => entry.entryPoint);
  const isService = project.kind === 'application' || entries.length > 0;
  const entryFacts: EntryFacts[] = [];
  for (const entry of entries) {
    await pacer.pause();
    entryFacts.push(readEntry(machine, entry));
  }
  if (isService) result.trust = foldTrust(machine, entryFacts);

  for (const rule of rules) {
    await pacer.pause();
    const facts = entryFacts.flatMap(({ entryPoint, observed }) =>
      (observed[rule.id] ?? []).map((fact) => ({ entryPoint, fact })),
    );
    const reports = contained(machine, project.manifest ?? project.root, `check ${rule.id}`, () =>
      rule.check({ machine, entries, facts, requiresAuth }),
    );
    for (const { at, message, severity = rule.severity, related = [], fixes } of reports) {
      result.findings.push({ rule: rule.id, severity, ...at, message, related, fixes });
    }
  }
  if (isService) {
    await pacer.pause();
    result.calls = contained(machine, project.manifest ?? project.root, 'follow its calls', () =>
      outgoingCalls(machine),
    );
    result.listensOn = listeningPorts(machine);
  }
  const unmodelled = unmodelledFrameworks(machine, own);
  if (unmodelled.length > 0) result.unmodelled = unmodelled;
  result.skipped = Array.from(machine.problems, ([file, reason]) => ({ file, reason }));
  return result;
}
