// Commands that work on one workspace folder, as their command-line counterparts do.
import * as vscode from 'vscode';
import { DIFF_REQUEST, type DiffParams, type PlaceList } from '../../server/src/lsp/protocol';
import type { LanguageServer } from './language-server';
import { showPlaces } from './pickers';

export async function compareWithRevision(server: LanguageServer): Promise<void> {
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
