import { type Connection, TextDocuments } from 'vscode-languageserver';
import { TextDocument } from 'vscode-languageserver-textdocument';
import { checkSize } from '../workspace/decode';
import type { Host } from '../workspace/host';
import { pathOf, uriOf } from './uris';

/** The editor's buffers, by path. While a file is open, its buffer is the truth. */
export class OpenFiles {
  private readonly byPath = new Map<string, TextDocument>();

  listen(connection: Connection, on: Record<'edit' | 'save', (path: string) => void>): void {
    const documents = new TextDocuments(TextDocument);
    const forFiles =
      (handle: (path: string, document: TextDocument) => void) =>
      ({ document }: { document: TextDocument }) => {
        const path = pathOf(document.uri);
        if (path) handle(path, document);
      };

    documents.onDidChangeContent(
      forFiles((path, document) => {
        this.byPath.set(path, document);
        on.edit(path);
      }),
    );
    documents.onDidClose(
      forFiles((path) => {
        this.byPath.delete(path);
        on.edit(path);
      }),
    );
    documents.onDidSave(forFiles(on.save));
    documents.listen(connection);
  }

  /** The most recently opened first. */
  paths(): string[] {
    return [...this.byPath.keys()].reverse();
  }

  has(path: string): boolean {
    return this.byPath.has(path);
  }

  versionOf(path: string): number | null {
    return this.byPath.get(path)?.version ?? null;
  }

  /** The editor's own spelling if the file is open, since not every editor normalises URIs. */
  uriOf(path: string): string {
    return this.byPath.get(path)?.uri ?? uriOf(path);
  }

  /**
   * The disk with unsaved text laid over it. Folders are listed from the disk alone, so a tab
   * left open on a deleted file keeps no route alive.
   */
  over(disk: Host): Host {
    return {
      readFile: (path) => {
        const text = this.byPath.get(path)?.getText();
        if (text === undefined) return disk.readFile(path);
        checkSize(Buffer.byteLength(text));
        return text.replace(/^\uFEFF/, '');
      },
      readDirectory: (path) => disk.readDirectory(path),
    };
  }
}
