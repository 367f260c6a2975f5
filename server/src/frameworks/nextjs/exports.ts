import type { Machine } from '../../flow/machine';
import { unfollowed, type Value } from '../../flow/values';
import { namesIn } from '../../ir/traverse';
import { Modules } from '../../languages/typescript/modules';
import { escaped } from '../../workspace/project-search';
import { codePattern } from '../../workspace/search';
import type { SourceFile, Span } from '../../workspace/source-file';

/** Next.js finds everything by the names that a file exports. */

export interface Export {
  name: string;
  value: Value;
  at: Span;
}

const LEADING_COMMENTS = String.raw`^(?:\s|\/\/.*|\/\*(?:[^*]|\*(?!\/))*\*\/|['"]use strict['"];?)*`;

export function hasDirective({ text }: SourceFile, directive: string): boolean {
  if (!text.includes(directive)) return false;
  const start = new RegExp(LEADING_COMMENTS).exec(text)?.[0].length ?? 0;
  return text.startsWith(directive, start + 1);
}

/** The first match of a pattern in part of a file, or else the start of that part. */
export function spanOf(source: SourceFile, pattern: RegExp, from = 0): Span {
  const match = codePattern(pattern).exec(source.text.slice(from));
  const start = from + (match?.index ?? 0);
  return { source, start, end: start + (match?.[0].length ?? 0) };
}

/** Where a name is declared if the file exports its own, and else where it is exported. */
export function exportSpan(machine: Machine, source: SourceFile, name: string): Span {
  const { statements, exports } = machine.state(Modules).open(source).node;
  const local = exports.get(name);
  const declaration = statements.find(
    (it) => it.kind === 'declare' && namesIn(it.target).some((declared) => declared === local),
  );
  if (declaration?.kind === 'declare' && declaration.value.kind === 'function') {
    return declaration.value.node.nameAt;
  }
  const word = new RegExp(`(?<![\\w$])${escaped(name)}(?![\\w$])`);
  const isOwnName = local === name || local === '#default';
  const from = isOwnName ? declaration?.at.start : spanOf(source, /^[ \t]*export\s*[{*]/m).start;
  return spanOf(source, word, from);
}

/** The exports of a file that `isWanted` picks. */
export function exportsOf(
  machine: Machine,
  source: SourceFile,
  isWanted: (name: string) => boolean,
): Export[] {
  const modules = machine.state(Modules);
  const names = new Set(modules.exportNames(source));
  if (names.size === 0 && source.matches(/\bmodule\.exports = /)) names.add('default');
  const isType = (name: string): boolean =>
    source.matches(new RegExp(`\\b(type|interface) ${escaped(name)}[=<{]`));
  return [...names]
    .filter((name) => isWanted(name) && !isType(name))
    .map((name) => {
      const at = exportSpan(machine, source, name);
      return { name, at, value: modules.exportOf(source, name, at) ?? unfollowed(name, at) };
    });
}
