import { posix } from 'node:path';
import type * as ts from 'typescript';
import type { TextEdit } from '../../model/finding';
import type { ScriptFile } from './script-file';

/** A module that one file imports, as another file would name it. */
function rebased(specifier: string, from: ScriptFile, to: ScriptFile): string {
  if (!specifier.startsWith('.')) return specifier;
  const target = posix.join(posix.dirname(from.source.path), specifier);
  const relative = posix.relative(posix.dirname(to.source.path), target);
  return relative.startsWith('../') ? relative : `./${relative}`;
}

/** The imports that code from one file needs in another, if they can all be made. */
export function importsFor(
  code: readonly ts.Node[],
  from: ScriptFile,
  to: ScriptFile,
  isAtHand: (name: string) => boolean = () => false,
): TextEdit[] | undefined {
  if (from.source === to.source) return [];
  const edits: TextEdit[] = [];
  for (const name of new Set(code.flatMap((node) => from.variablesIn(node)))) {
    const imported = from.importOf(name);
    if (!imported && isAtHand(name)) continue;
    if (!imported) return undefined;
    const specifier = rebased(imported.specifier, from, to);
    if (imported.name === 'default' && !to.uses(name)) edits.push(to.newLoad(name, specifier));
    else if (to.importOf(name)?.specifier !== specifier) {
      const brought = imported.name === name ? to.bringIn(specifier, [name]) : undefined;
      if (brought?.written[0] !== name) return undefined;
      edits.push(...brought.edits);
    }
  }
  return edits;
}
