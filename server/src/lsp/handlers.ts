import {
  CodeActionKind,
  type Connection,
  DidChangeWatchedFilesNotification,
  type ServerCapabilities,
  TextDocumentSyncKind,
} from 'vscode-languageserver';
import type { Engine } from './engine/engine';
import { WATCHERS } from './file-events';
import { hoverAt } from './hovers';
import { lensesFor } from './lenses';
import {
  ANALYSIS_REQUEST,
  DIFF_REQUEST,
  type DiffParams,
  DOCUMENT_REQUEST,
  type DocumentParams,
  SETTINGS_SECTION,
} from './protocol';
import { Session } from './session';
import { property } from './settings';
import { pathOf } from './uris';

const CAPABILITIES: ServerCapabilities = {
  textDocumentSync: { openClose: true, change: TextDocumentSyncKind.Incremental, save: true },
  codeLensProvider: { resolveProvider: false },
  hoverProvider: true,
  codeActionProvider: { codeActionKinds: [CodeActionKind.QuickFix], resolveProvider: true },
  workspace: { workspaceFolders: { supported: true, changeNotifications: true } },
};

/** Answers one editor over `connection`. */
export function serve(connection: Connection, engine: Engine): void {
  connection.onInitialize((params) => {
    const session = new Session(connection, engine, params);
    followWorkspace(connection, session);
    answerRequests(connection, session);
    return { capabilities: CAPABILITIES, serverInfo: { name: 'auth-boundaries' } };
  });
  connection.listen();
}

function followWorkspace(connection: Connection, session: Session): void {
  connection.onInitialized(() => {
    if (session.canChangeFolders) {
      connection.workspace.onDidChangeWorkspaceFolders((event) => session.foldersChanged(event));
    }
    if (session.canWatchFiles) {
      connection.client
        .register(DidChangeWatchedFilesNotification.type, { watchers: WATCHERS })
        .catch(() => connection.console.warn('Changes outside the editor will not be noticed.'));
    }
    session.reindex();
  });
  connection.onDidChangeWatchedFiles(({ changes }) => session.filesChanged(changes));
  connection.onDidChangeConfiguration(({ settings }) => {
    const section = property(settings, SETTINGS_SECTION);
    if (section !== undefined) session.settingsChanged(section);
  });
}

function answerRequests(connection: Connection, session: Session): void {
  const { indexer, codeActions } = session;

  connection.onCodeLens(async ({ textDocument }) => {
    const file = pathOf(textDocument.uri);
    return file ? lensesFor(await indexer.current(), file, session.settings.lenses) : [];
  });
  connection.onHover(async ({ textDocument, position }) => {
    const file = pathOf(textDocument.uri);
    return file ? hoverAt(await indexer.current(), file, position) : null;
  });
  connection.onCodeAction(({ textDocument, range, context }) => {
    const file = pathOf(textDocument.uri);
    const wanted = context.only?.includes(CodeActionKind.QuickFix) ?? true;
    return file && wanted ? codeActions.offer(file, range) : [];
  });
  connection.onCodeActionResolve((action) => codeActions.resolve(action));
  connection.onRequest(ANALYSIS_REQUEST, async () => (await indexer.settled()).analysis);
  connection.onRequest(DIFF_REQUEST, (params: DiffParams) => session.diff(params));
  connection.onRequest(DOCUMENT_REQUEST, (params: DocumentParams) => session.document(params));
}
