import * as vscode from 'vscode';
import type { Status } from '../../server/src/lsp/protocol';
import { counted, tallyText } from '../../server/src/output/entry-summary';
import type { LanguageServer } from './language-server';

const LINKS = {
  'authBoundaries.showGraph': 'Graph',
  'authBoundaries.goToEntryPoint': 'Entry points',
  'authBoundaries.showOutput': 'Output',
  'authBoundaries.restart': 'Restart',
};

/** Always says what state the analysis is in, so that silence is never taken for safety. */
export function registerStatusItem(server: LanguageServer): vscode.Disposable {
  const item = vscode.window.createStatusBarItem('status', vscode.StatusBarAlignment.Left);
  item.name = 'Auth Boundaries';

  function show(status: Status): void {
    const { text, detail } = describe(status);
    const failed = status.state === 'failed';
    item.text = text;
    item.tooltip = tooltip(detail);
    item.command = failed ? 'authBoundaries.showOutput' : 'authBoundaries.explorer.focus';
    item.backgroundColor = failed
      ? new vscode.ThemeColor('statusBarItem.errorBackground')
      : undefined;
    item.show();
  }

  show(server.status);
  return vscode.Disposable.from(item, server.onStatus(show));
}

function describe(status: Status): { text: string; detail: string } {
  switch (status.state) {
    case 'indexing': {
      const progress = status.total > 1 ? ` ${status.done}/${status.total}` : '';
      return { text: `$(sync~spin) Auth: indexing${progress}`, detail: 'Reading the workspace.' };
    }
    case 'ready': {
      const tally = tallyText(status.entryPoints) || 'no entry points';
      const skipped = status.skipped > 0 ? `, ${counted(status.skipped, 'file')} skipped` : '';
      const detail = `Ready: ${counted(status.findings, 'finding')}${skipped}.`;
      return { text: `$(shield) Auth: ${tally}`, detail };
    }
    case 'failed':
      return { text: '$(error) Auth: failed', detail: status.message };
  }
}

function tooltip(detail: string): vscode.MarkdownString {
  const links = Object.entries(LINKS).map(([command, label]) => `[${label}](command:${command})`);
  const markdown = new vscode.MarkdownString('**Auth Boundaries**\n\n')
    .appendText(detail)
    .appendMarkdown(`\n\n${links.join(' · ')}`);
  markdown.isTrusted = { enabledCommands: Object.keys(LINKS) };
  return markdown;
}
