import * as ts from 'typescript';
import { parse } from '../../languages/typescript/lowering/syntax';
import type { TextEdit } from '../../model/finding';
import type { SourceFile, Span } from '../../workspace/source-file';
import { indentUnit, insert, lineEnd, lineStart } from './edits';

/** A statement that brings in a module, with `import` or with `require`. */
interface Load {
  statement: ts.Statement;
  specifier: string;
  /** The name of the whole module, or of its default export. */
  whole?: string;
  named?: readonly (ts.ImportSpecifier | ts.BindingElement)[];
}

function importLoad(statement: ts.ImportDeclaration): Load | undefined {
  const { importClause: clause, moduleSpecifier } = statement;
  if (!ts.isStringLiteral(moduleSpecifier)) return undefined;
  const load = { statement, specifier: moduleSpecifier.text };
  if (!clause || ts.isTypeOnlyImportDeclaration(clause)) return load;
  const { name, namedBindings: bindings } = clause;
  if (bindings && ts.isNamespaceImport(bindings)) return { ...load, whole: bindings.name.text };
  return { ...load, whole: name?.text, named: bindings?.elements.filter((it) => !it.isTypeOnly) };
}

function loadIn(statement: ts.Statement): Load | undefined {
  if (ts.isImportDeclaration(statement)) return importLoad(statement);
  if (!ts.isVariableStatement(statement)) return undefined;
  const [declaration] = statement.declarationList.declarations;
  const specifier = /^require\(['"](.+)['"]\)$/.exec(
    declaration?.initializer?.getText() ?? '',
  )?.[1];
  if (!declaration || specifier === undefined) return undefined;
  const { name } = declaration;
  if (ts.isIdentifier(name)) return { statement, specifier, whole: name.text };
  const named = ts.isObjectBindingPattern(name) ? name.elements : [];
  return { statement, specifier, named: named.filter((it) => !it.dotDotDotToken) };
}

function isDirective(statement: ts.Statement): boolean {
  return ts.isExpressionStatement(statement) && ts.isStringLiteral(statement.expression);
}

function setParents(node: ts.Node): void {
  ts.forEachChild(node, (child) => {
    Object.assign(child, { parent: node });
    setParents(child);
  });
}

/** A TypeScript or JavaScript file's syntax and style, for a fix to follow. */
export class ScriptFile {
  readonly tree: ts.SourceFile;
  readonly isTyped: boolean;
  private readonly loads: Load[];
  private readonly quote: string;
  private readonly hasSemicolons: boolean;

  constructor(readonly source: SourceFile) {
    this.tree = parse(source);
    setParents(this.tree);
    this.isTyped = /\.[cm]?tsx?$/.test(source.path);
    this.loads = this.tree.statements.flatMap((statement) => loadIn(statement) ?? []);
    const nodes = this.nodes();
    this.quote = nodes.find(ts.isStringLiteral)?.getText()[0] ?? "'";
    const simple = nodes.find(
      (it) => ts.isImportDeclaration(it) || ts.isVariableStatement(it) || ts.isReturnStatement(it),
    );
    this.hasSemicolons = simple?.getText().endsWith(';') ?? true;
  }

  /** Every node under one, parents first. */
  nodes(root: ts.Node = this.tree): ts.Node[] {
    const found: ts.Node[] = [];
    const visit = (node: ts.Node): void => {
      found.push(node);
      ts.forEachChild(node, visit);
    };
    visit(root);
    return found;
  }

  /** The innermost node that covers exactly a span. */
  nodeAt({ start, end }: Span): ts.Node | undefined {
    return this.nodes().findLast((node) => node.end === end && node.getStart() === start);
  }

  span(node: ts.Node): Span {
    return { source: this.source, start: node.getStart(), end: node.end };
  }

  /** Restyles code that is written with single quotes, semicolons and two spaces. */
  styled(code: string): string {
    const unit = indentUnit(this.source);
    return code
      .replace(/^( {2})+/gm, (spaces) => unit.repeat(spaces.length / 2))
      .replaceAll("'", this.quote)
      .replace(/;$/gm, this.hasSemicolons ? ';' : '');
  }

  /** The names that are declared or used under a node, other than as properties. */
  variablesIn(root: ts.Node): string[] {
    const isProperty = (node: ts.Node): boolean =>
      (ts.isPropertyAccessExpression(node.parent) || ts.isPropertyAssignment(node.parent)) &&
      node.parent.name === node;
    return this.nodes(root)
      .filter(ts.isIdentifier)
      .flatMap((node) => (isProperty(node) ? [] : node.text));
  }

  uses(name: string): boolean {
    return this.variablesIn(this.tree).includes(name);
  }

  /** Where a name of this file is imported from, and as what. */
  importOf(local: string): { specifier: string; name: string } | undefined {
    for (const { specifier, whole, named } of this.loads) {
      if (whole === local) return { specifier, name: 'default' };
      const element = named?.find(({ name }) => name.getText() === local);
      if (element) return { specifier, name: (element.propertyName ?? element.name).getText() };
    }
    return undefined;
  }

  /**
   * Makes a module's exports available: gives how to write each, and the edits that import those
   * that are missing. Gives nothing if one of their names already means something else.
   */
  bringIn(
    specifier: string,
    names: readonly string[],
  ): { written: string[]; edits: TextEdit[] } | undefined {
    const bare = (module: string): string => module.replace(/^node:/, '');
    const loads = this.loads.filter((load) => bare(load.specifier) === bare(specifier));
    const whole = specifier.startsWith('node:') && loads.find((load) => load.whole)?.whole;
    if (whole) return { written: names.map((name) => `${whole}.${name}`), edits: [] };

    const elements = loads.flatMap((load) => load.named ?? []);
    const localOf = (name: string): string | undefined =>
      elements.find((it) => (it.propertyName ?? it.name).getText() === name)?.name.getText();
    const missing = names.filter((name) => !localOf(name));
    if (missing.some((name) => this.uses(name))) return undefined;
    const written = names.map((name) => localOf(name) ?? name);
    if (missing.length === 0) return { written, edits: [] };
    const last = elements.at(-1);
    if (!last) return { written, edits: [this.newLoad(`{ ${missing.join(', ')} }`, specifier)] };
    const gap = /\n[ \t]*$/.exec(this.source.text.slice(last.pos, last.getStart()))?.[0] ?? ' ';
    const added = missing.map((name) => `,${gap}${name}`).join('');
    return { written, edits: [insert(this.source, last.end, added)] };
  }

  private get isCommonJs(): boolean {
    const { path, text } = this.source;
    if (this.isTyped || path.endsWith('.mjs') || ts.isExternalModule(this.tree)) return false;
    return path.endsWith('.cjs') || /\brequire\(|\bexports\b/.test(text);
  }

  /** Goes among the file's first imports, and after its directives, which must stay first. */
  newLoad(binding: string, specifier: string): TextEdit {
    const { source, tree } = this;
    const line = this.styled(
      this.isCommonJs
        ? `const ${binding} = require('${specifier}');`
        : `import ${binding} from '${specifier}';`,
    );
    const end = tree.statements.findIndex((it) => !isDirective(it) && !loadIn(it));
    const head = tree.statements.slice(0, end === -1 ? undefined : end);
    const last = head.at(-1);
    if (!last) {
      const isKept = /^(#!|\/\/\/|\/\/ @ts-)/.test(source.text);
      const start = isKept ? lineStart(source, tree.statements[0]?.getStart() ?? 0) : 0;
      return insert(source, start, `${line}\n\n`);
    }
    const rest = source.text.slice(last.end, lineEnd(source, last.end));
    const offset = /^\s*(\/\/.*)?$/.test(rest) ? last.end + rest.length : last.end;
    return insert(source, offset, `${isDirective(last) ? '\n\n' : '\n'}${line}`);
  }
}
