import * as vscode from 'vscode';
import { describeLocation, icon, toEditorLocation } from '../display';
import type { LanguageServer } from '../language-server';
import { explorerRows, type Row } from './tree';

/** A row and its place in the tree, by which VS Code remembers what is expanded. */
interface TreeNode {
  id: string;
  row: Row;
}

export function registerExplorer(server: LanguageServer): vscode.Disposable {
  const explorer = new Explorer(server);
  const { registerCommand } = vscode.commands;
  return vscode.Disposable.from(
    explorer,
    server.onStatus(({ state }) => {
      if (state !== 'indexing') explorer.refresh();
    }),
    registerCommand('authBoundaries.filter', () => explorer.askForFilter()),
    registerCommand('authBoundaries.clearFilter', () => explorer.setFilter('')),
  );
}

class Explorer implements vscode.TreeDataProvider<TreeNode>, vscode.Disposable {
  private readonly changed = new vscode.EventEmitter<void>();
  readonly onDidChangeTreeData = this.changed.event;

  private readonly view = vscode.window.createTreeView('authBoundaries.explorer', {
    treeDataProvider: this,
    showCollapseAll: true,
  });
  private filter = '';

  constructor(private readonly server: LanguageServer) {}

  /** VS Code asks for the rows again only while the view is in sight. */
  refresh(): void {
    this.changed.fire();
  }

  async askForFilter(): Promise<void> {
    const before = this.filter;
    await vscode.commands.executeCommand('authBoundaries.explorer.focus');
    const filter = await vscode.window.showInputBox({
      title: 'Filter Entry Points',
      prompt: 'Words of a service, verdict, method or path, such as "open post"',
      value: before,
      // This is called at each keystroke, so the tree narrows as the user types.
      validateInput: (typed) => void this.setFilter(typed),
    });
    this.setFilter(filter ?? before);
  }

  setFilter(filter: string): void {
    this.filter = filter.trim();
    void vscode.commands.executeCommand('setContext', 'authBoundaries.filtered', !!this.filter);
    this.refresh();
  }

  async getChildren(parent?: TreeNode): Promise<TreeNode[]> {
    if (parent) return identified(parent.row.children ?? [], parent.id);
    try {
      const rows = explorerRows(await this.server.analysis(), this.filter);
      this.view.message = this.messageFor(rows);
      return identified(rows, this.filter);
    } catch (error) {
      this.view.message = `The analysis failed. ${error instanceof Error ? error.message : ''}`;
      return [];
    }
  }

  getTreeItem({ id, row }: TreeNode): vscode.TreeItem {
    const item = new vscode.TreeItem(row.label, collapsibleState(row));
    item.id = id;
    item.description = row.description;
    item.iconPath = icon(row.icon);
    if (row.location) {
      const location = toEditorLocation(row.location);
      const { uri, range: selection } = location;
      item.tooltip = [row.label, row.description, describeLocation(location)]
        .filter(Boolean)
        .join('\n');
      item.command = { title: 'Open', command: 'vscode.open', arguments: [uri, { selection }] };
    }
    return item;
  }

  dispose(): void {
    this.view.dispose();
    this.changed.dispose();
  }

  private messageFor(rows: Row[]): string | undefined {
    if (!this.filter) return undefined;
    return rows.length > 0 ? `Filter: ${this.filter}` : `Nothing matches "${this.filter}".`;
  }
}

function identified(rows: Row[], parentId: string): TreeNode[] {
  const seen = new Map<string, number>();
  return rows.map((row) => {
    const repeats = seen.get(row.label) ?? 0;
    seen.set(row.label, repeats + 1);
    return { id: `${parentId}\n${row.label}\n${repeats}`, row };
  });
}

function collapsibleState({ children, startsExpanded }: Row): vscode.TreeItemCollapsibleState {
  const { None, Collapsed, Expanded } = vscode.TreeItemCollapsibleState;
  if (!children?.length) return None;
  return startsExpanded ? Expanded : Collapsed;
}
