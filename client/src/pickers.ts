import * as vscode from 'vscode';
import type { PlaceList } from '../../server/src/lsp/protocol';
import { entryLabel } from '../../server/src/model/entry-point';
import { entrySummary } from '../../server/src/output/entry-summary';
import { describeLocation, icon, toEditorLocation, withoutIcons } from './display';
import type { LanguageServer } from './language-server';

interface Choice extends vscode.QuickPickItem {
  location?: vscode.Location;
}

/** Lists places under their headings, and goes to the one that is picked. */
export async function showPlaces({ title, places }: PlaceList): Promise<void> {
  const choices = places.flatMap(({ label, group, uri, range: { start } }, index): Choice[] => {
    const position = new vscode.Position(start.line, start.character);
    const location = new vscode.Location(vscode.Uri.parse(uri), position);
    const choice = { label: withoutIcons(label), detail: describe(location), location };
    const startsGroup = group !== places[index - 1]?.group;
    return startsGroup ? [separator(group), choice] : [choice];
  });
  const placeHolder = places.length > 0 ? 'Select a line to go to its code' : 'Nothing to list';
  await pickAndGo(choices, { title, placeHolder });
}

export async function goToEntryPoint(server: LanguageServer): Promise<void> {
  await pickAndGo(entryPointChoices(server), {
    title: 'Go to Entry Point',
    placeHolder: 'Search by method, path, verdict or service',
  });
}

async function entryPointChoices(server: LanguageServer): Promise<Choice[]> {
  const { entryPoints } = await server.analysis();
  if (entryPoints.length === 0) return [{ label: 'No entry points were found in this workspace.' }];
  return entryPoints.map((entry) => {
    const location = toEditorLocation(entry);
    return {
      label: withoutIcons(entryLabel(entry)),
      description: withoutIcons(entrySummary(entry)),
      detail: `${withoutIcons(entry.service)} · ${describe(location)}`,
      iconPath: icon(entry.access),
      location,
    };
  });
}

function describe(location: vscode.Location): string {
  return withoutIcons(describeLocation(location));
}

function separator(label: string): Choice {
  return { label, kind: vscode.QuickPickItemKind.Separator };
}

async function pickAndGo(
  choices: Choice[] | Promise<Choice[]>,
  options: vscode.QuickPickOptions,
): Promise<void> {
  const matching = { matchOnDescription: true, matchOnDetail: true };
  const location = (await vscode.window.showQuickPick(choices, { ...options, ...matching }))
    ?.location;
  if (location) await vscode.window.showTextDocument(location.uri, { selection: location.range });
}
