import * as ts from 'typescript';
import type { SourceFile } from '../../../workspace/source-file';
import { parse, syntaxErrors } from './syntax';

/**
 * A request calls few of a service's methods. So long bodies are found by their indentation and
 * blanked before the file is parsed, and each is parsed if it is called.
 */

const CLASS = /^(?:export )?(?:default )?(?:abstract )?class [^{]*\{\s*\n([ \t]+)[^]*?\n\}/gm;
const SHORTEST_BODY = 300;
const WRAPPER = 'class _{';

export interface Skeleton {
  tree: ts.SourceFile;
  /** Where each blanked body ends. */
  blanked: ReadonlySet<number>;
}

/** From the brace that ends a member's first line to the line that has only its closing one. */
function bodyPattern(indent: string): RegExp {
  const inner = `(?:${indent}[ \\t].*\\r?\\n|[ \\t]*\\r?\\n)+`;
  return new RegExp(`^(${indent}\\S.* \\{)(\\r?\\n${inner})(?=${indent}\\}\\r?$)`, 'gm');
}

function bodyEndsIn(tree: ts.SourceFile): Map<number, number> {
  const members = tree.statements.filter(ts.isClassDeclaration).flatMap((it) => it.members);
  return new Map(
    members.flatMap((member) => {
      const body = ts.isFunctionLike(member) && 'body' in member ? member.body : undefined;
      return body && ts.isBlock(body) ? [[body.statements.pos, body.end]] : [];
    }),
  );
}

/** `undefined` unless the parser finds a method's body at each place that was blanked, and no error. */
export function parseSkeleton({ path, text }: SourceFile): Skeleton | undefined {
  const guesses: [start: number, end: number][] = [];
  const blank = (code: string, indent: string, offset: number): string =>
    code.replace(bodyPattern(indent), (whole, head: string, body: string, index: number) => {
      // A decorator in there may belong to a route that only seems to be inside the body.
      if (body.length < SHORTEST_BODY || /^\s*@/m.test(body)) return whole;
      const start = offset + index + head.length;
      guesses.push([start, start + body.length + indent.length + 1]);
      return head + ' '.repeat(body.length);
    });
  const skeleton = text.replace(CLASS, blank);
  if (guesses.length === 0) return undefined;

  const tree = parse({ path, text: skeleton });
  const ends = bodyEndsIn(tree);
  const isRight = guesses.every(([start, end]) => ends.get(start) === end);
  if (!isRight || syntaxErrors(tree).length > 0) return undefined;
  return { tree, blanked: new Set(guesses.map(([, end]) => end)) };
}

/** A tree with one member of a class alone, at the offsets that it has in its file. */
export function parseMember({ path, text }: SourceFile, { pos, end }: ts.Node): ts.SourceFile {
  return parse({ path, text: `${WRAPPER.padStart(pos)}${text.slice(pos, end)}}` });
}
