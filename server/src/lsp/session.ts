import { isDeepStrictEqual } from 'node:util';
import {
  type ClientCapabilities,
  CodeLensRefreshRequest,
  type Connection,
  ErrorCodes,
  type FileEvent,
  type InitializeParams,
  ResponseError,
  type WorkspaceFoldersChangeEvent,
} from 'vscode-languageserver';
import { countByAccess, counted } from '../output/entry-summary';
import { messageOf } from '../workspace/errors';
import { CodeActions } from './code-actions';
import { DiagnosticPublisher } from './diagnostics';
import type { Engine, Scope } from './engine/engine';
import { toFileChanges } from './file-events';
import { Indexer } from './indexer';
import { lensesFor } from './lenses';
import { OpenFiles } from './open-files';
import {
  type DiffParams,
  type DocumentParams,
  type PlaceList,
  type Status,
  STATUS_NOTIFICATION,
} from './protocol';
import { readSettings, type Settings } from './settings';
import type { Snapshot } from './snapshot';
import { pathOf } from './uris';

/** One editor's workspace: feeds its changes to the indexer, and tells it the results. */
export class Session {
  readonly indexer: Indexer;
  readonly codeActions: CodeActions;
  settings: Settings;

  private readonly openFiles = new OpenFiles();
  private readonly diagnostics: DiagnosticPublisher;
  private readonly client: ClientCapabilities;
  private roots: string[];
  /** What the running analysis has shown so far. */
  private preview: Snapshot | undefined;

  constructor(
    private readonly connection: Connection,
    private readonly engine: Engine,
    params: InitializeParams,
  ) {
    this.client = params.capabilities;
    this.roots = pathsOf(params.workspaceFolders ?? [{ uri: params.rootUri ?? '' }]);
    this.settings = this.read(params.initializationOptions);
    this.diagnostics = new DiagnosticPublisher(this.openFiles, (diagnostics) => {
      void connection.sendDiagnostics(diagnostics);
    });
    this.indexer = new Indexer(engine, {
      priorityFiles: () => this.openFiles.paths(),
      progressed: (done, total) => this.report({ state: 'indexing', done, total }),
      advanced: () => this.advance(),
      finished: (run) => this.finish(run),
      failed: (error) => this.fail(error),
    });
    this.codeActions = new CodeActions(engine, this.indexer, this.openFiles, this.client);
    this.openFiles.listen(connection, {
      edit: (path, text) => this.indexer.edited(path, text),
      save: (path) => this.saved(path),
    });
  }

  get canWatchFiles(): boolean {
    return this.client.workspace?.didChangeWatchedFiles?.dynamicRegistration === true;
  }

  get canChangeFolders(): boolean {
    return this.client.workspace?.workspaceFolders === true;
  }

  reindex(): void {
    this.indexer.startOver(this.scope());
  }

  diff({ folder, revision }: DiffParams): Promise<PlaceList> {
    return this.engine.diff(this.rootAt(folder), revision, this.scope());
  }

  document({ folder, kind }: DocumentParams): Promise<string> {
    return this.engine.document(this.rootAt(folder), kind, this.scope());
  }

  filesChanged(events: FileEvent[]): void {
    void this.indexer.changedOnDisk(toFileChanges(events, this.roots));
  }

  foldersChanged({ added, removed }: WorkspaceFoldersChangeEvent): void {
    const gone = pathsOf(removed);
    const kept = this.roots.filter((root) => !gone.includes(root));
    this.roots = [...new Set([...kept, ...pathsOf(added)])];
    this.reindex();
  }

  settingsChanged(section: unknown): void {
    const before = this.scope();
    this.settings = this.read(section);
    if (!isDeepStrictEqual(before, this.scope())) this.reindex();
    this.refreshLenses();
  }

  private scope(): Scope {
    const { include, exclude } = this.settings;
    return { roots: this.roots, include: include.length > 0 ? include : undefined, exclude };
  }

  private rootAt(uri: string): string {
    const root = this.roots.find((each) => each === pathOf(uri));
    if (root) return root;
    throw new ResponseError(ErrorCodes.InvalidParams, `${uri} is not a workspace folder.`);
  }

  private read(section: unknown): Settings {
    return readSettings(section, (message) => this.connection.console.warn(message));
  }

  /** Without a watcher, a save is the only sign that a file has come into being. */
  private saved(path: string): void {
    if (!this.canWatchFiles) void this.indexer.changedOnDisk([{ path, kind: 'created' }]);
  }

  private finish({ indexed, milliseconds }: { indexed: boolean; milliseconds: number }): void {
    const { services, entryPoints, findings, skipped } = this.indexer.snapshot.analysis;
    if (indexed) {
      const { console } = this.connection;
      const found = [
        counted(services.length, 'service'),
        counted(entryPoints.length, 'entry point'),
        counted(findings.length, 'finding'),
      ];
      console.info(`Indexed in ${milliseconds} ms: ${found.join(', ')}.`);
      for (const { file, reason } of skipped) console.warn(`Skipped ${file}: ${reason}`);
    }
    this.publish();
    this.report({
      state: 'ready',
      entryPoints: countByAccess(entryPoints),
      findings: findings.filter((finding) => !finding.accepted).length,
      skipped: skipped.length,
    });
  }

  private fail(error: unknown): void {
    const message = messageOf(error);
    const stack = error instanceof ResponseError ? String(error.data) : '';
    this.connection.console.error(`The analysis failed: ${message}\n${stack}`);
    this.publish();
    this.report({ state: 'failed', message });
  }

  private advance(): void {
    this.publishDiagnostics();
    this.refreshLenses();
    this.preview = this.indexer.snapshot;
  }

  private publishDiagnostics(): void {
    this.diagnostics.publish(this.indexer.snapshot, this.indexer.outdatedFiles());
  }

  private publish(): void {
    this.publishDiagnostics();
    // VS Code waits anew after each refresh, so a needless one would hold up the preview's lenses.
    if (!this.hasLensesOf(this.preview)) this.refreshLenses();
    this.preview = undefined;
  }

  private hasLensesOf(other: Snapshot | undefined): boolean {
    const lensesIn = (snapshot: Snapshot): unknown =>
      this.openFiles.paths().map((file) => lensesFor(snapshot, file, this.settings.lenses));
    return (
      other !== undefined && isDeepStrictEqual(lensesIn(other), lensesIn(this.indexer.snapshot))
    );
  }

  private refreshLenses(): void {
    if (!this.client.workspace?.codeLens?.refreshSupport) return;
    // A client that is shutting down may refuse, and then has no lenses to refresh.
    this.connection.sendRequest(CodeLensRefreshRequest.type).catch(() => undefined);
  }

  private report(status: Status): void {
    void this.connection.sendNotification(STATUS_NOTIFICATION, status);
  }
}

function pathsOf(folders: { uri: string }[]): string[] {
  return folders.flatMap(({ uri }) => pathOf(uri) ?? []);
}
