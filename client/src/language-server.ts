import * as vscode from 'vscode';
import {
  ErrorAction,
  type ErrorHandler,
  type Executable,
  LanguageClient,
  type LanguageClientOptions,
  RevealOutputChannelOn,
  State,
} from 'vscode-languageclient/node';
import {
  ANALYSIS_REQUEST,
  SETTINGS_SECTION,
  type Status,
  STATUS_NOTIFICATION,
  SYNCED_FILES,
} from '../../server/src/lsp/protocol';
import type { Analysis } from '../../server/src/model/analysis';
import { withoutIcons } from './display';

const STARTING: Status = { state: 'indexing', done: 0, total: 0 };

/**
 * By default one failed write stops the client for good, and a write fails whenever the server
 * dies while the user types. Carrying on lets the close that follows restart it.
 */
class RestartingClient extends LanguageClient {
  override createDefaultErrorHandler(maxRestartCount?: number): ErrorHandler {
    const standard = super.createDefaultErrorHandler(maxRestartCount);
    return {
      error: () => ({ action: ErrorAction.Continue, handled: true }),
      closed: () => standard.closed(),
    };
  }
}

/** The server process and what it knows. The client library starts it again if it dies. */
export class LanguageServer {
  status: Status = STARTING;

  private readonly statusChanged = new vscode.EventEmitter<Status>();
  readonly onStatus = this.statusChanged.event;

  private client: LanguageClient | undefined;
  private restarting = Promise.resolve();
  private latest: Promise<Analysis> | undefined;

  constructor(
    private readonly extensionUri: vscode.Uri,
    private readonly output: vscode.LogOutputChannel,
  ) {}

  /** Waits for indexing to end. It is fetched only on demand, since it can be large. */
  analysis(): Promise<Analysis> {
    this.latest ??= this.request<Analysis>(ANALYSIS_REQUEST);
    return this.latest;
  }

  async request<Result>(method: string, params?: object): Promise<Result> {
    await this.restarting;
    if (!this.client) throw new Error('The Auth Boundaries server is not running.');
    const result = await this.client.sendRequest<Result>(method, params ?? {});
    // After a failure the server knows nothing, which must not pass for an empty workspace.
    if (this.status.state === 'failed') throw new Error(this.status.message);
    return result;
  }

  restart(): Promise<void> {
    this.restarting = this.restarting.then(() => this.stop()).then(() => this.start());
    return this.restarting;
  }

  async stop(): Promise<void> {
    const { client } = this;
    this.client = undefined;
    // A server that hangs or never started cannot shut down; the library kills what is left.
    await client?.dispose().catch((error: unknown) => this.output.warn(String(error)));
  }

  private async start(): Promise<void> {
    const client = new RestartingClient('Auth Boundaries', this.executable(), this.options());
    this.client = client;
    client.onNotification(STATUS_NOTIFICATION, (status: Status) => this.setStatus(status));
    client.onDidChangeState(({ newState }) => {
      if (this.client !== client || newState === State.Running) return;
      const stopped: Status = { state: 'failed', message: 'The server has stopped.' };
      this.setStatus(newState === State.Starting ? STARTING : stopped);
    });
    await client.start().catch((error: unknown) => {
      this.setStatus({ state: 'failed', message: `The server did not start. ${String(error)}` });
    });
  }

  private setStatus(status: Status): void {
    this.status = status;
    this.latest = undefined;
    this.statusChanged.fire(status);
  }

  /** Runs on the editor's own Node, from the extension's folder: nothing of the workspace's. */
  private executable(): Executable {
    const cli = vscode.Uri.joinPath(this.extensionUri, 'dist/cli.js').fsPath;
    return {
      command: process.execPath,
      args: [cli, 'lsp', '--stdio'],
      options: {
        cwd: this.extensionUri.fsPath,
        env: { ...process.env, ELECTRON_RUN_AS_NODE: '1' },
      },
    };
  }

  private options(): LanguageClientOptions {
    return {
      documentSelector: SYNCED_FILES.map((pattern) => ({ scheme: 'file', pattern })),
      diagnosticCollectionName: 'auth-boundaries',
      outputChannel: this.output,
      revealOutputChannelOn: RevealOutputChannelOn.Never,
      initializationOptions: () => vscode.workspace.getConfiguration().get(SETTINGS_SECTION),
      synchronize: { configurationSection: SETTINGS_SECTION },
      middleware: {
        provideCodeLenses: async (document, token, next) => {
          const lenses = await next(document, token);
          for (const { command } of lenses ?? []) {
            if (command) command.title = withoutIcons(command.title);
          }
          return lenses;
        },
      },
    };
  }
}
