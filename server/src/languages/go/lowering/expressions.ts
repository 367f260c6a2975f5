import type { Node } from 'web-tree-sitter';
import type { BinaryOperator, Expr, FunctionNode, Pattern, Stmt } from '../../../ir/nodes';
import type { Span } from '../../../workspace/source-file';
import {
  childrenIn,
  handedOn,
  intrinsic,
  literal,
  nameTarget,
  NEW_OF_VALUE,
  spanOf,
  type Context,
} from './context';
import { lowerFunction } from './declarations';
import { lowerType } from './types';

const OPERATORS = new Set(['==', '!=', '<', '<=', '>', '>=', '+', '-', '*', '/']);
const ESCAPES: Record<string, string> = { n: '\n', t: '\t', r: '\r' };
/** How Go code, by convention, names a variable of type `error`. */
const ERROR_VARIABLE = /^e$|^err|Err(or)?\d*$/;

function unquote(text: string): string {
  return text.slice(1, -1).replace(/\\(x\w{2}|u\w{4}|[0-7]{3}|.)/g, (_, escaped: string) => {
    if (escaped.length === 1) return ESCAPES[escaped] ?? escaped;
    const isOctal = /^\d/.test(escaped);
    return String.fromCharCode(parseInt(isOctal ? escaped : escaped.slice(1), isOctal ? 8 : 16));
  });
}

export function operation(operator: string, left: Expr, right: Expr, at: Span): Expr {
  const known = OPERATORS.has(operator) ? (operator as BinaryOperator) : 'other';
  return { kind: 'binary', operator: known, left, right, at };
}

function lengthOperand(expr: Expr): Expr | undefined {
  const isLength =
    expr.kind === 'call' && expr.callee.kind === 'name' && expr.callee.name === 'len';
  return isLength ? expr.args[0] : undefined;
}

/** A comparison with `nil`, `""` or a length of zero, which is how Go tests for absence. */
function absenceTest(operator: string, left: Expr, right: Expr, at: Span): Expr | undefined {
  if (right.kind !== 'literal') return undefined;
  const measured = lengthOperand(left);
  const comparison = measured ? `${operator}${right.value}` : operator;
  const [absent, present] = measured
    ? [
        ['==0', '<1', '<=0'],
        ['!=0', '>0', '>=1'],
      ]
    : [['=='], ['!=']];
  if (!absent.includes(comparison) && !present.includes(comparison)) return undefined;
  let test: Expr;
  if (measured) test = intrinsic('isEmpty', [measured], at);
  else if (right.value === '') test = intrinsic('isEmptyText', [left], at);
  else if (right.value === null) {
    const name = left.kind === 'member' && left.key.kind === 'literal' ? left.key.value : undefined;
    const isError = ERROR_VARIABLE.test(left.kind === 'name' ? left.name : String(name));
    test = intrinsic(isError ? 'succeeded' : 'isNil', [left], at);
  } else return undefined;
  return absent.includes(comparison) ? test : { kind: 'not', operand: test, at };
}

/** `parts[0] == "Scheme"`: the first word of a header frames a credential, and is no secret. */
function schemeTest(operator: string, left: Expr, right: Expr, at: Span): Expr | undefined {
  const index = left.kind === 'intrinsic' && left.name === 'index' ? left.args[1] : undefined;
  const isFirst = index?.kind === 'literal' && index.value === 0;
  if (!isFirst || right.kind !== 'literal' || !['==', '!='].includes(operator)) return undefined;
  const test = intrinsic('isScheme', [left, right], at);
  return operator === '==' ? test : { kind: 'not', operand: test, at };
}

const OWN_ARITHMETIC = ['&', '|', '<<', '/'];

export function calculation(operator: string, left: Expr, right: Expr, at: Span): Expr {
  return OWN_ARITHMETIC.includes(operator)
    ? intrinsic('arithmetic', [literal(operator, at), left, right], at)
    : operation(operator, left, right, at);
}

