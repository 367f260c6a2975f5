// Commands that work on one workspace folder, as their command-line counterparts do.
import { existsSync } from 'node:fs';
import * as vscode from 'vscode';
import {
  DIFF_REQUEST,
  type DiffParams,
  DOCUMENT_REQUEST,
  type DocumentKind,
  type DocumentParams,
  type PlaceList,
} from '../../server/src/lsp/protocol';
import type { LanguageServer } from './language-server';
import { showPlaces } from './pickers';

export function registerFolderCommands(server: LanguageServer): vscode.Disposable {
  const { registerCommand } = vscode.commands;
  return vscode.Disposable.from(
    registerCommand('authBoundaries.diff', () => compareWithRevision(server)),
    registerCommand('authBoundaries.openPolicy', () => openPolicy(server)),
    registerCommand('authBoundaries.report', () => writeReport(server)),
  );
}

/** Writes the file first if there is none. */
async function openPolicy(server: LanguageServer): Promise<void> {
  const folder = await chooseFolder();
  if (!folder) return;
  const file = vscode.Uri.joinPath(folder.uri, 'auth-boundaries.json');
  if (!existsSync(file.fsPath)) await writeDocument(server, 'policy', folder, file);
  await vscode.window.showTextDocument(file);
}

/** A name of the product's own, so that a hand-written document is never replaced. */
const REPORT_FILE = 'auth-boundaries.md';

async function writeReport(server: LanguageServer): Promise<void> {
  const folder = await chooseFolder();
  if (!folder) return;
  const file = vscode.Uri.joinPath(folder.uri, REPORT_FILE);
  await writeDocument(server, 'report', folder, file);
  await vscode.window.showTextDocument(file);
}

async function writeDocument(
  server: LanguageServer,
  kind: DocumentKind,
  folder: vscode.WorkspaceFolder,
  file: vscode.Uri,
): Promise<void> {
  const params: DocumentParams = { folder: folder.uri.toString(), kind };
  const text = await vscode.window.withProgress(
    { location: vscode.ProgressLocation.Window, title: `Writing the ${kind}` },
    () => server.request<string>(DOCUMENT_REQUEST, params),
  );
  await vscode.workspace.fs.writeFile(file, Buffer.from(text));
}

async function compareWithRevision(server: LanguageServer): Promise<void> {
  if (!vscode.workspace.isTrusted)
    throw new Error('Comparing runs git, so trust the folder first.');
  const folder = await chooseFolder();
  const revision = folder && (await askForRevision());
  if (!folder || !revision) return;

  const params: DiffParams = { folder: folder.uri.toString(), revision: revision.trim() };
  const changes = await vscode.window.withProgress(
    { location: vscode.ProgressLocation.Window, title: 'Comparing exposure' },
    () => server.request<PlaceList>(DIFF_REQUEST, params),
  );
  await showPlaces(changes);
}

function askForRevision(): Thenable<string | undefined> {
  return vscode.window.showInputBox({
    title: 'Compare Exposure',
    prompt: 'The branch, tag or commit to compare the working tree with',
    value: 'HEAD',
  });
}

async function chooseFolder(): Promise<vscode.WorkspaceFolder | undefined> {
  const [first, second] = vscode.workspace.workspaceFolders ?? [];
  if (!first) throw new Error('Open a folder first.');
  return second ? vscode.window.showWorkspaceFolderPick() : first;
}
