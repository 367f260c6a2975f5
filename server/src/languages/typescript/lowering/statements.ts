import * as ts from 'typescript';
import type { Expr, FunctionNode, Pattern, Stmt } from '../../../ir/nodes';
import { lowerSwitch } from '../../../ir/switch';
import { namesIn } from '../../../ir/traverse';
import type { Lowering } from './context';
import { hasModifier, lowerClass, lowerEnum, lowerFunction } from './declarations';
import { lowerExpression, lowerNamed } from './expressions';
import { lowerBinding, lowerTarget } from './patterns';

const IGNORED: Pattern = { kind: 'ignore' };

export function lowerStatements(context: Lowering, nodes: readonly ts.Statement[]): Stmt[] {
  return nodes.flatMap((node) => lowerStatement(context, node));
}

function lowerBlock(context: Lowering, node: ts.Statement | undefined): Stmt[] {
  if (!node) return [];
  return ts.isBlock(node)
    ? lowerStatements(context, node.statements)
    : lowerStatement(context, node);
}

function lowerVariables(context: Lowering, list: ts.VariableDeclarationList): Stmt[] {
  return list.declarations.map((declaration) => {
    const { name, initializer } = declaration;
    const value = initializer
      ? lowerNamed(context, initializer, name)
      : context.literal(undefined, name);
    return {
      kind: 'declare',
      target: lowerBinding(context, name),
      value,
      at: context.span(declaration),
    };
  });
}

function expressionStatement(context: Lowering, node: ts.Expression): Stmt {
  return { kind: 'expression', value: lowerExpression(context, node), at: context.span(node) };
}

function lowerLoop(context: Lowering, node: ts.IterationStatement, label?: string): Stmt {
  const at = context.span(node);
  const body = lowerBlock(context, node.statement);
  if (ts.isForOfStatement(node) || ts.isForInStatement(node)) {
    const { initializer } = node;
    const name = ts.isVariableDeclarationList(initializer)
      ? initializer.declarations[0]?.name
      : undefined;
    let target = name ? lowerBinding(context, name) : IGNORED;
    if (!ts.isVariableDeclarationList(initializer)) target = lowerTarget(context, initializer);
    const [key, item] = ts.isForInStatement(node) ? [target, IGNORED] : [IGNORED, target];
    return {
      kind: 'each',
      key,
      item,
      over: lowerExpression(context, node.expression),
      body,
      label,
      at,
    };
  }
  if (!ts.isForStatement(node)) {
    const runsOnce = ts.isDoStatement(node);
    const isTested = runsOnce || ts.isWhileStatement(node);
    const test = isTested ? lowerExpression(context, node.expression) : undefined;
    return { kind: 'loop', test, runsOnce, step: [], body, label, at };
  }
  const { initializer, condition, incrementor } = node;
  const step = incrementor ? [expressionStatement(context, incrementor)] : [];
  const loop: Stmt = {
    kind: 'loop',
    test: condition && lowerExpression(context, condition),
    step,
    body,
    label,
    at,
  };
  if (!initializer) return loop;
  const start = ts.isVariableDeclarationList(initializer)
    ? lowerVariables(context, initializer)
    : [expressionStatement(context, initializer)];
  return { kind: 'block', body: [...start, loop], at };
}

function lowerSwitchStatement(context: Lowering, node: ts.SwitchStatement): Stmt {
  const cases = node.caseBlock.clauses.map((clause) => {
    const [only, ...more] = clause.statements;
    return {
      tests: ts.isCaseClause(clause) ? [lowerExpression(context, clause.expression)] : [],
      body:
        more.length === 0 ? lowerBlock(context, only) : lowerStatements(context, clause.statements),
      fallsThrough: true,
      at: context.span(clause),
    };
  });
  return lowerSwitch(
    lowerExpression(context, node.expression),
    cases,
    context.temporary(),
    context.span(node),
  );
}