function lowerBinary(context: Context, node: Node, at: Span): Expr {
  const operator = node.childForFieldName('operator')?.text ?? '';
  const left = lowerField(context, node, 'left');
  const right = lowerField(context, node, 'right');
  if (operator === '&&' || operator === '||') return { kind: 'logical', operator, left, right, at };
  if (OWN_ARITHMETIC.includes(operator)) return calculation(operator, left, right, at);
  return (
    absenceTest(operator, left, right, at) ??
    schemeTest(operator, left, right, at) ??
    (operator.endsWith('=') && left.kind === 'literal' && !lengthOperand(right)
      ? absenceTest(operator, right, left, at)
      : undefined) ??
    operation(operator, handedOn(left), handedOn(right), at)
  );
}

/** A function of the lowering's own making. Its span is empty, so no place in the code is in it. */
function accessor(parameter: string | undefined, body: Stmt, { source, start }: Span): Expr {
  const at = { source, start, end: start };
  const parameters = parameter ? [{ target: nameTarget(parameter), at }] : [];
  const node: FunctionNode = {
    name: '',
    at,
    nameAt: at,
    parameters,
    keepsThis: true,
    body: () => [body],
  };
  return { kind: 'function', node, at };
}

function lowerAddress(operand: Expr, at: Span): Expr {
  const target = targetOf(operand);
  if (!target) return intrinsic('address', [operand], at);
  const value: Expr = { kind: 'assign', target, value: { kind: 'name', name: '#new', at }, at };
  const get = accessor(undefined, { kind: 'return', value: operand, at }, at);
  const set = accessor('#new', { kind: 'expression', value, at }, at);
  const name = literal(operand.kind === 'name' ? operand.name : undefined, {
    ...at,
    end: at.start,
  });
  return intrinsic('address', [operand, get, set, name], at);
}

function lowerUnary(context: Context, node: Node, at: Span): Expr {
  const operand = lowerField(context, node, 'operand');
  switch (node.childForFieldName('operator')?.text) {
    case '!':
      return { kind: 'not', operand, at };
    case '&':
      return lowerAddress(operand, at);
    case '*':
      return intrinsic('dereference', [operand], at);
    case '-':
      return operation('-', literal(0, at), operand, at);
    default:
      return intrinsic('unknown', [operand], at);
  }
}

/** `composite(type, key, value, ...)`. A key is `undefined` where the literal has none. */
function lowerComposite(context: Context, type: Expr, body: Node | null, at: Span): Expr {
  const element = (wrapper: Node | undefined, part = 'elementType'): Expr => {
    const node = wrapper?.type === 'literal_element' ? childrenIn(wrapper)[0] : wrapper;
    if (node?.type !== 'literal_value') return handedOn(lowerExpression(context, node, at));
    const elided = intrinsic(part, [type], { ...at, end: at.start });
    return lowerComposite(context, elided, node, spanOf(context, node));
  };
  const isMap = type.kind === 'intrinsic' && type.name === 'mapType';
  const entries = childrenIn(body).flatMap((entry) => {
    const none = literal(undefined, { ...at, end: at.start });
    if (entry.type !== 'keyed_element') return [none, element(entry)];
    const [first, second] = childrenIn(entry);
    const key = element(first, 'keyType');
    if (key.kind !== 'name' || isMap) return [key, element(second)];
    // Only the type tells whether a bare name is a field or a variable.
    const variable = accessor(undefined, { kind: 'return', value: key, at }, key.at);
    return [
      intrinsic('fieldOrKey', [type, literal(key.name, key.at), variable], key.at),
      element(second),
    ];
  });
  return intrinsic('composite', [type, ...entries], at);
}

export function lowerField(context: Context, node: Node, field: string): Expr {
  return lowerExpression(context, node.childForFieldName(field), spanOf(context, node));
}

