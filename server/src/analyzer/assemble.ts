import type { Analysis, Service, Skipped, Zone } from '../model/analysis';
import { entryLabel, type EntryPoint } from '../model/entry-point';
import type { Finding, Fix } from '../model/finding';
import { compareLocations, compareText } from '../model/location';
import { groupBy } from '../rules/rule';
import { tieEdges, zoneOf, type Party } from '../trust/edges';
import { withOutsiders } from '../trust/identity/outsiders';
import { hasGeneratedHeader, languageOf } from '../workspace/file-kinds';
import type { Project, WorkspaceView } from '../workspace/types';
import type { ProjectResult } from './survey';

export function findingKey({ rule, file, line, column }: Finding): string {
  return [rule, file, line, column].join(' ');
}

function partyOf(project: Project, result: ProjectResult | undefined): Party[] {
  const { entryPoints = [], calls = [], listensOn = [] } = result ?? {};
  if (project.kind !== 'application' && entryPoints.length === 0) return [];
  return [{ project, entryPoints, calls, listensOn }];
}

function serviceOf({ project, entryPoints }: Party, zone: Zone, unmodelled?: string[]): Service {
  const { name, root, language } = project;
  const frameworks = [...new Set(entryPoints.map((entry) => entry.framework))].sort();
  return { name, root, language, frameworks, ...(unmodelled && { unmodelled }), zone };
}

/** Routes that a generator registers are not listed, and silence would pass for having none. */
function generatedRegistrations(workspace: WorkspaceView, unlisted: EntryPoint[]): Skipped[] {
  return groupBy(unlisted, ({ file }) => file)
    .map(([{ file }]) => file)
    .filter((file) => hasGeneratedHeader(workspace.read(file)?.text ?? ''))
    .map((file) => ({
      file,
      reason: 'It is generated, so the routes that it registers are not listed.',
    }));
}

/** Puts the projects' results together in a deterministic order, each finding once. */
export function assemble(
  workspace: WorkspaceView,
  results: ReadonlyMap<Project, ProjectResult>,
): { analysis: Analysis; fixes: Map<string, () => Fix[]> } {
  const projects = workspace.projects();
  const all = projects.flatMap((project) => results.get(project) ?? []);
  const parties = projects.flatMap((project) => partyOf(project, results.get(project)));
  const tied = tieEdges(workspace, parties);
  const services = parties.map((party) => ({
    ...serviceOf(
      party,
      zoneOf(workspace, party, parties, tied.edges),
      results.get(party.project)?.unmodelled,
    ),
    ...results.get(party.project)?.trust,
  }));
  const { edges, outsiders } = withOutsiders(services, tied);

  // Code that evaluation reached in tests, generated or excluded files gives no results.
  const ownFiles = new Map<Project, Set<string>>();
  const isReportable = ({ file }: { file: string }): boolean => {
    const project = workspace.projectOf(file);
    if (!project || !languageOf(file)) return true;
    if (!ownFiles.has(project)) ownFiles.set(project, new Set(project.files));
    return ownFiles.get(project)?.has(file) === true;
  };

  const fixes = new Map<string, () => Fix[]>();
  const reported = all.flatMap((result) => result.findings).filter(isReportable);
  const findings = groupBy(reported, findingKey).map(([{ fixes: fix, ...finding }]): Finding => {
    if (fix) fixes.set(findingKey(finding), fix);
    const service = services.find(({ name }) => name === workspace.projectOf(finding.file)?.name);
    return service ? { ...finding, service: service.name } : finding;
  });
  const entryPoints = all.flatMap((result) => result.entryPoints);
  const unlisted = entryPoints.filter((entry) => !isReportable(entry));
  const skipped: Skipped[] = [
    ...workspace.skipped(),
    ...generatedRegistrations(workspace, unlisted),
    ...all.flatMap((result) => result.skipped),
  ];

  const analysis: Analysis = {
    services: services.sort((a, b) => compareText(a.name, b.name)),
    entryPoints: entryPoints
      .filter(isReportable)
      .sort(
        (a, b) =>
          compareText(a.service, b.service) ||
          compareLocations(a, b) ||
          compareText(entryLabel(a), entryLabel(b)),
      ),
    findings: findings.sort((a, b) => compareLocations(a, b) || compareText(a.rule, b.rule)),
    edges,
    outsiders,
    skipped: groupBy(skipped, ({ file }) => file)
      .map(([first]) => first)
      .sort((a, b) => compareText(a.file, b.file)),
  };
  return { analysis, fixes };
}
