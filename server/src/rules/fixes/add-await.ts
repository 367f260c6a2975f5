import * as ts from 'typescript';
import { hasModifier } from '../../languages/typescript/lowering/declarations';
import { unwrap } from '../../languages/typescript/lowering/expressions';
import type { Fix, TextEdit } from '../../model/finding';
import type { Span } from '../../workspace/source-file';
import { insert, replace } from './edits';
import { ScriptFile } from './script-file';

/** The one call whose promise an expression discards or tests. */
function promisedBy(file: ScriptFile, written: ts.Expression): ts.CallExpression | undefined {
  const node = unwrap(written);
  if (ts.isCallExpression(node)) return node;
  if (ts.isPrefixUnaryExpression(node)) return promisedBy(file, node.operand);
  const scope = ts.findAncestor(node, ts.isFunctionLike);
  if (!ts.isIdentifier(node) || !scope) return undefined;
  const declarations = file.nodes(scope).filter(ts.isVariableDeclaration);
  const [only, ...others] = declarations.filter(({ name }) => name.getText() === node.text);
  const value = only?.initializer && others.length === 0 ? unwrap(only.initializer) : undefined;
  return value && ts.isCallExpression(value) ? value : undefined;
}

/** Whether the framework that calls a function awaits it, so that making it `async` is enough. */
function isAwaitedByFramework(file: ScriptFile, owner: ts.SignatureDeclaration): boolean {
  if (ts.isMethodDeclaration(owner)) return owner.name.getText() === 'canActivate';
  const taker = ts.isCallExpression(owner.parent) ? owner.parent.expression.getText() : '';
  return file.importOf(taker)?.name === 'clerkMiddleware';
}

function makingAsync(file: ScriptFile, owner: ts.SignatureDeclaration): TextEdit[] | undefined {
  if (hasModifier(owner, ts.SyntaxKind.AsyncKeyword)) return [];
  const { type } = owner;
  const isPlainType = !type || type.kind === ts.SyntaxKind.BooleanKeyword;
  if (!isPlainType || !isAwaitedByFramework(file, owner)) return undefined;
  const start = (ts.isMethodDeclaration(owner) ? owner.name : owner).getStart();
  const keyword = insert(file.source, start, 'async ');
  return type ? [keyword, replace(file.span(type), 'Promise<boolean>')] : [keyword];
}

function fixesAt(at: Span): Fix[] {
  const file = new ScriptFile(at.source);
  const node = file.nodeAt(at);
  const call = node && ts.isExpression(node) ? promisedBy(file, node) : undefined;
  const owner = call && ts.findAncestor(call, ts.isFunctionLike);
  const edits = owner && makingAsync(file, owner);
  if (!edits) return [];
  const awaited = `await ${call.getText()}`;
  const text = ts.isPrefixUnaryExpression(call.parent) ? `(${awaited})` : awaited;
  return [
    { title: 'Await the check', safe: true, edits: [...edits, replace(file.span(call), text)] },
  ];
}

export function awaitFixes(at: Span): () => Fix[] {
  return () => fixesAt(at);
}
