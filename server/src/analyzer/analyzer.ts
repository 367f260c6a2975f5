import type { Analysis } from '../model/analysis';
import type { EntryPoint } from '../model/entry-point';
import type { Finding, Fix } from '../model/finding';
import { Policy, type Coverage } from '../policy/policy';
import { allRules } from '../policy/rules';
import { languageOf } from '../workspace/file-kinds';
import type { SourceFile } from '../workspace/source-file';
import type { Project, WorkspaceView } from '../workspace/types';
import { Workspace } from '../workspace/workspace';
import { assemble, findingKey } from './assemble';
import { Pacer } from './pacer';
import type { Previewer } from './preview';
import { analyzeProject, type Analysed, type ProjectTask } from './project';
import { Edit } from './reuse/edit';
import type { ProjectResult } from './survey';
import type { AnalyzeOptions, Analyzer, AnalyzerOptions, FileChange } from './types';

interface Remembered extends Analysed {
  /** The files that the result rests on. */
  read: Set<string>;
  /** Of those, the ones that have been edited since, as they were then. */
  edited: Map<string, SourceFile>;
}

/** A view of the workspace that notes which files are read through it. */
function watching(workspace: WorkspaceView, read: Set<string>): WorkspaceView {
  return {
    roots: workspace.roots,
    projects: () => workspace.projects(),
    projectOf: (file) => workspace.projectOf(file),
    files: () => workspace.files(),
    filesIn: (directory) => workspace.filesIn(directory),
    resolveImport: (specifier, from) => workspace.resolveImport(specifier, from),
    environment: (project) => workspace.environment(project),
    exposure: (project) => workspace.exposure(project),
    hostNames: (project) => workspace.hostNames(project),
    skipped: () => workspace.skipped(),
    read(file) {
      read.add(file);
      return workspace.read(file);
    },
  };
}

class Engine implements Analyzer {
  private policy: Policy;
  private workspace: Workspace;
  private readonly remembered = new Map<Project, Remembered>();
  private isFirst = true;
  private pending: FileChange[] = [];
  private fixes = new Map<string, () => Fix[]>();
  /** Analyses take turns, so that changes never land in the middle of one. */
  private queue: Promise<unknown> = Promise.resolve();

  constructor(private readonly options: AnalyzerOptions) {
    this.policy = new Policy(options.host, options.roots, allRules);
    this.workspace = new Workspace({ ...options, globs: this.policy.globs });
  }

  analyze(options: AnalyzeOptions = {}): Promise<Analysis> {
    const analysis = this.queue.then(() => this.analyzeNow(options));
    this.queue = analysis.catch(() => undefined);
    return analysis;
  }

  filesChanged(changes: FileChange[]): void {
    this.pending = this.pending.concat(changes);
  }

  isAffectedBy(change: FileChange): boolean {
    return this.policy.isOutdatedBy([change]) || this.workspace.isAffectedBy(change);
  }

  fixesFor(finding: Finding): Fix[] {
    const cures = this.fixes.get(findingKey(finding))?.() ?? [];
    return [...cures, ...this.policy.fixesFor(finding, this.workspace)];
  }

  fixesForEntry(entry: EntryPoint): Fix[] {
    return this.policy.fixesForEntry(entry);
  }

  private reloadPolicy(): void {
    const { options, policy: previous } = this;
    this.policy = new Policy(options.host, options.roots, allRules);
    if (!this.policy.analysesDifferently(previous)) return;
    this.workspace = new Workspace({ ...options, globs: this.policy.globs });
    this.remembered.clear();
  }

  private forgetOutdated(): void {
    const changes = this.pending;
    this.pending = [];
    if (changes.length === 0) return;
    if (this.policy.isOutdatedBy(changes)) this.reloadPolicy();
    for (const [project, { read, edited }] of this.remembered) {
      for (const { path } of changes.filter((change) => read.has(change.path))) {
        const isSource = languageOf(path) === project.language;
        const before = isSource && (edited.get(path) ?? this.workspace.read(path));
        if (before) edited.set(path, before);
        else this.remembered.delete(project);
      }
    }
    if (this.workspace.applyChanges(changes).structural) this.remembered.clear();
  }

