import { readFileSync } from 'node:fs';
import * as vscode from 'vscode';
import type { Analysis } from '../../../server/src/model/analysis';
import type { Location } from '../../../server/src/model/location';
import { renderHtml, renderMermaid, renderSvg } from '../../../server/src/output/graph';
import { renderPage } from '../../../server/src/output/graph/html';
import {
  baseFolder,
  pageData,
  type ExportFormat,
  type MessageFromPage,
  type MessageToPage,
} from '../../../server/src/output/graph/page-data';

const FILE_TYPES: Record<ExportFormat, { name: string; extension: string }> = {
  svg: { name: 'SVG', extension: 'svg' },
  mermaid: { name: 'Mermaid', extension: 'mmd' },
  html: { name: 'HTML', extension: 'html' },
};

/** The editor tab that shows the auth graph. There is at most one. */
export class GraphPanel implements vscode.Disposable {
  private panel?: vscode.WebviewPanel;
  private analysis?: Analysis;
  /** The folder that the page's paths are relative to. */
  private base = '';

  constructor(private readonly extensionUri: vscode.Uri) {}

  show(analysis: Analysis): void {
    this.panel ??= this.createPanel();
    this.panel.reveal();
    this.update(analysis);
  }

  /** Does nothing while the tab is closed. */
  update(analysis: Analysis): void {
    if (!this.panel) return;
    this.analysis = analysis;
    this.send();
  }

  dispose(): void {
    this.panel?.dispose();
  }

  private createPanel(): vscode.WebviewPanel {
    const html = renderPage(this.readScript());
    const panel = vscode.window.createWebviewPanel(
      'authBoundaries.graph',
      'Auth Graph',
      vscode.ViewColumn.Active,
      { enableScripts: true, retainContextWhenHidden: true, localResourceRoots: [] },
    );
    panel.webview.onDidReceiveMessage((message: MessageFromPage) =>
      this.receive(message).catch((error: unknown) => {
        const reason = error instanceof Error ? error.message : String(error);
        void vscode.window.showErrorMessage(`Auth Graph: ${reason}`);
      }),
    );
    panel.onDidChangeViewState(() => this.send());
    panel.onDidDispose(() => {
      this.panel = undefined;
      this.analysis = undefined;
    });
    panel.webview.html = html;
    return panel;
  }

  private readScript(): string {
    return readFileSync(vscode.Uri.joinPath(this.extensionUri, 'dist/webview.js').fsPath, 'utf8');
  }

  /** A hidden tab catches up when it is shown, so typing elsewhere costs nothing. */
  private send(): void {
    if (!this.panel?.visible || !this.analysis) return;
    this.base = baseFolder(this.analysis, workspaceRoots());
    const analysis = pageData(this.analysis, this.base);
    void this.panel.webview.postMessage({ type: 'analysis', analysis } satisfies MessageToPage);
  }

  private async receive(message: MessageFromPage): Promise<void> {
    switch (message.type) {
      case 'ready':
        return this.send();
      case 'open':
        return this.open(message.location);
      case 'export':
        return this.save(message.format);
    }
  }

  private async open({ file, line, column }: Location): Promise<void> {
    const position = new vscode.Position(line - 1, column - 1);
    const isFirstColumn = this.panel?.viewColumn === vscode.ViewColumn.One;
    await vscode.window.showTextDocument(vscode.Uri.file(this.base + file), {
      selection: new vscode.Range(position, position),
      viewColumn: isFirstColumn ? vscode.ViewColumn.Two : vscode.ViewColumn.One,
    });
  }

  private async save(format: ExportFormat): Promise<void> {
    const { name, extension } = FILE_TYPES[format];
    const folder = vscode.workspace.workspaceFolders?.[0]?.uri;
    const target = await vscode.window.showSaveDialog({
      defaultUri: folder && vscode.Uri.joinPath(folder, `auth-graph.${extension}`),
      filters: { [name]: [extension] },
    });
    if (!target || !this.analysis) return;
    await vscode.workspace.fs.writeFile(target, Buffer.from(this.render(this.analysis, format)));
  }

  private render(analysis: Analysis, format: ExportFormat): string {
    switch (format) {
      case 'svg':
        return renderSvg(analysis);
      case 'mermaid':
        return renderMermaid(analysis);
      case 'html':
        return renderHtml(analysis, { script: this.readScript(), roots: workspaceRoots() });
    }
  }
}

function workspaceRoots(): string[] {
  const folders = vscode.workspace.workspaceFolders ?? [];
  return folders.map(({ uri }) => uri.fsPath.replaceAll('\\', '/'));
}
