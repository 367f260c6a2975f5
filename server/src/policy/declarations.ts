import { findNodeAtLocation, modify, parseTree } from 'jsonc-parser';
import type { Analysis } from '../model/analysis';
import type { ChainStep, EntryPoint } from '../model/entry-point';
import type { Fix, TextEdit } from '../model/finding';
import { childPath, isInside, relativePath } from '../workspace/paths';
import { locate, SourceFile } from '../workspace/source-file';
import type { Config, Declaration } from './config/config';
import { CONFIG_FILE, FORMAT_VERSION } from './config/schema';

/** The kind of credential of a declaration that names none. */
export const DECLARED_CREDENTIAL = 'declared-credential';

const FIX_TITLES: Record<Declaration['kind'], string> = {
  guard: 'a guard',
  verifier: 'a verifier that throws or returns an error',
  lookup: 'a check that returns nothing or false',
  inert: 'unrelated to auth',
};

/** `file#name` for a guard whose code is in the workspace. */
function symbolOf({ name, definition }: ChainStep, root: string): string | undefined {
  if (!definition || !isInside(definition.file, root)) return undefined;
  return `${relativePath(root, definition.file)}#${name}`;
}

/**
 * Takes the user's word for a guard in the workspace that could not be followed. Where its code can
 * be read, the code decides. Declarations for packages are models for the evaluator instead.
 */
export function applyGuardDeclarations(analysis: Analysis, configs: readonly Config[]): Analysis {
  const declaring = configs.filter(({ settings }) => settings.declarations);
  if (declaring.length === 0) return analysis;
  const entryPoints = analysis.entryPoints.map((entry) =>
    declaring.reduce((it, config) => withDeclaredGuard(it, config), entry),
  );
  return { ...analysis, entryPoints };
}

function withDeclaredGuard(entry: EntryPoint, config: Config): EntryPoint {
  if (entry.access !== 'unknown') return entry;
  for (const step of entry.chain.filter(({ effect }) => effect === 'unknown')) {
    const symbol = symbolOf(step, config.root);
    const declaration = symbol && config.settings.declarations?.[symbol];
    if (!declaration || declaration.kind !== 'guard') continue;
    const text = `${step.name} is declared to turn anonymous callers away.`;
    return {
      ...entry,
      access: 'protected',
      reason: `${step.name} (declared)`,
      credentials: [declaration.credential ?? DECLARED_CREDENTIAL],
      evidence: [{ ...config.locate('declarations', symbol), text }],
      chain: entry.chain.map((each) => (each === step ? { ...step, effect: 'refuses' } : each)),
      unfollowed: undefined,
    };
  }
  return entry;
}

/** The ways to declare what an `unknown` entry point depends on, in the configuration of `root`. */
export function declarationFixes(entry: EntryPoint, root: string, config?: Config): Fix[] {
  if (entry.access !== 'unknown') return [];
  const fix = (symbol: string, kind: Declaration['kind']): Fix[] => {
    const title = `Declare ${symbol} as ${FIX_TITLES[kind]}`;
    const file = childPath(root, CONFIG_FILE);
    const edits = addDeclaration(config?.source ?? new SourceFile(file, ''), symbol, kind);
    return edits ? [{ title, safe: false, edits, ...(!config && { creates: file }) }] : [];
  };
  const exported = entry.unfollowed?.symbol;
  const kinds = Object.keys(FIX_TITLES) as Declaration['kind'][];
  if (exported) return kinds.flatMap((kind) => fix(exported, kind));
  return entry.chain
    .filter(({ effect }) => effect === 'unknown')
    .flatMap((step) => symbolOf(step, root) ?? [])
    .flatMap((symbol) => fix(symbol, 'guard'));
}

/** `undefined` where an edit could damage the file, or would overwrite a declaration. */
function addDeclaration(source: SourceFile, symbol: string, kind: string): TextEdit[] | undefined {
  const { text } = source;
  const edit = (start: number, length: number, newText: string): TextEdit => ({
    ...locate({ source, start, end: start + length }),
    newText,
  });
  if (text.trim() === '') {
    const content = { version: FORMAT_VERSION, declarations: { [symbol]: { kind } } };
    return [edit(0, text.length, `${JSON.stringify(content, undefined, 2)}\n`)];
  }

  const errors: [] = [];
  const tree = parseTree(text, errors, { allowTrailingComma: true });
  if (tree?.type !== 'object' || errors.length > 0) return undefined;
  const existing = findNodeAtLocation(tree, ['declarations']);
  if (existing && (existing.type !== 'object' || findNodeAtLocation(existing, [symbol]))) {
    return undefined;
  }
  const indent = /^[ \t]+(?=")/m.exec(text)?.[0] ?? '  ';
  const formattingOptions = { insertSpaces: indent.startsWith(' '), tabSize: indent.length };
  return modify(text, ['declarations', symbol], { kind }, { formattingOptions }).map(
    ({ offset, length, content }) => edit(offset, length, content),
  );
}
