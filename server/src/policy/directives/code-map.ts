import * as ts from 'typescript';
import { languageOf } from '../../workspace/file-kinds';
import type { SourceFile } from '../../workspace/source-file';

export interface Range {
  start: number;
  end: number;
}

const SLASH_COMMENT = /\/\/[^\r\n]*|\/\*[^]*?(?:\*\/|$)/g;
const GO_LITERAL = /"(?:[^"\\\n]|\\.)*"?|'(?:[^'\\\n]|\\.)*'?|`[^`]*`?/;
const GO_TOKEN = new RegExp(`${SLASH_COMMENT.source}|${GO_LITERAL.source}`, 'g');
const HASH_COMMENT = /(?<=^[ \t]*)#.*/gm;

/** A line of a declaration's head or of a statement goes on like this. */
const CONTINUATION = /^\s*(\??\.|&&|\|\|)/;
const UNFINISHED = /(=|&&|\|\||\.)\s*$/;
const OPENS_BODY = /(=>|\)[^(){}]*|^\s*(if|for|else|switch|(export )?class)\b[^{]*)\s*\{\s*$/;
const MOST_LINES = 60;

/** Tells a file's code, comments and literals apart, so that a string is never a directive. */
export class CodeMap {
  readonly comments: Range[];
  private readonly literals: Range[];
  /** Each line, with comments blanked and literals filled with quotes. */
  private readonly lines: string[];

  constructor(readonly source: SourceFile) {
    const { path, text } = source;
    const language = languageOf(path);
    if (language === 'go') {
      const tokens = rangesOf(GO_TOKEN, text);
      this.literals = tokens.filter(({ start }) => text[start] !== '/');
      this.comments = tokens.filter(({ start }) => text[start] === '/');
    } else if (language === 'typescript') {
      this.literals = typeScriptLiterals(source);
      this.comments = rangesOf(SLASH_COMMENT, fill(text, this.literals, '"'));
    } else {
      this.literals = [];
      this.comments = rangesOf(HASH_COMMENT, text);
    }
    this.lines = fill(fill(text, this.literals, '"'), this.comments, ' ').split(/\r\n?|\n/);
  }

  hasCode(line: number): boolean {
    return this.code(line).trim() !== '';
  }

  /** Whether a comment put on a new line above this one would be a comment. */
  canCommentAbove(line: number): boolean {
    const offset = this.source.offsetAt(line, 1);
    const isAround = ({ start, end }: Range): boolean => start < offset && offset <= end;
    return !this.literals.some(isAround) && !this.comments.some(isAround);
  }

  /**
   * The lines of the statement that starts at or after a line, or of the decorators and head of a
   * declaration. A function's body is left out.
   */
  statementFrom(line: number): { first: number; last: number } {
    let first = line;
    while (first < this.lines.length && !this.hasCode(first)) first++;
    let depth = 0;
    let inDecorator = false;
    for (let last = first; ; last++) {
      const code = this.code(last);
      if (depth <= 0 && this.hasCode(last)) inDecorator = /^\s*@/.test(code);
      depth += code.split(/[([{]/).length - code.split(/[)\]}]/).length;
      const goesOn =
        inDecorator ||
        depth > 0 ||
        UNFINISHED.test(code.slice(-200)) ||
        CONTINUATION.test(this.code(last + 1));
      const isOver = last >= Math.min(this.lines.length, first + MOST_LINES);
      if (isOver || !goesOn || OPENS_BODY.test(code.slice(0, 500))) return { first, last };
    }
  }

  private code(line: number): string {
    return this.lines[line - 1] ?? '';
  }
}

function rangesOf(pattern: RegExp, text: string): Range[] {
  return Array.from(text.matchAll(pattern), ({ index, 0: match }) => ({
    start: index,
    end: index + match.length,
  }));
}

/** Overwrites sorted ranges, keeping their line ends. */
function fill(text: string, ranges: readonly Range[], filler: string): string {
  let result = '';
  for (const { start, end } of ranges) {
    result += text.slice(result.length, start);
    result += text.slice(result.length, end).replace(/[^\r\n]/g, filler);
  }
  return result + text.slice(result.length);
}

/** Only a parser can tell a regular expression from a division, or JSX text from code. */
function typeScriptLiterals({ path, text }: SourceFile): Range[] {
  const { LastTemplateToken, StringLiteral } = ts.SyntaxKind;
  const file = ts.createSourceFile(path, text, ts.ScriptTarget.Latest);
  const literals: Range[] = [];
  const pending: ts.Node[] = [file];
  for (let node = pending.pop(); node; node = pending.pop()) {
    if (node.kind >= StringLiteral && node.kind <= LastTemplateToken) {
      literals.push({
        start: ts.isJsxText(node) ? node.pos : node.getStart(file),
        end: node.end,
      });
    }
    node.forEachChild((child) => void pending.push(child));
  }
  return literals.sort((a, b) => a.start - b.start);
}
