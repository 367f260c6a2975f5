import * as ts from 'typescript';
import {
  setterKey,
  type BinaryOperator,
  type Expr,
  type Field,
  type LogicalOperator,
} from '../../../ir/nodes';
import type { Lowering } from './context';
import { lowerClass, lowerFunction } from './declarations';
import { lowerKey, lowerTarget } from './patterns';

const Kind = ts.SyntaxKind;

const BINARY: Partial<Record<ts.SyntaxKind, BinaryOperator>> = {
  [Kind.EqualsEqualsEqualsToken]: '==',
  [Kind.EqualsEqualsToken]: '==',
  [Kind.ExclamationEqualsEqualsToken]: '!=',
  [Kind.ExclamationEqualsToken]: '!=',
  [Kind.LessThanToken]: '<',
  [Kind.LessThanEqualsToken]: '<=',
  [Kind.GreaterThanToken]: '>',
  [Kind.GreaterThanEqualsToken]: '>=',
  [Kind.PlusToken]: '+',
  [Kind.PlusEqualsToken]: '+',
  [Kind.MinusToken]: '-',
  [Kind.MinusEqualsToken]: '-',
  [Kind.AsteriskToken]: '*',
  [Kind.SlashToken]: '/',
  [Kind.InKeyword]: 'in',
  [Kind.InstanceOfKeyword]: 'instanceof',
};

const LOGICAL: Partial<Record<ts.SyntaxKind, LogicalOperator>> = {
  [Kind.AmpersandAmpersandToken]: '&&',
  [Kind.AmpersandAmpersandEqualsToken]: '&&',
  [Kind.BarBarToken]: '||',
  [Kind.BarBarEqualsToken]: '||',
  [Kind.QuestionQuestionToken]: '??',
  [Kind.QuestionQuestionEqualsToken]: '??',
};

/** The expression inside parentheses and type assertions. */
export function unwrap(node: ts.Expression): ts.Expression {
  let inner = node;
  while (
    ts.isParenthesizedExpression(inner) ||
    ts.isAssertionExpression(inner) ||
    ts.isSatisfiesExpression(inner) ||
    ts.isNonNullExpression(inner) ||
    ts.isExpressionWithTypeArguments(inner)
  ) {
    inner = inner.expression;
  }
  return inner;
}

function lowerBinary(context: Lowering, node: ts.BinaryExpression): Expr {
  const at = context.span(node);
  const token = node.operatorToken.kind;
  const right = lowerExpression(context, node.right);
  if (token === Kind.EqualsToken) {
    return { kind: 'assign', target: lowerTarget(context, node.left), value: right, at };
  }
  const left = lowerExpression(context, node.left);
  if (token === Kind.CommaToken) return context.intrinsic('last', [left, right], node);

  const logical = LOGICAL[token];
  const loose = token === Kind.EqualsEqualsToken || token === Kind.ExclamationEqualsToken;
  const value: Expr = logical
    ? { kind: 'logical', operator: logical, left, right, at }
    : { kind: 'binary', operator: BINARY[token] ?? 'other', left, right, loose, at };
  const isCompound = token >= Kind.FirstCompoundAssignment && token <= Kind.LastCompoundAssignment;
  return isCompound
    ? { kind: 'assign', target: lowerTarget(context, node.left), value, at }
    : value;
}

function lowerUnary(
  context: Lowering,
  node: ts.PrefixUnaryExpression | ts.PostfixUnaryExpression,
): Expr {
  const at = context.span(node);
  const operand = lowerExpression(context, node.operand);
  switch (node.operator) {
    case Kind.ExclamationToken:
      return { kind: 'not', operand, at };
    case Kind.PlusPlusToken:
    case Kind.MinusMinusToken: {
      const step = context.literal(node.operator === Kind.PlusPlusToken ? -1 : 1, node);
      const value: Expr = { kind: 'binary', operator: '-', left: operand, right: step, at };
      const assign: Expr = {
        kind: 'assign',
        target: lowerTarget(context, node.operand),
        value,
        at,
      };
      if (ts.isPrefixUnaryExpression(node)) return assign;
      const back = context.literal(node.operator === Kind.PlusPlusToken ? 1 : -1, node);
      return { kind: 'binary', operator: '-', left: assign, right: back, at };
    }
    case Kind.TildeToken:
      return { kind: 'binary', operator: '-', left: context.literal(-1, node), right: operand, at };
    default: {
      const sign = context.literal(node.operator === Kind.MinusToken ? -1 : 1, node);
      return { kind: 'binary', operator: '*', left: sign, right: operand, at };
    }
  }
}