  private earlierOf({ memory, edited }: Remembered): ProjectTask['earlier'] {
    const edits = Array.from(edited).flatMap(([path, before]) => {
      const after = this.workspace.read(path);
      return after ? [new Edit(before, after)] : [];
    });
    return memory && edits.length === edited.size ? { ...memory, edits } : undefined;
  }

  private async renew(
    project: Project,
    pacer: Pacer,
    isOpen: boolean,
    previewer?: Previewer,
  ): Promise<void> {
    const last = this.remembered.get(project);
    const earlier = last && this.earlierOf(last);
    // Results that are kept still rest on what was read for them.
    const read = last && earlier ? last.read : new Set(project.files);
    const workspace = watching(this.workspace, read);
    const policy = this.policy.forProject(project);
    const preview =
      earlier &&
      previewer &&
      (await last?.warm?.preview(earlier.edits, previewer, { policy, pacer: pacer.hurried() }));
    if (preview) await previewer.show(preview);
    const { warm, ...analysed } = await analyzeProject({
      workspace,
      project,
      policy,
      pacer,
      earlier,
      findingsOnly: this.options.findingsOnly,
      previewer: !preview && (earlier || this.isFirst) ? previewer : undefined,
    });
    // A machine is large, so only that of the project last worked in is kept.
    if (isOpen) for (const other of this.remembered.values()) other.warm = undefined;
    const kept = isOpen ? warm?.prepare() : undefined;
    this.remembered.set(project, { ...analysed, warm: kept, read, edited: new Map() });
  }

  private assembleKnown(coverage: Coverage, preview?: [Project, ProjectResult]): Analysis {
    const results = new Map<Project, ProjectResult>(
      Array.from(this.remembered, ([project, { result }]) => [project, result]),
    );
    if (preview) results.set(...preview);
    const { analysis, fixes } = assemble(this.workspace, results);
    this.fixes = fixes;
    return this.policy.apply(analysis, this.workspace, coverage);
  }

  private async analyzeNow(options: AnalyzeOptions): Promise<Analysis> {
    const { priorityFiles = [], onProgress, onPreview, signal } = options;
    this.forgetOutdated();
    const { workspace, remembered } = this;
    const urgent = priorityFiles.flatMap((file) => workspace.projectOf(file) ?? []);
    const outdated = [...new Set([...urgent, ...workspace.projects()])].filter(
      (project) => remembered.get(project)?.edited.size !== 0,
    );
    const { include = [], exclude = [] } = this.options;
    const coverage = include.length + exclude.length > 0 ? 'some-files' : 'all';
    // A preview must not blank out what an earlier analysis has shown.
    const mayPreview = this.isFirst || outdated.every((project) => remembered.has(project));
    const pacer = new Pacer(signal);
    for (const [index, project] of outdated.entries()) {
      const show = async (result: ProjectResult): Promise<void> => {
        const covered = this.isFirst ? 'in-progress' : coverage;
        await onPreview?.(this.assembleKnown(covered, [project, result]));
        await pacer.pause();
      };
      const isOpen = onPreview !== undefined && urgent.includes(project);
      const previewer = isOpen && mayPreview ? { openFiles: priorityFiles, show } : undefined;
      await this.renew(project, pacer, isOpen, previewer);
      onProgress?.({
        done: index + 1,
        total: outdated.length,
        partial: () => this.assembleKnown('in-progress'),
      });
    }
    this.isFirst = false;
    return this.assembleKnown(coverage);
  }
}

export function createAnalyzer(options: AnalyzerOptions): Analyzer {
  return new Engine(options);
}
