import { basename, dirname, isInside, relativePath } from '../paths';
import type { Draft } from './draft';

/** Gives each draft a name of its own, by adding only as much of its path as that takes. */
export function makeNamesUnique(drafts: readonly Draft[], roots: readonly string[]): void {
  const qualifiers: ((draft: Draft, position: number) => string)[] = [
    // Loose scripts give way to the project whose folder they share.
    (draft) => (draft.manifest ? draft.name : `${draft.name} (${draft.language})`),
    (draft) => pathName(draft, roots),
    (draft) => `${draft.name} (${draft.language})`,
    (draft, position) => `${draft.name} ${position + 1}`,
  ];
  for (const qualify of qualifiers) {
    const byName = new Map<string, Draft[]>();
    for (const draft of drafts) byName.set(draft.name, [...(byName.get(draft.name) ?? []), draft]);
    for (const namesakes of byName.values()) {
      if (namesakes.length === 1) continue;
      namesakes.forEach((draft, position) => (draft.name = qualify(draft, position)));
    }
  }
}

function pathName({ root, name }: Draft, roots: readonly string[]): string {
  const top = roots.find((each) => isInside(root, each)) ?? root;
  if (roots.length === 1) return relativePath(top, root) || name;
  return relativePath(dirname(top), root) || basename(root);
}
