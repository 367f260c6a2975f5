import type { Skipped } from '../model/analysis';
import { compareText } from '../model/location';
import { Environments } from './environment/environments';
import { messageOf } from './errors';
import { FileIndex } from './file-index';
import { isMinified } from './file-kinds';
import type { Host } from './host';
import { ImportResolver } from './imports/import-resolver';
import { LayoutReader } from './layout-reader';
import { ancestors, basename, dirname, isInside, joinPath } from './paths';
import { ProjectSet } from './projects/project-set';
import { Scope, type Globs } from './scope';
import { SourceFile } from './source-file';
import type { EnvDefinition, Exposure, FileChange, Project, WorkspaceView } from './types';

export interface WorkspaceOptions {
  host: Host;
  /** Absolute folders, with `/` as the separator. */
  roots: readonly string[];
  /** Globs, relative to each root. */
  include?: readonly string[];
  exclude?: readonly string[];
  /** Further globs that hold for one folder each. */
  globs?: readonly Globs[];
}

/** Everything that depends on which files exist. Its parts are built on first use. */
interface Layout {
  reader: LayoutReader;
  projects?: ProjectSet;
  imports?: ImportResolver;
  environments?: Environments;
}

export class Workspace implements WorkspaceView {
  readonly roots: readonly string[];
  private readonly host: Host;
  private readonly scope: Scope;
  /** A file's text, or why it has none. Outlives the layout. */
  private readonly sources = new Map<string, SourceFile | Skipped>();
  /** The folders above `sources`, so that a change elsewhere needs no search. */
  private readonly folders = new Set<string>();
  private current: Layout | undefined;

  constructor({ host, roots, include, exclude, globs = [] }: WorkspaceOptions) {
    this.host = host;
    this.roots = [...new Set(roots.map((root) => joinPath(root)))];
    this.scope = new Scope([...this.roots.map((root) => ({ root, include, exclude })), ...globs]);
  }

  projects(): readonly Project[] {
    return this.projectSet().inScope;
  }

  projectOf(file: string): Project | undefined {
    return this.projectSet().projectOf(file);
  }

  files(): readonly string[] {
    return this.index().files();
  }

  filesIn(directory: string): readonly string[] {
    return this.index().filesIn(directory);
  }

  read(file: string): SourceFile | undefined {
    if (!this.index().hasFile(file)) return undefined;
    let source = this.sources.get(file);
    if (!source) {
      source = this.load(file);
      this.sources.set(file, source);
    }
    return source instanceof SourceFile ? source : undefined;
  }

  resolveImport(specifier: string, fromFile: string): string | undefined {
    const layout = this.layout();
    layout.imports ??= new ImportResolver(layout.reader);
    return layout.imports.resolve(specifier, fromFile);
  }

  environment(project: Project): readonly EnvDefinition[] {
    return this.environments().of(project);
  }

  exposure(project: Project): Exposure | undefined {
    return this.environments().exposureOf(project);
  }

  hostNames(project: Project): readonly string[] {
    return this.environments().hostNamesOf(project);
  }

  /** Whether the include and exclude globs let results in this file be shown. */
  isInScope(file: string): boolean {
    return this.scope.contains(file);
  }

  skipped(): Skipped[] {
    const { reader } = this.layout();
    const unread = [...this.sources.values()].filter(
      (source): source is Skipped =>
        !(source instanceof SourceFile) && reader.index.hasFile(source.file),
    );
    return [...reader.skipped(), ...unread].sort((a, b) => compareText(a.file, b.file));
  }

  /**
   * Call this once the host gives the new contents. `structural` means that the file list, the
   * projects, import resolution or an environment may differ; they are rebuilt when next needed.
   */
  applyChanges(changes: readonly FileChange[]): { structural: boolean } {
    let structural = false;
    for (const change of changes) {
      this.forget(change.path);
      structural ||= this.changesLayout(change);
    }
    if (structural) this.current = undefined;
    return { structural };
  }

  /** False for a file that was opened or saved with the text it had, and for an ignored path. */
  isAffectedBy({ path, kind }: FileChange): boolean {
    const known = this.sources.get(path);
    if (known instanceof SourceFile && kind !== 'deleted') {
      const now = this.load(path);
      return !(now instanceof SourceFile) || now.text !== known.text;
    }
    return known !== undefined || !this.current || this.index().couldList(path);
  }

  private changesLayout({ path, kind }: FileChange): boolean {
    if (!this.current) return true;
    const { reader } = this.current;
    // Saving by rename reports a known file as created.
    if (kind !== 'deleted' && this.index().hasFile(path)) {
      return basename(path) === '.gitignore' || reader.isOutdatedBy(path);
    }
    return this.index().couldList(path);
  }

  private forget(path: string): void {
    if (this.sources.delete(path) || !this.folders.has(path)) return;
    for (const file of this.sources.keys()) {
      if (isInside(file, path)) this.sources.delete(file);
    }
  }

  private load(file: string): SourceFile | Skipped {
    for (const folder of ancestors(dirname(file))) {
      if (this.folders.has(folder)) break;
      this.folders.add(folder);
    }
    try {
      const text = this.host.readFile(file);
      if (isMinified(file, text)) return { file, reason: 'It is a minified bundle.' };
      return new SourceFile(file, text);
    } catch (error) {
      return { file, reason: messageOf(error) };
    }
  }

  private layout(): Layout {
    this.current ??= {
      reader: new LayoutReader(new FileIndex(this.host, this.roots, this.scope), (file) =>
        this.read(file),
      ),
    };
    return this.current;
  }

  private index(): FileIndex {
    return this.layout().reader.index;
  }

  private projectSet(): ProjectSet {
    const layout = this.layout();
    return (layout.projects ??= new ProjectSet(layout.reader, this.scope));
  }

  private environments(): Environments {
    const layout = this.layout();
    return (layout.environments ??= new Environments(layout.reader, this.projectSet().all));
  }
}