function lowerField(context: Lowering, property: ts.ObjectLiteralElementLike): Field[] {
  if (ts.isSpreadAssignment(property))
    return [{ value: lowerExpression(context, property.expression) }];
  let key = lowerKey(context, property.name);
  if (ts.isSetAccessor(property)) {
    if (key.kind !== 'literal') return [];
    key = { ...key, value: setterKey(String(key.value)) };
  }
  if (ts.isShorthandPropertyAssignment(property))
    return [{ key, value: lowerExpression(context, property.name) }];
  if (ts.isPropertyAssignment(property)) {
    return [{ key, value: lowerNamed(context, property.initializer, property.name) }];
  }
  return [
    {
      key,
      value: {
        kind: 'function',
        node: lowerFunction(context, property),
        at: context.span(property),
      },
    },
  ];
}

/** An anonymous function or class takes the name of the variable or property that it is given to. */
export function lowerNamed(context: Lowering, node: ts.Expression, name: ts.Node): Expr {
  const inner = unwrap(node);
  if (ts.isArrowFunction(inner) || ts.isFunctionExpression(inner)) {
    return { kind: 'function', node: lowerFunction(context, inner, name), at: context.span(inner) };
  }
  return lowerExpression(context, inner);
}

/** Markup decides nothing, so its expressions wait in a function that only probes look into. */
function lowerMarkup(context: Lowering, node: ts.Node): Expr {
  const at = context.span(node);
  const embedded = (parent: ts.Node, found: Expr[]): Expr[] => {
    ts.forEachChild(parent, (child) => {
      if (!ts.isJsxExpression(child)) embedded(child, found);
      else if (child.expression) found.push(lowerExpression(context, child.expression));
    });
    return found;
  };
  const body = (): { kind: 'expression'; value: Expr; at: Expr['at'] }[] =>
    embedded(node, []).map((value) => ({ kind: 'expression', value, at: value.at }));
  const content = { name: 'markup', at, nameAt: at, parameters: [], keepsThis: true, body };
  return context.intrinsic('markup', [{ kind: 'function', node: content, at }], node);
}

function lowerKeyword(context: Lowering, node: ts.Expression): Expr {
  const at = context.span(node);
  switch (node.kind) {
    case Kind.TrueKeyword:
    case Kind.FalseKeyword:
      return { kind: 'literal', value: node.kind === Kind.TrueKeyword, at };
    case Kind.NullKeyword:
      return { kind: 'literal', value: null, at };
    case Kind.OmittedExpression:
      return { kind: 'literal', value: undefined, at };
    case Kind.ThisKeyword:
      return { kind: 'name', name: 'this', at };
    case Kind.SuperKeyword:
      return { kind: 'super', at };
    case Kind.ImportKeyword:
      return { kind: 'name', name: '#import', at };
    case Kind.MetaProperty:
      return { kind: 'name', name: '#meta', at };
    case Kind.JsxElement:
    case Kind.JsxSelfClosingElement:
    case Kind.JsxFragment:
      return lowerMarkup(context, node);
    default:
      return context.intrinsic('unknown', [], node);
  }
}

function templateParts(context: Lowering, node: ts.TemplateLiteral): Expr[] {
  if (!ts.isTemplateExpression(node)) return [context.literal(node.text, node)];
  return [
    context.literal(node.head.text, node.head),
    ...node.templateSpans.flatMap((span) => [
      lowerExpression(context, span.expression),
      context.literal(span.literal.text, span.literal),
    ]),
  ];
}

