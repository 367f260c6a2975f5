import * as ts from 'typescript';
import { isStackOverflow, TOO_DEEP } from '../../../flow/signals';
import type { Expr, Stmt } from '../../../ir/nodes';
import { namesIn } from '../../../ir/traverse';
import type { SourceFile } from '../../../workspace/source-file';
import { Lowering } from './context';
import { hasModifier, lowerType } from './declarations';
import { lowerExpression } from './expressions';
import { parseSkeleton } from './skeleton';
import { lowerStatement } from './statements';
import { parse, syntaxErrors } from './syntax';

/** A name in another module: `default`, `*` for the namespace, or `=` for what `require` gives. */
export interface Imported {
  specifier: string;
  name: string;
}

export interface ModuleNode {
  statements: Stmt[];
  imports: Map<string, Imported>;
  /** Each exported name's local name, or its source if it is a re-export. */
  exports: Map<string, string | Imported>;
  /** The specifiers of `export * from`. */
  stars: string[];
  /** Why some or all of it could not be read. */
  problem?: string;
}

const lowered = new WeakMap<SourceFile, ModuleNode>();

function requireCall(context: Lowering, specifier: ts.Expression): Expr {
  const at = context.span(specifier);
  return {
    kind: 'call',
    callee: { kind: 'name', name: 'require', at },
    args: [lowerExpression(context, specifier)],
    at,
  };
}

function addImport(context: Lowering, module: ModuleNode, node: ts.ImportDeclaration): void {
  const { importClause, moduleSpecifier } = node;
  if (!ts.isStringLiteral(moduleSpecifier)) return;
  const add = (local: ts.Identifier, name: string): void => {
    module.imports.set(local.text, { specifier: moduleSpecifier.text, name });
  };
  if (!importClause) {
    module.statements.push({
      kind: 'expression',
      value: requireCall(context, moduleSpecifier),
      at: context.span(node),
    });
    return;
  }
  const { name, namedBindings } = importClause;
  if (name) add(name, 'default');
  if (namedBindings && ts.isNamespaceImport(namedBindings)) add(namedBindings.name, '*');
  else
    for (const it of namedBindings?.elements ?? []) add(it.name, (it.propertyName ?? it.name).text);
}

function addExport(
  module: ModuleNode,
  { exportClause, moduleSpecifier }: ts.ExportDeclaration,
): void {
  const specifier =
    moduleSpecifier && ts.isStringLiteral(moduleSpecifier) ? moduleSpecifier.text : undefined;
  const add = (exported: string, name: string): void => {
    module.exports.set(exported, specifier === undefined ? name : { specifier, name });
  };
  if (!exportClause) module.stars.push(specifier ?? '');
  else if (ts.isNamespaceExport(exportClause)) add(exportClause.name.text, '*');
  else for (const it of exportClause.elements) add(it.name.text, (it.propertyName ?? it.name).text);
}

function addDefaultExport(context: Lowering, module: ModuleNode, node: ts.ExportAssignment): void {
  const at = context.span(node);
  const value = lowerExpression(context, node.expression);
  if (node.isExportEquals) {
    const target = {
      kind: 'member',
      object: { kind: 'name', name: 'module', at },
      key: context.literal('exports', node),
    } as const;
    module.statements.push({
      kind: 'expression',
      value: { kind: 'assign', target, value, at },
      at,
    });
  } else {
    module.statements.push({
      kind: 'declare',
      target: { kind: 'name', name: '#default' },
      value,
      at,
    });
    module.exports.set('default', '#default');
  }
}

/** Functions and classes account for their own errors; any other damaged value is not trusted. */
function distrust(statement: Stmt): Stmt[] {
  const { at } = statement;
  if (statement.kind !== 'declare')
    return [{ kind: 'unreadable', at: { ...at, end: at.start } }, statement];
  const isSelfChecking = statement.value.kind === 'function' || statement.value.kind === 'class';
  return isSelfChecking ? [statement] : [{ ...statement, value: { kind: 'unreadable', at } }];
}

function addStatement(context: Lowering, module: ModuleNode, node: ts.Statement): void {
  if (ts.isImportDeclaration(node)) return addImport(context, module, node);
  if (ts.isExportDeclaration(node)) return addExport(module, node);
  if (ts.isExportAssignment(node)) return addDefaultExport(context, module, node);
  if (ts.isImportEqualsDeclaration(node) && ts.isExternalModuleReference(node.moduleReference)) {
    const { expression } = node.moduleReference;
    if (ts.isStringLiteral(expression))
      module.imports.set(node.name.text, { specifier: expression.text, name: '=' });
    return;
  }
  const statements = lowerStatement(context, node);
  module.statements.push(
    ...(context.errorsIn(node).length > 0 ? statements.flatMap(distrust) : statements),
  );
  if (!hasModifier(node, ts.SyntaxKind.ExportKeyword)) return;
  const isDefault = hasModifier(node, ts.SyntaxKind.DefaultKeyword);
  for (const statement of statements) {
    const names = statement.kind === 'declare' ? namesIn(statement.target) : [];
    for (const name of names) module.exports.set(isDefault ? 'default' : name, name);
  }
}

/** `type Db = Kysely<Tables>` makes `Db` another name for the class, unless a value has that name. */
function addTypeAliases(context: Lowering, module: ModuleNode): void {
  const isDeclared = (name: string): boolean =>
    module.imports.has(name) ||
    module.statements.some((it) => it.kind === 'declare' && namesIn(it.target).includes(name));
  for (const node of context.tree.statements.filter(ts.isTypeAliasDeclaration)) {
    const name = node.name.text;
    const value = lowerType(context, node.type);
    if (!value || isDeclared(name)) continue;
    module.statements.push({
      kind: 'declare',
      target: { kind: 'name', name },
      value,
      at: context.span(node),
    });
    if (hasModifier(node, ts.SyntaxKind.ExportKeyword)) module.exports.set(name, name);
  }
}

function emptyModule(problem?: string): ModuleNode {
  return { statements: [], imports: new Map(), exports: new Map(), stars: [], problem };
}

function lowerTopLevel(source: SourceFile): ModuleNode {
  const { tree, blanked } = parseSkeleton(source) ?? { tree: parse(source) };
  const errors = syntaxErrors(tree);
  const context = new Lowering(source, tree, errors, blanked);
  const line = errors[0] === undefined ? undefined : source.positionAt(errors[0]).line;
  const module = emptyModule(
    line === undefined ? undefined : `syntax error on line ${line}; the rest was read`,
  );
  for (const statement of tree.statements) addStatement(context, module, statement);
  addTypeAliases(context, module);
  return module;
}

/** A file's top level in the intermediate form. Function bodies are lowered when first called. */
export function lowerModule(source: SourceFile): ModuleNode {
  let module = lowered.get(source);
  try {
    module ??= lowerTopLevel(source);
  } catch (error) {
    if (!isStackOverflow(error)) throw error;
    module = emptyModule(`could not follow ${TOO_DEEP}`);
  }
  lowered.set(source, module);
  return module;
}
