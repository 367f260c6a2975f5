import * as ts from 'typescript';
import type { Expr, Pattern } from '../../../ir/nodes';
import type { Lowering } from './context';
import { lowerExpression, unwrap } from './expressions';

export function lowerKey(context: Lowering, name: ts.PropertyName): Expr {
  return ts.isComputedPropertyName(name)
    ? lowerExpression(context, name.expression)
    : context.literal(name.text, name);
}

export function withDefault(
  context: Lowering,
  target: Pattern,
  fallback: ts.Expression | undefined,
): Pattern {
  return fallback
    ? { kind: 'default', target, fallback: lowerExpression(context, fallback) }
    : target;
}

/** The left side of a declaration, or a parameter. */
export function lowerBinding(context: Lowering, name: ts.BindingName): Pattern {
  if (ts.isIdentifier(name)) return { kind: 'name', name: name.text };
  const elements: readonly ts.ArrayBindingElement[] = name.elements;
  const restElement = elements
    .filter(ts.isBindingElement)
    .find((element) => element.dotDotDotToken);
  const rest = restElement && lowerBinding(context, restElement.name);
  const listed = elements.filter((element) => element !== restElement);
  const target = (element: ts.ArrayBindingElement): Pattern =>
    ts.isBindingElement(element)
      ? withDefault(context, lowerBinding(context, element.name), element.initializer)
      : { kind: 'ignore' };
  if (ts.isArrayBindingPattern(name)) return { kind: 'items', items: listed.map(target), rest };

  const fields = listed.filter(ts.isBindingElement).flatMap((element) => {
    const key = element.propertyName ?? (ts.isIdentifier(element.name) ? element.name : undefined);
    return key ? [{ key: lowerKey(context, key), target: target(element) }] : [];
  });
  return { kind: 'fields', fields, rest };
}

/** The left side of an assignment. */
export function lowerTarget(context: Lowering, written: ts.Expression): Pattern {
  const node = unwrap(written);
  if (ts.isArrayLiteralExpression(node)) {
    return { kind: 'items', items: node.elements.map((element) => lowerTarget(context, element)) };
  }
  if (ts.isObjectLiteralExpression(node)) {
    const fields = node.properties.flatMap((property) => {
      if (ts.isSpreadAssignment(property)) return [];
      const value = ts.isPropertyAssignment(property) ? property.initializer : property.name;
      const target = ts.isExpression(value)
        ? lowerTarget(context, value)
        : { kind: 'ignore' as const };
      return [{ key: lowerKey(context, property.name), target }];
    });
    return { kind: 'fields', fields };
  }
  if (ts.isBinaryExpression(node))
    return withDefault(context, lowerTarget(context, node.left), node.right);
  const expr = lowerExpression(context, node);
  if (expr.kind === 'name') return { kind: 'name', name: expr.name };
  return expr.kind === 'member'
    ? { kind: 'member', object: expr.object, key: expr.key }
    : { kind: 'ignore' };
}
