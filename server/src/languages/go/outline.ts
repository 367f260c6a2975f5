import type { FunctionNode, Stmt } from '../../ir/nodes';
import { codePattern } from '../../workspace/search';
import type { SourceFile, Span } from '../../workspace/source-file';
import { lowerDeclaration, lowerFunctionAt } from './lowering/declarations';

/** A file's top level, found by a scan of its text. Each declaration is parsed when it is needed. */
export interface Outline {
  packageName: string;
  imports: { alias?: string; path: string }[];
  functions: FunctionOutline[];
  groups: Group[];
}

export interface FunctionOutline {
  node: FunctionNode;
  /** The name of a method's type. */
  receiver?: string;
}

/** One `var`, `const` or `type` declaration, which may declare several names. */
export interface Group {
  keyword: string;
  names: string[];
  /** The names that are followed by `=`. */
  aliases: string[];
  at: Span;
  statements(): Stmt[];
}

const SKIPPED =
  /\/\/.*|\/\*[^]*?(?:\*\/|(?![^]))|`[^`]*`|"(?:\\.|[^"\\\n])*"?|'(?:\\.|[^'\\\n])*'?/;
const TOKEN = new RegExp(`${SKIPPED.source}|[{}()]|^[ \\t]*(func|type|var|const|import)\\b`, 'gm');
const FUNCTION_HEAD = codePattern(
  /^func\s*(?:\(\s*(?:[\p{L}\w]+\s+|[\p{L}\w]+(?=\*))?\*?\s*([\p{L}\w]+)(?:\[[^\]]*\])?\s*\)\s*)?([\p{L}\w]+)\s*[([]/u,
);
const LEADING_COMMENTS = /^(?:\s|\/\*[^]*?\*\/)*/;
const NAME_LIST = /^[ \t]*([\p{L}\w]+(?:\s*,\s*[\p{L}\w]+)*)([ \t]*=)?/gmu;

function lazily<T>(compute: () => T): () => T {
  let value: T | undefined;
  return () => (value ??= compute());
}

function declarationStarts(text: string): { keyword: string; start: number }[] {
  const starts = [];
  let depth = 0;
  for (const { 0: token, 1: keyword, index } of text.matchAll(TOKEN)) {
    if (token === '{' || token === '(') depth++;
    else if (token === '}' || token === ')') depth = Math.max(0, depth - 1);
    if (!keyword) continue;
    const start = index + token.length - keyword.length;
    // A named function at the margin is at the top level even after an unclosed brace.
    const recovers = token === 'func' && FUNCTION_HEAD.test(text.slice(start, start + 300));
    if (depth > 0 && !recovers) continue;
    depth = 0;
    starts.push({ keyword, start });
  }
  return starts;
}

function declaredNames(keyword: string, text: string): Pick<Group, 'names' | 'aliases'> {
  const rest = text.slice(keyword.length).replace(LEADING_COMMENTS, '');
  let lines = rest
    .slice(0, 300)
    .split('\n', 1)
    .join()
    .replace(/\/\*.*?\*\//g, ' ');
  if (rest.startsWith('(')) {
    let depth = 0;
    lines = rest
      .replace(new RegExp(SKIPPED, 'g'), '')
      .replace(/[{([]|[})\]]|[^{}()[\]]+/g, (piece) => {
        if ('{(['.includes(piece)) depth++;
        else if ('})]'.includes(piece)) depth--;
        else if (depth === 1) return piece.replaceAll(';', '\n');
        return ' ';
      });
  }
  const lists = [...lines.matchAll(NAME_LIST)];
  return {
    names: lists.flatMap(([, names = '']) => names.split(/\s*,\s*/)),
    aliases: lists.flatMap(([, name = '', equals]) => (equals ? name : [])),
  };
}

function outlineFunction(at: Span, text: string): FunctionOutline[] {
  const [head, receiver, name] = FUNCTION_HEAD.exec(text) ?? [];
  if (!head || !name) return [];
  const start = at.start + head.lastIndexOf(name);
  const lowered = lazily(() => lowerFunctionAt(at));
  const node: FunctionNode = {
    name,
    at,
    nameAt: { source: at.source, start, end: start + name.length },
    keepsThis: !receiver,
    get parameters() {
      return lowered().parameters;
    },
    get results() {
      return lowered().results;
    },
    body: () => lowered().body,
  };
  return [{ node, receiver }];
}

function scan(source: SourceFile): Outline {
  const packageName = codePattern(/^[ \t]*package ([\p{L}\w]+)/mu).exec(source.text)?.[1] ?? '';
  const outline: Outline = { packageName, imports: [], functions: [], groups: [] };
  const starts = declarationStarts(source.text);
  starts.forEach(({ keyword, start }, index) => {
    const text = source.text.slice(start, starts[index + 1]?.start);
    const at = { source, start, end: start + text.length };
    if (keyword === 'func') outline.functions.push(...outlineFunction(at, text));
    else if (keyword === 'import') {
      const specs = text.slice(keyword.length).replace(/\/\/.*|\/\*[^]*?\*\//g, '');
      for (const [, alias, path = ''] of specs.matchAll(/(?:([\w.]+)[ \t]*)?["`]([^"`]+)["`]/g))
        outline.imports.push({ alias, path });
    } else {
      const statements = lazily(() => lowerDeclaration(at));
      outline.groups.push({ keyword, ...declaredNames(keyword, text), at, statements });
    }
  });
  return outline;
}

const outlines = new WeakMap<SourceFile, Outline>();

export function outlineOf(source: SourceFile): Outline {
  const outline = outlines.get(source) ?? scan(source);
  outlines.set(source, outline);
  return outline;
}

/** A file's top level as statements, none of which is parsed before it is looked into. */
export function statementsOf(source: SourceFile): Stmt[] {
  const { functions, groups } = outlineOf(source);
  return [
    ...groups.map(({ at, statements }): Stmt => ({
      kind: 'block',
      at,
      get body() {
        return statements();
      },
    })),
    ...functions.map(({ node }): Stmt => ({
      kind: 'expression',
      value: { kind: 'function', node, at: node.at },
      at: node.at,
    })),
  ].sort((a, b) => a.at.start - b.at.start);
}
