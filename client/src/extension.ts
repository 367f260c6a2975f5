import * as vscode from 'vscode';
import { SHOW_PLACES_COMMAND } from '../../server/src/lsp/protocol';
import { registerExplorer } from './explorer/view';
import { registerFolderCommands } from './folder-commands';
import { registerGraph } from './graph-command';
import { LanguageServer } from './language-server';
import { goToEntryPoint, showPlaces } from './pickers';
import { registerStatusItem } from './status-item';

let server: LanguageServer | undefined;

export async function activate(context: vscode.ExtensionContext): Promise<void> {
  const output = vscode.window.createOutputChannel('Auth Boundaries', { log: true });
  const started = new LanguageServer(context.extensionUri, output);
  server = started;

  const { registerCommand } = vscode.commands;
  context.subscriptions.push(
    output,
    registerStatusItem(started),
    registerExplorer(started),
    registerFolderCommands(started),
    registerGraph(started, context.extensionUri),
    registerCommand(SHOW_PLACES_COMMAND, showPlaces),
    registerCommand('authBoundaries.goToEntryPoint', () => goToEntryPoint(started)),
    registerCommand('authBoundaries.showOutput', () => output.show()),
    registerCommand('authBoundaries.restart', () => started.restart()),
  );
  await started.restart();
}

export async function deactivate(): Promise<void> {
  await server?.stop();
}
