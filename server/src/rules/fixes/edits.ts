import type { TextEdit } from '../../model/finding';
import { locate, type SourceFile, type Span } from '../../workspace/source-file';

/** Edits that follow the habits of the file which they change. */

export function replace(at: Span, newText: string): TextEdit {
  return { ...locate(at), newText: newText.replace(/\r?\n/g, lineEndOf(at.source)) };
}

export function insert(source: SourceFile, offset: number, newText: string): TextEdit {
  return replace({ source, start: offset, end: offset }, newText);
}

/** Adds paragraphs at the end of a file. */
export function append(source: SourceFile, paragraphs: readonly string[]): TextEdit[] {
  if (paragraphs.length === 0) return [];
  const lead = source.text.endsWith('\n') ? '\n' : '\n\n';
  return [insert(source, source.text.length, `${lead}${paragraphs.join('\n\n')}\n`)];
}

function lineEndOf({ text }: SourceFile): string {
  return /\r?\n/.exec(text)?.[0] ?? '\n';
}

export function lineStart({ text }: SourceFile, offset: number): number {
  return offset === 0 ? 0 : text.lastIndexOf('\n', offset - 1) + 1;
}

/** The end of the line that holds an offset, ahead of its line break. */
export function lineEnd({ text }: SourceFile, offset: number): number {
  const length = text.slice(offset).search(/[\r\n]/);
  return length === -1 ? text.length : offset + length;
}

export function indentAt(source: SourceFile, offset: number): string {
  return /^[ \t]*/.exec(source.text.slice(lineStart(source, offset), offset))?.[0] ?? '';
}

/** One level of indentation: that of the first block at the top of the file. */
export function indentUnit({ text }: SourceFile): string {
  return /^[^\s/*].*\{\r?\n([ \t]+)[^\s*]/m.exec(text)?.[1] ?? '  ';
}

/** A name, numbered if the texts already use it. */
export function freeName(wanted: string, texts: readonly string[]): string {
  const isTaken = (name: string): boolean => {
    const use = new RegExp(`(?<![\\w$.])${name}(?![\\w$])`);
    return texts.some((text) => use.test(text));
  };
  let name = wanted;
  for (let suffix = 2; isTaken(name); suffix++) name = `${wanted}${suffix}`;
  return name;
}
