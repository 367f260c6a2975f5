import * as ts from 'typescript';
import { hasModifier } from '../../languages/typescript/lowering/declarations';
import { entryLabel } from '../../model/entry-point';
import type { Fix, TextEdit } from '../../model/finding';
import { languageOf } from '../../workspace/file-kinds';
import { encloses, type Span } from '../../workspace/source-file';
import type { JudgedEntry } from '../rule';
import { indentAt, insert } from './edits';
import { ScriptFile } from './script-file';
import { importsFor } from './script-imports';

/** Copies the check with which a sibling's handler begins. */

const GLOBAL_NAMES = ['Response', 'Error', 'JSON', 'URL', 'console', 'process', 'undefined'];

type Handler = ts.FunctionLikeDeclaration & { body: ts.Block };

function handlerAt(file: ScriptFile, at: Span): Handler | undefined {
  const isHandler = (node: ts.Node): node is Handler =>
    ts.isFunctionLike(node) && 'body' in node && node.body?.kind === ts.SyntaxKind.Block;
  return file
    .nodes()
    .filter(isHandler)
    .find((node) => node.end === at.end);
}

/** An awaited call that throws, or a declaration and the `if` behind it that leaves. */
function checkIn(file: ScriptFile, handler: Handler, exit: Span): ts.Statement[] {
  const [head] = handler.body.statements;
  const [first, second] = (head && ts.isTryStatement(head) ? head.tryBlock : handler.body)
    .statements;
  if (!first) return [];
  if (encloses(file.span(first), exit)) return [first];
  if (second && ts.isIfStatement(second) && encloses(file.span(second), exit))
    return [first, second];
  const awaits = (node: ts.Node): boolean => file.nodes(node).some(ts.isAwaitExpression);
  // A refusal from elsewhere is the first statement's only if no other could have made it.
  const isThrownByFirst = first === head && !encloses(file.span(handler), exit) && awaits(first);
  return isThrownByFirst && !(second && ts.isIfStatement(second)) ? [first] : [];
}

function declaredIn(file: ScriptFile, nodes: readonly ts.Node[]): string[] {
  return nodes
    .flatMap((node) => file.nodes(node))
    .flatMap((node) =>
      (ts.isVariableDeclaration(node) || ts.isBindingElement(node) || ts.isParameter(node)) &&
      ts.isIdentifier(node.name)
        ? node.name.text
        : [],
    );
}

function editsFor(sibling: Span, exit: Span, route: Span): TextEdit[] | undefined {
  const [from, to] = [new ScriptFile(sibling.source), new ScriptFile(route.source)];
  const [model, own] = [handlerAt(from, sibling), handlerAt(to, route)];
  const start = own?.body.statements[0]?.getStart();
  const check = model ? checkIn(from, model, exit) : [];
  if (!model || !own || start === undefined || check.length === 0) return undefined;

  const used = check.flatMap((it) => from.variablesIn(it));
  const declared = declaredIn(from, check);
  const parameters = declaredIn(to, own.parameters);
  const awaits = check.some((it) => from.nodes(it).some(ts.isAwaitExpression));
  const fits =
    (!awaits || hasModifier(own, ts.SyntaxKind.AsyncKeyword)) &&
    !declared.some((name) => to.variablesIn(own).includes(name)) &&
    declaredIn(from, model.parameters).every((it) => !used.includes(it) || parameters.includes(it));
  const atHand = [...declared, ...parameters, ...GLOBAL_NAMES];
  const imports = fits && importsFor(check, from, to, (name) => atHand.includes(name));
  if (!imports) return undefined;

  const indent = indentAt(route.source, start);
  const lines = check.map((it) => {
    const own = indentAt(sibling.source, it.getStart());
    return `${it.getText().replaceAll(`\n${own}`, `\n${indent}`)}\n${indent}`;
  });
  return [insert(route.source, start, lines.join('')), ...imports];
}

function lazily(title: string, sibling: Span, exit: Span, route: Span): () => Fix[] {
  return () => {
    const edits = editsFor(sibling, exit, route);
    return edits ? [{ title, safe: false, edits }] : [];
  };
}

export function checkFixes(open: JudgedEntry, sibling: JudgedEntry): (() => Fix[]) | undefined {
  const [own, model] = [open.verdict.handlerAt, sibling.verdict.handlerAt];
  const { exitAt, sentAt } = sibling.verdict.refusal?.path ?? {};
  const exit = exitAt ?? sentAt;
  // A page, a route handler and a Pages Router API each refuse in their own way.
  const isAlike =
    Boolean(open.registration.isContent) === Boolean(sibling.registration.isContent) &&
    (open.entryPoint.method === 'ANY') === (sibling.entryPoint.method === 'ANY');
  if (!own || !model || !exit || !isAlike || languageOf(own.source.path) === 'go') return undefined;
  // A wrapper from another file is shared with other entry points.
  if (own === model || own.source !== open.registration.at.source) return undefined;
  return lazily(`Check the caller as ${entryLabel(sibling.entryPoint)} does`, model, exit, own);
}
