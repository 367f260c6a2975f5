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
import type { ProjectPolicy } from '../policy/policy';
import { rules } from '../rules';
import { groupBy, type JudgedEntry } from '../rules/rule';
import { bypassVariables } from '../trust/bypass-variables';
import { listeningPorts, outgoingCalls, type OutgoingCall } from '../trust/edges';
import { identityOf } from '../trust/identity';
import { RoleReader } from '../trust/roles';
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

/** Fills in the entry points' roles, and gives what is known of the service as a whole. */
async function readTrust(
  machine: Machine,
  entries: JudgedEntry[],
  pacer: Pacer,
): Promise<ProjectResult['trust']> {
  const { manifest, root } = machine.project;
  const roles = new RoleReader(machine);
  for (const entry of entries) {
    await pacer.pause();
    const { entryPoint } = entry;
    contained(machine, entryPoint.file, `read the roles of ${entryLabel(entryPoint)}`, () => [
      roles.read(entry),
    ]);
  }
  const [trust] = contained(machine, manifest ?? root, 'read its trust model', () => [
    {
      identity: identityOf(machine, entries),
      authorization: roles.summary(),
      bypassVariables: bypassVariables(
        machine,
        entries.map((entry) => entry.entryPoint),
      ),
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
  if (isService) result.trust = await readTrust(machine, entries, pacer);

  for (const rule of rules) {
    await pacer.pause();
    const reports = contained(machine, project.manifest ?? project.root, `check ${rule.id}`, () =>
      rule.check({ machine, entries, requiresAuth }),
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
