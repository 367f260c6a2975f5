import type { Library } from '../flow/library';
import type { Analysis } from '../model/analysis';
import type { EntryPoint } from '../model/entry-point';
import type { Finding, Fix } from '../model/finding';
import { compareLocations, compareText } from '../model/location';
import { isEnvFile } from '../workspace/environment/env-files';
import { messageOf } from '../workspace/errors';
import type { Host } from '../workspace/host';
import { childPath, isInside, joinPath } from '../workspace/paths';
import type { Globs } from '../workspace/scope';
import { locate, SourceFile } from '../workspace/source-file';
import type { FileChange, Project, WorkspaceView } from '../workspace/types';
import type { Workspace } from '../workspace/workspace';
import { Config, configMistake, type ServiceRule } from './config/config';
import { CONFIG_FILE, configSchema } from './config/schema';
import { applyGuardDeclarations, declarationFixes } from './declarations';
import { declaredLibraries } from './declared-libraries';
import {
  applyAcceptDirectives,
  applyPublicDirectives,
  malformedDirectives,
} from './directives/apply';
import { directiveFixes } from './directives/fixes';
import { readDirectives, type Directive } from './directives/parse';
import { applyEdgeRules } from './edge-rules';
import { applyEntryRules } from './entry-rules';
import { bindServices, nameServices } from './services';

/** How much of the workspace an analysis covers. What it leaves out is not reported as missing. */
export type Coverage = 'all' | 'some-files' | 'in-progress';

/** The settings that bear on how a project is analysed. */
export interface ProjectPolicy {
  /** Models of the declared package exports. */
  libraries: Library[];
  requiresAuth: boolean;
  /** Whether any rule in the workspace says who may call a service, or how. */
  hasCallRules: boolean;
}

/** What a team has decided about its workspace, in `auth-boundaries.json` and in directives. */
export class Policy {
  readonly configs: Config[] = [];
  private readonly unreadable: Finding[] = [];
  private readonly ruleIds: string[];
  private readonly filesOfProjects = new WeakMap<readonly Project[], Set<string>>();
  private readonly directives = new WeakMap<SourceFile, Directive[]>();

  constructor(
    host: Host,
    private readonly roots: readonly string[],
    rules: readonly { id: string; summary: string }[],
  ) {
    this.ruleIds = rules.map(({ id }) => id);
    for (const root of roots.filter((each) => hasConfig(host, each))) {
      const file = childPath(root, CONFIG_FILE);
      try {
        const source = new SourceFile(file, host.readFile(file));
        this.configs.push(new Config(source, configSchema(rules)));
      } catch (error) {
        const at = locate({ source: new SourceFile(file, ''), start: 0, end: 0 });
        this.unreadable.push(configMistake(at, `The file cannot be read. ${messageOf(error)}`));
      }
    }
    // The innermost folder's configuration has the say.
    this.configs.sort((a, b) => b.root.length - a.root.length);
  }

  get globs(): Globs[] {
    return this.configs.map(({ root, settings: { include, exclude } }) => ({
      root,
      include,
      exclude,
    }));
  }

  forProject({ name, root }: Project): ProjectPolicy {
    const config = this.configOf(root);
    const hasCallRules = this.configs.some(({ settings: { services = {} } }) =>
      Object.values(services).some((rule) => rule.callers ?? rule.plaintextFrom),
    );
    if (!config) return { libraries: [], requiresAuth: false, hasCallRules };
    const { declarations = {}, services = {} } = config.settings;
    const isAbout = (key: string, rule: ServiceRule): boolean =>
      rule.root === undefined ? key === name : joinPath(config.root, rule.root) === root;
    return {
      hasCallRules,
      libraries: declaredLibraries(declarations),
      requiresAuth: Object.entries(services).some(
        ([key, it]) => it.requireAuth && isAbout(key, it),
      ),
    };
  }

