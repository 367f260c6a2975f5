import * as vscode from 'vscode';
import { GraphPanel } from './graph/panel';
import type { LanguageServer } from './language-server';

/** "Show Auth Graph", and keeping the graph up to date afterwards. */
export function registerGraph(server: LanguageServer, extensionUri: vscode.Uri): vscode.Disposable {
  const panel = new GraphPanel(extensionUri);
  let hasBeenShown = false;

  async function show(): Promise<void> {
    const analysis = await vscode.window.withProgress(
      { location: vscode.ProgressLocation.Window, title: 'Drawing the auth graph' },
      () => server.analysis(),
    );
    hasBeenShown = true;
    panel.show(analysis);
  }

  return vscode.Disposable.from(
    panel,
    vscode.commands.registerCommand('authBoundaries.showGraph', show),
    server.onStatus(async ({ state }) => {
      if (hasBeenShown && state === 'ready') panel.update(await server.analysis());
    }),
  );
}
