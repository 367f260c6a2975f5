import { type Connection, TextDocuments } from 'vscode-languageserver';
import { TextDocument } from 'vscode-languageserver-textdocument';
import { pathOf, uriOf } from './uris';

export interface BufferListener {
  /** A file was opened or edited, or with `null` closed. */
  edit(path: string, text: string | null): void;
  save(path: string): void;
}

/** The editor's buffers, by path. While a file is open, its buffer is the truth. */
export class OpenFiles {
  private readonly byPath = new Map<string, TextDocument>();

  listen(connection: Connection, on: BufferListener): void {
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
        on.edit(path, document.getText());
      }),
    );
    documents.onDidClose(
      forFiles((path) => {
        this.byPath.delete(path);
        on.edit(path, null);
      }),
    );
    documents.onDidSave(forFiles((path) => on.save(path)));
    documents.listen(connection);
  }

  /** The most recently opened first. */
  paths(): string[] {
    return [...this.byPath.keys()].reverse();
  }

  versionOf(path: string): number | null {
    return this.byPath.get(path)?.version ?? null;
  }

  /** The editor's own spelling if the file is open, since not every editor normalises URIs. */
  uriOf(path: string): string {
    return this.byPath.get(path)?.uri ?? uriOf(path);
  }
}
