import ts from 'typescript';
import { loadGoParser, withTree } from '../../server/src/languages/go/parser';

/** Ways to lay out the same tokens. Each gives the text between two tokens. */

interface Between {
  gap: string;
  before: string;
  after: string;
  isGo: boolean;
}

type Layout = (between: Between) => string;

const WORD = /[\w$]/;
const OPERATOR = /[-+*/<>=!&|?:.^]/;

function wouldJoin({ before, after }: Between) {
  return [WORD, OPERATOR].some((kind) => kind.test(before.at(-1)) && kind.test(after[0]));
}

function mayWrap({ before, after, isGo }: Between) {
  if (/^[(,{]$/.test(before)) return true;
  return isGo ? before === '.' && after !== '(' : /^\??\.$/.test(after) || before + after === '){';
}

export const LAYOUTS: Record<string, Layout> = {
  'indented as a whole': ({ gap }) => gap.replace(/\n(?=[ \t]*$)/, '\n  '),
  'without indentation': ({ gap }) => gap.replace(/\n[ \t]+/g, '\n'),
  // TypeScript reads `>=` and `>>` as tokens of one character each.
  'with a space between all tokens': ({ gap, after }) => gap || (/^[>=]/.test(after) ? '' : ' '),
  'without needless spaces': (it) => (it.gap === ' ' && !wouldJoin(it) ? '' : it.gap),
  'wrapped wherever it may be': (it) =>
    mayWrap(it) && !it.gap.includes('\n') ? '\n      ' : it.gap,
  'on few lines': ({ gap, before, isGo }) =>
    !isGo && /^\s+$/.test(gap) && /^[;{,(]$/.test(before) ? ' ' : gap,
  'with comments between tokens': ({ gap }) => (gap === ' ' ? ' /* note */ ' : gap),
};

type Range = [start: number, end: number];

function goTokens(text: string): Range[] {
  const tokensOf = (node): Range[] => {
    if (node.type === 'comment' || node.text.trim() === '') return [];
    const isToken = node.childCount === 0 || node.type.endsWith('string_literal');
    return isToken ? [[node.startIndex, node.endIndex]] : node.children.flatMap(tokensOf);
  };
  return withTree(text, tokensOf);
}

function scriptTokens(text: string, file: string): Range[] {
  const tree = ts.createSourceFile(file, text, ts.ScriptTarget.Latest, true);
  const keepsItsText = [ts.isJsxElement, ts.isJsxFragment, ts.isTemplateExpression];
  const tokensOf = (node: ts.Node): Range[] => {
    if (ts.isJSDoc(node) || node.getWidth() === 0) return [];
    const isToken = node.getChildCount() === 0 || keepsItsText.some((is) => is(node));
    return isToken ? [[node.getStart(), node.end]] : node.getChildren().flatMap(tokensOf);
  };
  return tokensOf(tree);
}

function layOut(text: string, file: string, layout: Layout) {
  const isGo = file.endsWith('.go');
  const tokens = isGo ? goTokens(text) : scriptTokens(text, file);
  const pieces = tokens.map(([start, end], index) => {
    if (index === 0) return text.slice(0, end);
    const [from, to] = tokens[index - 1];
    const after = text.slice(start, end);
    return (
      layout({ gap: text.slice(to, start), before: text.slice(from, to), after, isGo }) + after
    );
  });
  return `${pieces.join('')}\n`;
}

export async function inLayout(files: Record<string, string>, layout: Layout) {
  await loadGoParser();
  return Object.fromEntries(
    Object.entries(files).map(([file, text]) => [
      file,
      /\.(go|[jt]sx?)$/.test(file) ? layOut(text, file, layout) : text,
    ]),
  );
}
