import { writeFileSync } from 'node:fs';
import { TextDocument } from 'vscode-languageserver-textdocument';
import { createMessageConnection } from 'vscode-languageserver/node';
import { ANALYSIS_REQUEST, STATUS_NOTIFICATION } from '../../server/src/lsp/protocol';

export const VS_CODE_CAPABILITIES = {
  workspace: {
    workspaceFolders: true,
    workspaceEdit: { documentChanges: true, resourceOperations: ['create'] },
    didChangeWatchedFiles: { dynamicRegistration: true },
    codeLens: { refreshSupport: true },
  },
  textDocument: { codeAction: { resolveSupport: { properties: ['edit'] } } },
};

const FILE_EVENTS = { created: 1, changed: 2, deleted: 3 };

/** The editor's end of the protocol. It names files by URI, exactly as the test spells them. */
export class TestEditor {
  diagnostics = new Map();
  statuses = [];
  log = [];
  registrations = [];
  lensRefreshes = 0;
  documents = new Map();
  connection;

  constructor(fromServer, toServer) {
    const connection = createMessageConnection(fromServer, toServer);
    connection.onNotification('textDocument/publishDiagnostics', ({ uri, diagnostics }) => {
      if (diagnostics.length > 0) this.diagnostics.set(uri, diagnostics);
      else this.diagnostics.delete(uri);
    });
    connection.onNotification(STATUS_NOTIFICATION, (status) => void this.statuses.push(status));
    connection.onNotification('window/logMessage', ({ message }) => void this.log.push(message));
    connection.onRequest('client/registerCapability', ({ registrations }) => {
      this.registrations.push(...registrations);
    });
    connection.onRequest('workspace/codeLens/refresh', () => void (this.lensRefreshes += 1));
    connection.listen();
    this.connection = connection;
  }

  async start(folders, params = {}) {
    await this.connection.sendRequest('initialize', {
      processId: null,
      rootUri: null,
      workspaceFolders: folders.map((uri) => ({ uri, name: uri })),
      capabilities: VS_CODE_CAPABILITIES,
      ...params,
    });
    await this.notify('initialized', {});
    return this;
  }

  notify(method, params) {
    return this.connection.sendNotification(method, params);
  }

  /** Once this resolves, everything that earlier changes caused has been published. */
  analysis() {
    return this.connection.sendRequest(ANALYSIS_REQUEST, {});
  }

  open(uri, text) {
    this.documents.set(uri, TextDocument.create(uri, 'plaintext', 1, text));
    const textDocument = { uri, languageId: 'plaintext', version: 1, text };
    return this.notify('textDocument/didOpen', { textDocument });
  }

  create(uri) {
    writeFileSync(new URL(uri), '');
    return this.open(uri, '');
  }

  close(uri) {
    this.documents.delete(uri);
    return this.notify('textDocument/didClose', { textDocument: { uri } });
  }

  replace(uri, before, after) {
    return this.edit(uri, [{ range: this.rangeOf(uri, before), newText: after }]);
  }

  edit(uri, edits) {
    const document = this.documents.get(uri);
    const contentChanges = [{ text: TextDocument.applyEdits(document, edits) }];
    const version = document.version + 1;
    TextDocument.update(document, contentChanges, version);
    return this.notify('textDocument/didChange', {
      textDocument: { uri, version },
      contentChanges,
    });
  }

  text(uri, range) {
    return this.documents.get(uri).getText(range);
  }

  rangeOf(uri, snippet) {
    const document = this.documents.get(uri);
    const start = document.getText().indexOf(snippet);
    if (start < 0) throw new Error(`${uri} does not contain ${snippet}`);
    return { start: document.positionAt(start), end: document.positionAt(start + snippet.length) };
  }

  filesChanged(kind, ...uris) {
    const changes = uris.map((uri) => ({ uri, type: FILE_EVENTS[kind] }));
    return this.notify('workspace/didChangeWatchedFiles', { changes });
  }

  configure(authBoundaries) {
    return this.notify('workspace/didChangeConfiguration', { settings: { authBoundaries } });
  }

  lenses(uri) {
    return this.connection.sendRequest('textDocument/codeLens', { textDocument: { uri } });
  }

  async lensTitles(uri) {
    return (await this.lenses(uri)).map((lens) => lens.command.title);
  }

  async hover(uri, snippet) {
    const params = { textDocument: { uri }, position: this.rangeOf(uri, snippet).start };
    return (await this.connection.sendRequest('textDocument/hover', params))?.contents.value;
  }

  codeActions(uri, snippet) {
    return this.connection.sendRequest('textDocument/codeAction', {
      textDocument: { uri },
      range: this.rangeOf(uri, snippet),
      context: { diagnostics: [] },
    });
  }

  resolve(action) {
    return this.connection.sendRequest('codeAction/resolve', action);
  }

  async apply(action) {
    const { edit } = await this.resolve(action);
    for (const change of edit.documentChanges) {
      if (change.kind === 'create') await this.create(change.uri);
      else await this.edit(change.textDocument.uri, change.edits);
    }
  }

  rulesIn(uri) {
    return (this.diagnostics.get(uri) ?? []).map((diagnostic) => diagnostic.code);
  }
}
