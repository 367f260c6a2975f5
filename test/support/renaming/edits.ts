export interface Edit {
  start: number;
  end: number;
  text: string;
}

export function applyEdits(text: string, edits: Edit[]) {
  return edits
    .toSorted((a, b) => b.start - a.start)
    .reduce((all, edit) => all.slice(0, edit.start) + edit.text + all.slice(edit.end), text);
}

/** How one language's files are renamed. */
export interface Naming {
  /** The new name of anything that the workspace declares. */
  nameOf(name: string): string;
  /** The new name of a folder, or of a file without its extension. */
  segmentOf(name: string): string;
  /** Fields and methods that a library or a protocol knows by name. */
  keptMembers: Set<string>;
}