  /** False if only those settings differ that `apply` lays over a finished analysis. */
  analysesDifferently(other: Policy): boolean {
    const [own, others] = [this, other].map(({ configs }) =>
      JSON.stringify(
        configs.map(({ root, settings: { include, exclude, declarations, services = {} } }) => [
          [root, include, exclude, declarations],
          Object.entries(services).flatMap(([name, it]) => (it.requireAuth ? [name, it.root] : [])),
        ]),
      ),
    );
    return own !== others;
  }

  isOutdatedBy(changes: readonly FileChange[]): boolean {
    const files = this.roots.map((root) => childPath(root, CONFIG_FILE));
    return changes.some(({ path }) => files.some((file) => isInside(file, path)));
  }

  /** Gives a new analysis, and leaves the one passed in as it is. */
  apply(found: Analysis, workspace: Workspace, coverage: Coverage): Analysis {
    const { policies, unmatched } = bindServices(this.configs, found);
    const byName = new Map(Array.from(policies.values(), (policy) => [policy.name, policy]));
    const directives = this.directivesOf(found, workspace);

    let analysis = nameServices(found, policies);
    analysis = applyGuardDeclarations(analysis, this.configs);
    analysis = applyPublicDirectives(analysis, directives);
    analysis = applyEntryRules(analysis, byName);
    analysis = applyEdgeRules(analysis, byName);
    analysis = applyAcceptDirectives(analysis, directives);

    const reported = [...analysis.findings, ...malformedDirectives(directives)];
    const findings = [
      // Findings in env and compose files belong to no project, so the globs have not met them yet.
      ...reported
        .filter(({ file }) => workspace.isInScope(file))
        .filter(({ rule }) => coverage !== 'in-progress' || rule !== 'unused-directive'),
      ...this.unreadable,
      ...this.configs.flatMap(({ mistakes }) => mistakes),
      ...(coverage === 'all' ? unmatched : []),
    ]
      .flatMap((finding) => this.withConfiguredSeverity(finding))
      .sort((a, b) => compareLocations(a, b) || compareText(a.rule, b.rule));
    return { ...analysis, findings };
  }

  /** The fixes that add or remove a directive. */
  fixesFor(finding: Finding, workspace: WorkspaceView): Fix[] {
    const source = workspace.read(finding.file);
    return source ? directiveFixes(finding, source, this.directivesIn(source)) : [];
  }

  /** The fixes that declare what could not be followed. */
  fixesForEntry(entry: EntryPoint): Fix[] {
    const config = this.configOf(entry.file);
    const root = config?.root ?? this.roots.find((each) => isInside(entry.file, each));
    if (root === undefined || this.unreadable.length > 0) return [];
    return declarationFixes(entry, root, config);
  }

  private configOf(file: string): Config | undefined {
    return this.configs.find(({ root }) => isInside(file, root));
  }

  private withConfiguredSeverity(finding: Finding): Finding[] {
    const severity = this.configOf(finding.file)?.settings.rules?.[finding.rule];
    if (severity === undefined) return [finding];
    return severity === 'off' ? [] : [{ ...finding, severity }];
  }

  private directivesOf({ findings }: Analysis, workspace: WorkspaceView): Directive[] {
    const projects = workspace.projects();
    const usual =
      this.filesOfProjects.get(projects) ??
      new Set([
        ...projects.flatMap((project) => project.files),
        ...projects.flatMap((project) => workspace.filesIn(project.root).filter(isEnvFile)),
      ]);
    this.filesOfProjects.set(projects, usual);
    const others = new Set(findings.map(({ file }) => file).filter((file) => !usual.has(file)));
    return [...usual, ...others].flatMap((file) => {
      const source = workspace.read(file);
      return source ? this.directivesIn(source) : [];
    });
  }

  private directivesIn(source: SourceFile): Directive[] {
    let directives = this.directives.get(source);
    if (!directives) {
      directives = readDirectives(source, this.ruleIds);
      this.directives.set(source, directives);
    }
    return directives;
  }
}

function hasConfig(host: Host, root: string): boolean {
  try {
    return host.readDirectory(root).some(({ name }) => name === CONFIG_FILE);
  } catch {
    // The workspace reports a root that cannot be listed.
    return false;
  }
}
