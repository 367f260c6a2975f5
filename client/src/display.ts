import * as vscode from 'vscode';
import type { Location } from '../../server/src/model/location';

/** A codicon and a theme colour. Each verdict has a shape of its own, not only a colour. */
const ICONS = {
  open: ['unlock', 'problemsWarningIcon.foreground'],
  unknown: ['question', 'charts.purple'],
  public: ['globe', 'problemsInfoIcon.foreground'],
  protected: ['lock', 'testing.iconPassed'],
  service: ['server'],
  bypass: ['debug-step-over', 'problemsWarningIcon.foreground'],
  channel: ['arrow-right'],
  plaintext: ['warning', 'problemsWarningIcon.foreground'],
  accepted: ['check'],
  skipped: ['circle-slash'],
} satisfies Record<string, [id: string, colour?: string]>;

export type IconName = keyof typeof ICONS;

export function icon(name: IconName): vscode.ThemeIcon {
  const [id, colour] = ICONS[name];
  return new vscode.ThemeIcon(id, colour ? new vscode.ThemeColor(colour) : undefined);
}

/** VS Code draws `$(name)` in a label as an icon, and text from the user's code must stay text. */
export function withoutIcons(label: string): string {
  return label.replaceAll('$(', '\\$(');
}

export function toEditorLocation({ file, line, column }: Location): vscode.Location {
  return new vscode.Location(vscode.Uri.file(file), new vscode.Position(line - 1, column - 1));
}

/** `src/auth.guard.ts:21`. */
export function describeLocation({ uri, range }: vscode.Location): string {
  return `${vscode.workspace.asRelativePath(uri)}:${range.start.line + 1}`;
}
