import * as ts from 'typescript';
import {
  setterKey,
  type ClassMember,
  type ClassNode,
  type Expr,
  type FunctionNode,
  type Parameter,
  type Stmt,
} from '../../../ir/nodes';
import { markEarlyReturns } from '../../../ir/traverse';
import { spanMatches, spanText } from '../../../workspace/source-file';
import type { Lowering } from './context';
import { lowerExpression, lowerNamed } from './expressions';
import { lowerBinding, withDefault } from './patterns';
import { parseMember } from './skeleton';
import { lowerStatements } from './statements';

const Kind = ts.SyntaxKind;
const FIELD_MODIFIERS = [
  Kind.PrivateKeyword,
  Kind.ProtectedKeyword,
  Kind.PublicKeyword,
  Kind.ReadonlyKeyword,
];

export function hasModifier(node: ts.Node, ...kinds: ts.SyntaxKind[]): boolean {
  const modifiers = ts.canHaveModifiers(node) ? node.modifiers : undefined;
  return modifiers?.some((modifier) => kinds.includes(modifier.kind)) ?? false;
}

function lowerDecorators(context: Lowering, node: ts.HasDecorators): Expr[] {
  return (node.modifiers ?? []).flatMap((modifier) =>
    ts.isDecorator(modifier) ? [lowerExpression(context, modifier.expression)] : [],
  );
}

function lowerTypeName(context: Lowering, name: ts.EntityName): Expr {
  const at = context.span(name);
  if (ts.isIdentifier(name)) return { kind: 'name', name: name.text, at };
  const key = context.literal(name.right.text, name.right);
  return { kind: 'member', object: lowerTypeName(context, name.left), key, at };
}

export function lowerType(context: Lowering, type: ts.TypeNode | undefined): Expr | undefined {
  if (type && (ts.isUnionTypeNode(type) || ts.isIntersectionTypeNode(type)))
    return lowerType(context, type.types[0]);
  return type && ts.isTypeReferenceNode(type) ? lowerTypeName(context, type.typeName) : undefined;
}

function lowerParameter(context: Lowering, node: ts.ParameterDeclaration): Parameter {
  return {
    target: withDefault(context, lowerBinding(context, node.name), node.initializer),
    at: context.span(node),
    rest: node.dotDotDotToken !== undefined,
    type: lowerType(context, node.type),
    decorators: lowerDecorators(context, node),
    isField: hasModifier(node, ...FIELD_MODIFIERS),
  };
}

/** A loop that ORs together the XOR of two arguments' units is a comparison in constant time. */
function asConstantTimeComparison(
  context: Lowering,
  body: ts.Node,
  parameters: Parameter[],
): Stmt[] | undefined {
  const at = context.span(body);
  const args = parameters.flatMap(({ target }): Expr[] =>
    target.kind === 'name' ? [{ ...target, at }] : [],
  );
  const mayBeOne = args.length === 2 && at.end - at.start < 1_000 && spanText(at).includes('|=');
  if (!mayBeOne || !spanMatches(at, /\|=[^;]*\^[^]*return[^;\n]*(===? 0|!\w)/)) return undefined;
  return [{ kind: 'return', value: context.intrinsic('constantTimeEqual', args, body), at }];
}

function lowerBody(
  context: Lowering,
  node: ts.FunctionLikeDeclaration,
  parameters: Parameter[],
): Stmt[] {
  const { body } = node;
  if (!body) return [];
  if (context.blanked?.has(body.end)) return lowerBlankedBody(context, node, parameters);
  const at = context.span(body);
  const statements: Stmt[] = ts.isBlock(body)
    ? (asConstantTimeComparison(context, body, parameters) ??
      lowerStatements(context, body.statements))
    : [{ kind: 'return', value: lowerExpression(context, body), at }];
  // A generator's code is run for its checks. What it yields is not kept.
  if (node.asteriskToken && !hasModifier(node, Kind.AsyncKeyword))
    statements.push({
      kind: 'return',
      value: context.intrinsic('what a generator yields', [], body),
      at: { ...at, start: at.end },
    });
  const isDamaged = context.errorsIn(node).length > 0;
  return markEarlyReturns(isDamaged ? [{ kind: 'unreadable', at }, ...statements] : statements);
}

