import {
  type ClientCapabilities,
  type CodeAction,
  CodeActionKind,
  CreateFile,
  LSPErrorCodes,
  type Range,
  ResponseError,
  type WorkspaceEdit,
} from 'vscode-languageserver';
import type { EntryPoint } from '../model/entry-point';
import type { Finding, Fix } from '../model/finding';
import type { Location } from '../model/location';
import { toDiagnostic } from './diagnostics';
import type { Engine } from './engine/engine';
import type { Indexer } from './indexer';
import type { OpenFiles } from './open-files';
import { overlaps, toRange } from './ranges';
import { groupBy, type Snapshot } from './snapshot';

interface EditSupport {
  /** The client asks for an action's edit at the moment the user picks it. */
  resolves: boolean;
  /** The client takes edits that name the document version they are for. */
  versions: boolean;
  createsFiles: boolean;
}

/** What an action was offered for, kept by the client until it resolves the action. */
interface Offer {
  file: string;
  range: Range;
  version: number | null;
}

/**
 * Quick fixes, never for older text. VS Code ignores the version on a code action's edit, so a
 * client that can resolve gets the edit only when it is picked, and only if the text is unchanged.
 */
export class CodeActions {
  private readonly support: EditSupport;

  constructor(
    private readonly engine: Engine,
    private readonly indexer: Indexer,
    private readonly openFiles: OpenFiles,
    { textDocument, workspace }: ClientCapabilities,
  ) {
    this.support = {
      resolves: textDocument?.codeAction?.resolveSupport?.properties.includes('edit') === true,
      versions: workspace?.workspaceEdit?.documentChanges === true,
      createsFiles: workspace?.workspaceEdit?.resourceOperations?.includes('create') === true,
    };
  }

  async offer(file: string, range: Range): Promise<CodeAction[]> {
    const offer: Offer = { file, range, version: this.openFiles.versionOf(file) };
    // Editors ask at every cursor move, so wait for indexing only where there may be a fix.
    if (subjectsAt(await this.indexer.current(), offer).length === 0) return [];
    const actions = await this.actionsFor(offer);
    if (!this.support.resolves) return actions;
    return actions.map((action) => ({ ...action, edit: undefined, data: offer }));
  }

  async resolve(picked: CodeAction): Promise<CodeAction> {
    if (!picked.data) return picked;
    const actions = await this.actionsFor(picked.data as Offer);
    const action = actions.find((candidate) => identify(candidate) === identify(picked));
    if (action) return action;
    throw new ResponseError(
      LSPErrorCodes.RequestFailed,
      'The code has changed since this fix was offered. Ask for the fix again.',
    );
  }

  private async actionsFor(offer: Offer): Promise<CodeAction[]> {
    const snapshot = await this.indexer.settled();
    const subjects = subjectsAt(snapshot, offer);
    const actions = (await Promise.all(subjects.map((subject) => this.actionsOf(subject)))).flat();
    // An edit may have landed while the fixes were made.
    if (this.indexer.isOutdated(snapshot)) return this.actionsFor(offer);
    if (this.openFiles.versionOf(offer.file) !== offer.version) return [];
    // Every route behind one guard offers the same declarations.
    return [...new Map(actions.map((action) => [identify(action), action])).values()];
  }

  private async actionsOf(subject: Finding | EntryPoint): Promise<CodeAction[]> {
    return (await this.engine.fixesFor(subject))
      .filter((fix) => !fix.creates || this.support.createsFiles)
      .map((fix) => ({
        title: fix.title,
        kind: CodeActionKind.QuickFix,
        diagnostics: 'rule' in subject ? [toDiagnostic(subject)] : undefined,
        isPreferred: fix.safe,
        edit: this.toWorkspaceEdit(fix),
      }));
  }

  private toWorkspaceEdit(fix: Fix): WorkspaceEdit {
    const documentChanges = [...groupBy(fix.edits, (edit) => edit.file)].map(([file, edits]) => ({
      textDocument: { uri: this.openFiles.uriOf(file), version: this.openFiles.versionOf(file) },
      edits: edits.map((edit) => ({ range: toRange(edit), newText: edit.newText })),
    }));
    if (fix.creates) {
      const create = CreateFile.create(this.openFiles.uriOf(fix.creates));
      return { documentChanges: [create, ...documentChanges] };
    }
    if (this.support.versions) return { documentChanges };
    const byUri = documentChanges.map(({ textDocument, edits }) => [textDocument.uri, edits]);
    return { changes: Object.fromEntries(byUri) };
  }
}

/** The findings in a range, and the `unknown` entry points that it holds or holds the cause of. */
function subjectsAt(snapshot: Snapshot, { file, range }: Offer): (Finding | EntryPoint)[] {
  const isHere = (location?: Location): boolean =>
    location?.file === file && overlaps(toRange(location), range);
  return [
    ...snapshot.findingsIn(file).filter((finding) => !finding.accepted && isHere(finding)),
    ...snapshot.analysis.entryPoints.filter(
      (entry) => entry.access === 'unknown' && (isHere(entry) || isHere(entry.unfollowed)),
    ),
  ];
}

/** Two findings in one selection can offer fixes with the same title. */
function identify({ title, diagnostics = [] }: CodeAction): string {
  const places = diagnostics.map(({ range: { start } }) => [start.line, start.character]);
  return JSON.stringify([title, places]);
}
