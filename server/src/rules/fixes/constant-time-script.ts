import * as ts from 'typescript';
import { unwrap } from '../../languages/typescript/lowering/expressions';
import type { Fix, TextEdit } from '../../model/finding';
import type { WorkspaceView } from '../../workspace/types';
import { runsOutsideNode } from '../runtimes';
import type { Rewrite } from './constant-time';
import { insert, replace } from './edits';
import { ScriptFile } from './script-file';
import { helpersFor } from './script-helpers';

type MethodCall = ts.CallExpression & { expression: ts.PropertyAccessExpression };

/** A call of a helper, to be written in the place of an expression. */
interface Plan {
  replaces: ts.Expression;
  helper: 'equal' | 'includes';
  args: string[];
  isNegated: boolean;
  /** Operands whose type the old expression narrowed. */
  narrows: ts.Expression[];
  further?: TextEdit[];
}

const FOUND = /^(!==?-1|>-1|>=0)$/;
const NOT_FOUND = /^(===?-1|<0)$/;

function isMethodCall(node: ts.Node | undefined): node is MethodCall {
  return (
    node !== undefined &&
    ts.isCallExpression(node) &&
    ts.isPropertyAccessExpression(node.expression)
  );
}

function isReference(node: ts.Expression): boolean {
  if (ts.isPropertyAccessExpression(node)) return isReference(node.expression);
  if (ts.isElementAccessExpression(node))
    return ts.isLiteralExpression(node.argumentExpression) && isReference(node.expression);
  return ts.isIdentifier(node) || node.kind === ts.SyntaxKind.ThisKeyword;
}

function mentions(file: ScriptFile, root: ts.Node, text: string): ts.Node[] {
  return file.nodes(root).filter((node) => {
    const isKey = ts.isPropertyAccessExpression(node.parent) && node.parent.name === node;
    return ts.isExpression(node) && !isKey && node.getText() === text;
  });
}

/** Whether later code may rely on what comparing an operand told the type checker. */
function isReadLater(file: ScriptFile, operand: ts.Expression, after: ts.Node): boolean {
  if (!file.isTyped || !isReference(operand)) return false;
  const scope = ts.findAncestor(after, ts.isFunctionLike) ?? after.parent;
  const [narrowed = ''] = operand.getText().split('?.');
  return mentions(file, scope, narrowed).some((node) => node.pos >= after.end);
}

/** The search whose callback gives an expression as its answer. */
function searchOf(
  node: ts.Node,
): { call: MethodCall; callback: ts.SignatureDeclaration } | undefined {
  const callback = ts.findAncestor(node, ts.isFunctionLike);
  const call = callback?.parent;
  const isSearch = isMethodCall(call) && /^(some|find)$/.test(call.expression.name.text);
  return callback && isSearch && call.arguments.length === 1 ? { call, callback } : undefined;
}

function listText({ expression }: MethodCall): string {
  const list = expression.expression.getText();
  const isOptional = ts.isOptionalChain(expression);
  if (expression.name.text === 'has')
    return isOptional ? `Array.from(${list}?.keys() ?? [])` : `Array.from(${list}.keys())`;
  return isOptional ? `${list} ?? []` : list;
}

function membershipPlan(call: MethodCall, given: ts.Expression): Plan {
  const args = [listText(call), given.getText()];
  return { replaces: call, helper: 'includes', args, isNegated: false, narrows: [] };
}

/** Makes `some` or `find` visit every item. */
function visitingAll(file: ScriptFile, call: MethodCall): TextEdit[] {
  const { name } = call.expression;
  const filter = replace(file.span(name), 'filter');
  const ending = name.text === 'find' ? '.shift()' : '.some(() => true)';
  return [filter, insert(file.source, call.end, ending)];
}

function equalityPlan(file: ScriptFile, node: ts.BinaryExpression): Plan {
  const { left, right, operatorToken } = node;
  const isNegated = operatorToken.getText().startsWith('!');
  const search = isNegated ? undefined : searchOf(node);
  if (search?.call.expression.name.text === 'some' && ts.isArrowFunction(search.callback)) {
    const { body, parameters } = search.callback;
    const item = parameters[0]?.name.getText() ?? '';
    const given = [left, right].find((side) => mentions(file, side, item).length === 0);
    const isPlain = !ts.isBlock(body) && unwrap(body) === node && parameters.length === 1;
    if (isPlain && given && [left, right].some((side) => side.getText() === item))
      return membershipPlan(search.call, given);
  }
  return {
    replaces: node,
    helper: 'equal',
    args: [left.getText(), right.getText()],
    isNegated,
    narrows: [left, right].filter((side) => isReadLater(file, side, node)),
    further: search && visitingAll(file, search.call),
  };
}

function planFor(file: ScriptFile, rewrite: Rewrite): Plan | undefined {
  const node = file.nodeAt(rewrite.at);
  if (node && ts.isBinaryExpression(node)) return equalityPlan(file, node);
  if (!isMethodCall(node) || !node.arguments[0] || !rewrite.searchesCollection) return undefined;
  const list = node.expression.expression;
  if (ts.isOptionalChain(node) && isReadLater(file, list, node)) return undefined;
  const plan = membershipPlan(node, node.arguments[0]);
  if (node.expression.name.text !== 'indexOf') return plan;

  const { parent } = node;
  if (!ts.isBinaryExpression(parent) || parent.left !== node) return undefined;
  const test = parent.operatorToken.getText() + parent.right.getText();
  if (!FOUND.test(test) && !NOT_FOUND.test(test)) return undefined;
  return { ...plan, replaces: parent, isNegated: NOT_FOUND.test(test) };
}

/** Whether `a && b` or `a || b` can stand where a comparison stood without parentheses. */
function fitsBare({ parent }: ts.Expression, operator: string): boolean {
  if (!ts.isBinaryExpression(parent)) return true;
  return [operator, '=', ','].includes(parent.operatorToken.getText());
}

function written(file: ScriptFile, plan: Plan, helper: string): string {
  const { isNegated, narrows, replaces } = plan;
  const call = `${isNegated ? '!' : ''}${helper}(${plan.args.join(', ')})`;
  const isText = file.styled(isNegated ? "!== 'string'" : "=== 'string'");
  const operator = isNegated ? '||' : '&&';
  const text = [...narrows.map((it) => `typeof ${it.getText()} ${isText}`), call].join(
    ` ${operator} `,
  );
  return narrows.length === 0 || fitsBare(replaces, operator) ? text : `(${text})`;
}

/** Rewrites a comparison in TypeScript or JavaScript to take the same time whatever the guess. */
export function scriptFix(workspace: WorkspaceView, rewrite: Rewrite): Fix[] {
  const { source } = rewrite.at;
  const file = new ScriptFile(source);
  const plan = planFor(file, rewrite);
  if (!plan) return [];
  const hasNode = !runsOutsideNode(workspace, source.path);
  const helpers = helpersFor(file, plan.helper === 'includes', hasNode);
  const comparison = replace(file.span(plan.replaces), written(file, plan, helpers[plan.helper]));
  return [
    {
      title: helpers.usesNode ? 'Compare with timingSafeEqual' : 'Compare in constant time',
      safe: !rewrite.mayBeNumber,
      edits: [comparison, ...(plan.further ?? []), ...helpers.edits],
    },
  ];
}