export function lowerExpression(context: Lowering, written: ts.Expression): Expr {
  const node = unwrap(written);
  const at = context.span(node);
  const lower = (inner: ts.Expression): Expr => lowerExpression(context, inner);

  if (ts.isIdentifier(node)) {
    if (node.text === '') return { kind: 'unreadable', at };
    return node.text === 'undefined'
      ? { kind: 'literal', value: undefined, at }
      : { kind: 'name', name: node.text, at };
  }
  if (ts.isPropertyAccessExpression(node)) {
    const key = context.literal(node.name.text, node.name);
    return {
      kind: 'member',
      object: lower(node.expression),
      key,
      optional: ts.isOptionalChain(node),
      at,
    };
  }
  if (ts.isCallExpression(node)) {
    const optional = node.questionDotToken !== undefined;
    return {
      kind: 'call',
      callee: lower(node.expression),
      args: node.arguments.map(lower),
      optional,
      catches:
        ts.isPropertyAccessExpression(node.expression) && node.expression.name.text === 'catch',
      at,
    };
  }
  if (ts.isStringLiteralLike(node)) return { kind: 'literal', value: node.text, at };
  if (ts.isNumericLiteral(node)) return { kind: 'literal', value: Number(node.text), at };
  if (ts.isObjectLiteralExpression(node)) {
    return { kind: 'object', fields: node.properties.flatMap((it) => lowerField(context, it)), at };
  }
  if (ts.isArrayLiteralExpression(node))
    return { kind: 'list', items: node.elements.map(lower), at };
  if (ts.isBinaryExpression(node)) return lowerBinary(context, node);
  if (ts.isArrowFunction(node) || ts.isFunctionExpression(node)) {
    return { kind: 'function', node: lowerFunction(context, node), at };
  }
  if (ts.isAwaitExpression(node)) return { kind: 'await', value: lower(node.expression), at };
  if (ts.isPrefixUnaryExpression(node) || ts.isPostfixUnaryExpression(node))
    return lowerUnary(context, node);
  if (ts.isElementAccessExpression(node)) {
    const key = lower(node.argumentExpression);
    return {
      kind: 'member',
      object: lower(node.expression),
      key,
      optional: ts.isOptionalChain(node),
      indexed: true,
      at,
    };
  }
  if (ts.isNewExpression(node)) {
    return {
      kind: 'new',
      callee: lower(node.expression),
      args: node.arguments?.map(lower) ?? [],
      at,
    };
  }
  if (ts.isConditionalExpression(node)) {
    return {
      kind: 'conditional',
      test: lower(node.condition),
      then: lower(node.whenTrue),
      otherwise: lower(node.whenFalse),
      at,
    };
  }
  if (ts.isTemplateExpression(node)) {
    const parts = templateParts(context, node).filter(
      (part) => part.kind !== 'literal' || part.value !== '',
    );
    return { kind: 'template', parts, at };
  }
  if (ts.isTaggedTemplateExpression(node)) {
    const parts = templateParts(context, node.template);
    const texts: Expr = { kind: 'list', items: parts.filter((_, index) => index % 2 === 0), at };
    return {
      kind: 'call',
      callee: lower(node.tag),
      args: [texts, ...parts.filter((_, index) => index % 2 === 1)],
      at,
    };
  }
  if (ts.isSpreadElement(node)) return { kind: 'spread', value: lower(node.expression), at };
  if (ts.isClassExpression(node)) return { kind: 'class', node: lowerClass(context, node), at };
  if (ts.isRegularExpressionLiteral(node))
    return context.intrinsic('regex', [context.literal(node.text, node)], node);
  if (ts.isTypeOfExpression(node))
    return context.intrinsic('typeof', [lower(node.expression)], node);
  if (ts.isVoidExpression(node)) {
    return context.intrinsic(
      'last',
      [lower(node.expression), context.literal(undefined, node)],
      node,
    );
  }
  if (ts.isYieldExpression(node))
    return context.intrinsic('unknown', node.expression ? [lower(node.expression)] : [], node);
  if (ts.isDeleteExpression(node)) {
    const target = lower(node.expression);
    return context.intrinsic(
      'delete',
      target.kind === 'member' ? [target.object, target.key] : [],
      node,
    );
  }
  return lowerKeyword(context, node);
}