/** The grammar reads `list[i](x)` as a conversion to a generic type. Only the value tells which it is. */
function lowerConverter(context: Context, conversion: Node): Expr {
  const type = conversion.childForFieldName('type');
  const converter = lowerField(context, conversion, 'type');
  const [key, ...others] = childrenIn(type?.childForFieldName('type_arguments'));
  if (!type || !key || others.length > 0) return converter;
  return intrinsic('index', [converter, lowerType(context, key)], spanOf(context, type));
}

export function lowerExpression(context: Context, node: Node | null | undefined, near: Span): Expr {
  if (!node) return { kind: 'unreadable', at: near };
  const at = spanOf(context, node);
  const field = (name: string): Expr => lowerField(context, node, name);
  const optional = (name: string): Expr =>
    node.childForFieldName(name) ? field(name) : literal(undefined, at);
  switch (node.type) {
    case 'identifier':
      return { kind: 'name', name: node.text === NEW_OF_VALUE ? 'new' : node.text, at };
    case 'nil':
      return literal(null, at);
    case 'true':
    case 'false':
      return literal(node.type === 'true', at);
    case 'iota':
      return literal(context.iota, at);
    case 'int_literal':
    case 'float_literal':
    case 'imaginary_literal':
      return literal(Number(node.text.replaceAll('_', '').replace(/^0(?=\d+$)/, '0o')), at);
    case 'interpreted_string_literal':
    case 'rune_literal':
      return literal(unquote(node.text), at);
    case 'raw_string_literal':
      return literal(node.text.slice(1, -1), at);
    case 'parenthesized_expression':
      return lowerExpression(context, childrenIn(node)[0], at);
    case 'variadic_argument':
      return { kind: 'spread', value: lowerExpression(context, childrenIn(node)[0], at), at };
    case 'selector_expression': {
      const name = node.childForFieldName('field');
      const key = literal(name?.text, name ? spanOf(context, name) : at);
      return { kind: 'member', object: field('operand'), key, at };
    }
    case 'call_expression': {
      const args = childrenIn(node.childForFieldName('arguments'));
      const lowered = args.map((arg) => handedOn(lowerExpression(context, arg, at)));
      return { kind: 'call', callee: field('function'), args: lowered, at };
    }
    case 'type_conversion_expression':
      return {
        kind: 'call',
        callee: lowerConverter(context, node),
        args: [handedOn(field('operand'))],
        at,
      };
    case 'type_instantiation_expression':
      return field('type');
    case 'index_expression':
      return intrinsic('index', [field('operand'), handedOn(field('index'))], at);
    case 'slice_expression':
      return intrinsic('slice', [field('operand'), optional('start'), optional('end')], at);
    case 'type_assertion_expression':
      return intrinsic('assert', [field('operand'), field('type')], at);
    case 'composite_literal':
      return lowerComposite(context, field('type'), node.childForFieldName('body'), at);
    case 'unary_expression':
      return lowerUnary(context, node, at);
    case 'binary_expression':
      return lowerBinary(context, node, at);
    case 'func_literal': {
      const { body, ...signature } = lowerFunction(context, node);
      const nameAt = { ...at, end: at.start + 'func'.length };
      const lowered = { name: '', at, nameAt, ...signature, keepsThis: true, body: () => body };
      return { kind: 'function', node: lowered, at };
    }
    case 'ERROR':
      return { kind: 'unreadable', at };
    default:
      return lowerType(context, node);
  }
}

/** What assigning to an expression writes to. */
export function targetOf(expr: Expr): Pattern | undefined {
  if (expr.kind === 'name') return nameTarget(expr.name);
  if (expr.kind === 'member') return { kind: 'member', object: expr.object, key: expr.key };
  const [object, key] = expr.kind === 'intrinsic' && expr.name === 'index' ? expr.args : [];
  return object && key && { kind: 'member', object, key };
}