function lowerBlankedBody(context: Lowering, node: ts.Node, parameters: Parameter[]): Stmt[] {
  const alone = context.over(parseMember(context.source, node));
  const [member] = alone.tree.statements.filter(ts.isClassDeclaration).flatMap((it) => it.members);
  return member?.end === node.end
    ? lowerBody(alone, member as ts.MethodDeclaration, parameters)
    : [{ kind: 'unreadable', at: context.span(node) }];
}

function isThisParameter({ name }: ts.ParameterDeclaration): boolean {
  return ts.isIdentifier(name) && name.text === 'this';
}

export function lowerFunction(
  context: Lowering,
  node: ts.FunctionLikeDeclaration,
  givenName?: ts.Node,
): FunctionNode {
  const at = context.span(node);
  const name = node.name ?? givenName;
  const nameAt = name
    ? context.span(name)
    : { ...at, end: Math.min(at.end, node.parameters.end + 1) };
  const parameters = node.parameters
    .filter((it) => !isThisParameter(it))
    .map((it) => lowerParameter(context, it));
  let body: Stmt[] | undefined;
  return {
    name: name && (ts.isMemberName(name) || ts.isStringLiteral(name)) ? name.text : '',
    at,
    nameAt,
    parameters,
    isAsync: hasModifier(node, Kind.AsyncKeyword),
    isGetter: ts.isGetAccessor(node),
    seesItself: ts.isFunctionExpression(node) && node.name !== undefined,
    keepsThis: ts.isArrowFunction(node),
    body: () => (body ??= lowerBody(context, node, parameters)),
  };
}

function lowerMember(context: Lowering, node: ts.ClassElement): ClassMember[] {
  const isMethod = (ts.isMethodDeclaration(node) || ts.isAccessor(node)) && node.body;
  if (!(isMethod || ts.isPropertyDeclaration(node)) || ts.isComputedPropertyName(node.name))
    return [];
  const member: ClassMember = {
    name: ts.isSetAccessor(node) ? setterKey(node.name.text) : node.name.text,
    at: context.span(node),
    isStatic: hasModifier(node, Kind.StaticKeyword),
    decorators: lowerDecorators(context, node),
  };
  if (!ts.isPropertyDeclaration(node)) return [{ ...member, method: lowerFunction(context, node) }];
  const value = node.initializer && lowerNamed(context, node.initializer, node.name);
  return [{ ...member, value, type: lowerType(context, node.type) }];
}

function lowerStaticBlock(
  context: Lowering,
  { body }: ts.ClassStaticBlockDeclaration,
): FunctionNode {
  const at = context.span(body);
  const statements = lowerStatements(context, body.statements);
  return { name: '', at, nameAt: at, parameters: [], body: () => statements };
}

export function lowerClass(context: Lowering, node: ts.ClassLikeDeclaration): ClassNode {
  const at = context.span(node);
  const parent = node.heritageClauses?.find((clause) => clause.token === Kind.ExtendsKeyword)
    ?.types[0];
  const construct = node.members.filter(ts.isConstructorDeclaration).find((member) => member.body);
  const bodies = node.members.flatMap(
    (member) => (ts.isMethodDeclaration(member) && member.body) || [],
  );
  const isInBody = (offset: number): boolean =>
    bodies.some((body) => body.pos < offset && offset < body.end);
  return {
    name: node.name?.text ?? 'default',
    at,
    nameAt: node.name ? context.span(node.name) : at,
    parent: parent && lowerExpression(context, parent.expression),
    decorators: lowerDecorators(context, node),
    construct: construct && lowerFunction(context, construct),
    staticBlocks: node.members
      .filter(ts.isClassStaticBlockDeclaration)
      .map((it) => lowerStaticBlock(context, it)),
    members: node.members.flatMap((member) => lowerMember(context, member)),
    damaged: !context.errorsIn(node).every(isInBody),
  };
}

export function lowerEnum(context: Lowering, node: ts.EnumDeclaration): Expr {
  let next = 0;
  const fields = node.members.flatMap(({ name, initializer }) => {
    if (ts.isComputedPropertyName(name)) return [];
    const value = initializer ? lowerExpression(context, initializer) : context.literal(next, name);
    if (value.kind === 'literal' && typeof value.value === 'number') next = value.value + 1;
    return [{ key: context.literal(name.text, name), value }];
  });
  return { kind: 'object', fields, at: context.span(node) };
}
