import type { Node } from 'web-tree-sitter';
import type { Expr, Pattern, Primitive, Stmt } from '../../../ir/nodes';
import type { Span } from '../../../workspace/source-file';

export interface Context {
  /** The declaration that was parsed: the tree's offsets count from its start. */
  within: Span;
  /** The named results of the enclosing function. */
  results: string[];
  /** The enclosing function's last result is an `error`. */
  givesError: boolean;
  /** Its first result is a pointer. */
  givesPointer?: boolean;
  /** The `defer` statements of the enclosing function that have been lowered. */
  deferrals: Span[];
  iota?: number;
}

/** The variable of a function that holds its last deferred call. */
export const DEFERRED = '#deferred';

/** A spelling of `new` of the same length, which parses as an ordinary call. */
export const NEW_OF_VALUE = 'n_w';

export function spanOf({ within }: Context, node: Node): Span {
  const { source, start } = within;
  return { source, start: start + node.startIndex, end: start + node.endIndex };
}

export function childrenIn(node: Node | null | undefined): Node[] {
  return (node?.namedChildren ?? []).filter((child) => child.type !== 'comment');
}

/** The items of an expression list, or the one expression that stands in its place. */
export function listIn(node: Node | null | undefined): Node[] {
  if (!node) return [];
  return node.type === 'expression_list' ? childrenIn(node) : [node];
}

export function namesOf(node: Node): string[] {
  return node
    .childrenForFieldName('name')
    .filter((name) => name.isNamed)
    .map((name) => name.text);
}

export function literal(value: Primitive, at: Span): Expr {
  return { kind: 'literal', value, at };
}

export function intrinsic(name: string, args: Expr[], at: Span): Expr {
  return { kind: 'intrinsic', name, args, at };
}

export function nameTarget(name: string): Pattern {
  return name === '_' ? { kind: 'ignore' } : { kind: 'name', name };
}

export function declare(name: string, value: Expr, at: Span): Stmt {
  return { kind: 'declare', target: nameTarget(name), value, at };
}

const PLACES = ['index', 'dereference', 'assert'];

/** An expression whose value is assigned, passed or compared. Any other than a place gives a new one. */
export function handedOn(expr: Expr): Expr {
  const isPlace =
    expr.kind === 'name' ||
    expr.kind === 'member' ||
    (expr.kind === 'intrinsic' && PLACES.includes(expr.name));
  return isPlace ? { ...expr, isHandedOn: true } : expr;
}
