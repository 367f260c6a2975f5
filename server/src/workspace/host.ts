/** File access. The disk, an editor's buffers and a test's memory each supply one. */
export interface Host {
  /** The decoded text, without a byte-order mark. Throws an `Error` that says why it cannot. */
  readFile(path: string): string;
  /** Throws an `Error` that says why it cannot. */
  readDirectory(path: string): DirectoryEntry[];
}

export interface DirectoryEntry {
  name: string;
  kind: 'file' | 'directory';
  /** Where a symbolic link finally leads. */
  target?: string;
}
