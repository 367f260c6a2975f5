import type { Named } from '../../model/trust';
import { locate, spanText, type SourceFile, type Span } from '../../workspace/source-file';
import { ROLE_WORD } from './vocabulary';

const TEXT_CONSTANT = /^[ \t]*(?:export )?(?:const )?(\w+)(?: +\w+)? *[=:]\s*(['"])([^'"\n]+)\2/gm;
const WORD_OR_TEXT = /(['"`])([^'"`\n]+)\1|[\w$]+/g;

/** Where roles are named: in the given places, and where a constant is declared for one. */
export function mentionsOf(names: Set<string>, places: Span[], sources: SourceFile[]): Named[] {
  if (names.size === 0) return [];
  const used = new Set(places.flatMap((place) => spanText(place).match(/\w+/g) ?? []));
  const aliases = new Map([...names].map((name) => [name, name]));
  const declarations: Span[] = [];
  for (const source of sources.filter((each) => each.matches(ROLE_WORD))) {
    for (const { 0: text, 1: alias = '', 3: name = '', index } of source.findAll(TEXT_CONSTANT)) {
      // `role: 'admin'` is a field that has a role, not a constant that stands for one.
      const isConstant = alias === name || (/^[A-Z]/.test(alias) && !/^roles?$/i.test(alias));
      if (!names.has(name) || !used.has(alias) || !isConstant) continue;
      aliases.set(alias, name);
      declarations.push({ source, start: index, end: index + text.length });
    }
  }

  const mentions = new Map<string, Named>();
  for (const { source, start, end } of [...places, ...declarations]) {
    for (const { 0: word, 2: text, index } of source.text
      .slice(start, end)
      .matchAll(WORD_OR_TEXT)) {
      const name = text === undefined ? aliases.get(word) : names.has(text) ? text : undefined;
      const at = { source, start: start + index, end: start + index + word.length };
      if (name) mentions.set(`${source.path}:${at.start}`, { ...locate(at), name });
    }
  }
  return [...mentions.values()];
}