function lowerTry(context: Lowering, node: ts.TryStatement): Stmt {
  const { catchClause } = node;
  const name = catchClause?.variableDeclaration?.name;
  return {
    kind: 'try',
    body: lowerBlock(context, node.tryBlock),
    caught: catchClause && {
      target: name ? lowerBinding(context, name) : IGNORED,
      body: lowerBlock(context, catchClause.block),
    },
    last: lowerBlock(context, node.finallyBlock),
    at: context.span(node),
  };
}

/** A namespace is a function that returns its declarations, called at once. */
function lowerNamespace(
  context: Lowering,
  node: ts.ModuleDeclaration,
  block: ts.ModuleBlock,
): Expr {
  const at = context.span(node);
  const statements = lowerStatements(context, block.statements);
  const fields = statements
    .flatMap((statement) => (statement.kind === 'declare' ? namesIn(statement.target) : []))
    .map((name) => ({
      key: context.literal(name, node.name),
      value: { kind: 'name' as const, name, at },
    }));
  const body: Stmt[] = [
    ...statements,
    { kind: 'return', value: { kind: 'object', fields, at }, at },
  ];
  const wrapper: FunctionNode = {
    name: node.name.text,
    at,
    nameAt: at,
    parameters: [],
    body: () => body,
  };
  return { kind: 'call', callee: { kind: 'function', node: wrapper, at }, args: [], at };
}

function lowerDeclaration(context: Lowering, node: ts.Statement): Stmt[] {
  const at = context.span(node);
  const declare = (
    name: (ts.Node & { text: string }) | undefined,
    value: Expr,
    hoisted = false,
  ): Stmt[] => [
    {
      kind: 'declare',
      target: { kind: 'name', name: name?.text ?? '#default' },
      value,
      hoisted,
      at,
    },
  ];
  if (ts.isVariableStatement(node)) return lowerVariables(context, node.declarationList);
  if (ts.isFunctionDeclaration(node) && node.body) {
    return declare(node.name, { kind: 'function', node: lowerFunction(context, node), at }, true);
  }
  if (ts.isClassDeclaration(node))
    return declare(node.name, { kind: 'class', node: lowerClass(context, node), at });
  if (ts.isEnumDeclaration(node)) return declare(node.name, lowerEnum(context, node));
  if (ts.isModuleDeclaration(node) && node.body && ts.isModuleBlock(node.body)) {
    return declare(node.name, lowerNamespace(context, node, node.body));
  }
  return [];
}

export function lowerStatement(context: Lowering, node: ts.Statement): Stmt[] {
  const at = context.span(node);
  const lower = (inner: ts.Expression): Expr => lowerExpression(context, inner);
  if (ts.isExpressionStatement(node))
    return [{ kind: 'expression', value: lower(node.expression), at }];
  if (ts.isReturnStatement(node))
    return [{ kind: 'return', value: node.expression && lower(node.expression), at }];
  if (ts.isIfStatement(node)) {
    const then = lowerBlock(context, node.thenStatement);
    return [
      {
        kind: 'if',
        test: lower(node.expression),
        then,
        otherwise: lowerBlock(context, node.elseStatement),
        at,
      },
    ];
  }
  if (ts.isThrowStatement(node)) return [{ kind: 'throw', value: lower(node.expression), at }];
  if (ts.isTryStatement(node)) return [lowerTry(context, node)];
  if (ts.isBlock(node)) return [{ kind: 'block', body: lowerBlock(context, node), at }];
  if (ts.isSwitchStatement(node)) return [lowerSwitchStatement(context, node)];
  if (ts.isIterationStatement(node, false)) return [lowerLoop(context, node)];
  if (ts.isBreakOrContinueStatement(node)) {
    return [
      { kind: ts.isBreakStatement(node) ? 'break' : 'continue', label: node.label?.text, at },
    ];
  }
  if (ts.isLabeledStatement(node)) {
    const { statement, label } = node;
    if (ts.isIterationStatement(statement, false))
      return [lowerLoop(context, statement, label.text)];
    return [{ kind: 'block', body: lowerBlock(context, statement), label: label.text, at }];
  }
  return hasModifier(node, ts.SyntaxKind.DeclareKeyword) ? [] : lowerDeclaration(context, node);
}
