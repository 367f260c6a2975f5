import type { Expr, ExprOf } from '../ir/nodes';
import type { Span } from '../workspace/source-file';
import { isPresent, single } from './branches';
import { callMethod, callValue, HOME } from './calls';
import {
  classInfo,
  classMember,
  construct,
  initialise,
  instanceMember,
  newClass,
  newClosure,
} from './classes';
import { isCredentialName } from './credentials';
import { mergedValue } from './explore';
import { capture, lookUp } from './heap';
import { evaluateArguments, evaluateList, evaluateObject } from './literals';
import { evaluateConditional, evaluateLogical } from './logical';
import type { Machine } from './machine';
import { getIndexed, getMember } from './members';
import { concatenate, negate, operate } from './operators';
import { bind } from './patterns';
import { awaitValue, evaluateKept } from './promises';
import { GaveUp } from './signals';
import { isUnsent } from './unsent';
import {
  constant,
  isNullish,
  originOf,
  UNDEFINED,
  unfollowed,
  type Scope,
  type Value,
} from './values';
import type { Watcher } from './watcher';

export const UNREADABLE = 'code with a syntax error';

function callSuper(
  machine: Machine,
  expr: ExprOf<'call'>,
  key: Expr | undefined,
  scope: Scope,
): Value {
  const { at } = expr;
  const home = lookUp(machine, scope, HOME, at);
  const receiver = lookUp(machine, scope, 'this', at);
  const parent = home?.kind === 'class' ? classInfo(machine, home)?.parent : undefined;
  const { args, argSpans } = evaluateArguments(machine, expr.args, scope);
  if (parent && !key && receiver?.kind === 'object') {
    initialise(machine, parent, receiver, args, at);
    return UNDEFINED;
  }
  const name = key?.kind === 'literal' ? String(key.value) : '';
  let method: Value | undefined;
  if (parent?.kind === 'class' && receiver?.kind === 'class')
    method = classMember(machine, parent, name, at);
  else if (parent) method = instanceMember(machine, parent, name, at);
  return callValue(machine, method ?? unfollowed(`super.${name}`, at), args, at, {
    receiver,
    argSpans,
  });
}

/** What `?.` gives for a missing object, keeping the reason why it is missing. */
function skipped(
  machine: Machine,
  object: Value,
  optional: boolean | undefined,
): Value | undefined {
  if (!optional || (object.kind === 'choice' && !machine.run.tape)) return undefined;
  const value = single(machine, object);
  return isNullish(value) ? constant(undefined, originOf(value)) : undefined;
}

/** `record?.token` is as undefined as a token that is not sent, if there is no such record. */
function lacksRecord(machine: Machine, record: Value, { key, at }: ExprOf<'member'>): boolean {
  const isSecret = key.kind === 'literal' && isCredentialName(String(key.value));
  if (!isSecret || !machine.run.tape || record.kind !== 'opaque') return false;
  return record.origin.stored === true && !record.origin.doubt && !isPresent(machine, record, at);
}

function callArguments(
  machine: Machine,
  { args: exprs }: ExprOf<'call'>,
  scope: Scope,
): { args: readonly Value[]; argSpans: Span[] } {
  const { args, argSpans } = evaluateArguments(machine, exprs, scope);
  const [sole] = exprs.length === 1 && exprs[0]?.kind === 'call' ? args : [];
  const several = sole && machine.language.resultsIn?.(sole);
  return { args: several ?? args, argSpans: several?.flatMap(() => argSpans) ?? argSpans };
}

function evaluateCall(machine: Machine, expr: ExprOf<'call'>, scope: Scope): Value {
  const { callee, at } = expr;
  if (callee.kind === 'super') return callSuper(machine, expr, undefined, scope);
  if (callee.kind !== 'member') {
    const target = evaluate(machine, callee, scope);
    const nothing = skipped(machine, target, expr.optional);
    if (nothing) return nothing;
    const { args, argSpans } = callArguments(machine, expr, scope);
    return callValue(machine, target, args, at, { argSpans });
  }
  if (callee.object.kind === 'super') return callSuper(machine, expr, callee.key, scope);

  const receiver = evaluate(machine, callee.object, scope);
  const nothing = skipped(machine, receiver, callee.optional);
  if (nothing) return nothing;
  // Without `?.`, the language has this throw.
  if (callee.optional && machine.run.catchers > 0 && isUnsent(machine, receiver, at))
    return UNDEFINED;
  const key = single(machine, evaluate(machine, callee.key, scope));
  if (
    expr.optional &&
    key.kind === 'constant' &&
    receiver.kind === 'object' &&
    receiver.shape === 'record'
  ) {
    const missing = skipped(machine, getMember(machine, receiver, String(key.value), at), true);
    if (missing) return missing;
  }
  const { args, argSpans } = callArguments(machine, expr, scope);
  if (key.kind === 'constant')
    return callMethod(machine, receiver, String(key.value), args, at, argSpans);
  return callValue(machine, getIndexed(machine, receiver, key, at), args, at, {
    receiver,
    argSpans,
  });
}

function evaluateCatching(machine: Machine, expr: ExprOf<'call'>, scope: Scope): Value {
  const { run } = machine;
  run.catchers++;
  try {
    return evaluateCall(machine, expr, scope);
  } finally {
    run.catchers--;
  }
}

export function evaluate(machine: Machine, expr: Expr, scope: Scope): Value {
  const watcher = machine.run.walk?.watcher;
  const value = watcher
    ? computeWatched(watcher, machine, expr, scope)
    : compute(machine, expr, scope);
  if (value.kind !== 'object' || !machine.language.handedOn || !expr.isHandedOn) return value;
  return machine.language.handedOn(value, expr, scope);
}

function computeWatched(watcher: Watcher, machine: Machine, expr: Expr, scope: Scope): Value {
  return watcher.evaluate(expr, () => compute(machine, expr, scope));
}

/** The commonest expressions. This function makes no closure, since that would cost each of them. */
function compute(machine: Machine, expr: Expr, scope: Scope): Value {
  switch (expr.kind) {
    case 'literal':
      return constant(expr.value);
    case 'name':
      return lookUp(machine, scope, expr.name, expr.at) ?? unfollowed(expr.name, expr.at);
    case 'member': {
      const object = evaluate(machine, expr.object, scope);
      const nothing = skipped(machine, object, expr.optional);
      if (nothing) return nothing;
      if (expr.optional && lacksRecord(machine, object, expr)) return UNDEFINED;
      return expr.key.kind === 'literal' && !expr.indexed
        ? getMember(machine, object, String(expr.key.value), expr.at)
        : getIndexed(machine, object, evaluate(machine, expr.key, scope), expr.at);
    }
    case 'call':
      return (expr.catches ? evaluateCatching : evaluateCall)(machine, expr, scope);
    default:
      return computeOther(machine, expr, scope);
  }
}

type OtherExpr = Exclude<Expr, { kind: 'literal' | 'name' | 'member' | 'call' }>;

function computeOther(machine: Machine, expr: OtherExpr, scope: Scope): Value {
  const { at } = expr;
  const value = (inner: Expr): Value => evaluate(machine, inner, scope);
  switch (expr.kind) {
    case 'new': {
      const callee = value(expr.callee);
      return construct(machine, callee, evaluateArguments(machine, expr.args, scope).args, at);
    }
    case 'list':
      return evaluateList(machine, expr, scope);
    case 'object':
      return evaluateObject(machine, expr, scope);
    case 'function':
      return newClosure(machine, expr.node, scope);
    case 'class':
      capture(scope);
      return newClass(machine, expr.node.name, () => ({ node: expr.node, scope }));
    case 'not':
      return negate(machine, value(expr.operand), at);
    case 'binary':
      return operate(machine, expr.operator, value(expr.left), value(expr.right), at, expr.loose);
    case 'logical':
      return mergedValue(machine, () => evaluateLogical(machine, expr, scope));
    case 'conditional':
      return mergedValue(machine, () => evaluateConditional(machine, expr, scope));
    case 'template':
      return concatenate(machine, expr.parts.map(value));
    case 'assign': {
      const assigned = evaluateKept(machine, expr.value, scope);
      bind(machine, expr.target, assigned, scope, at, 'assign');
      return assigned;
    }
    case 'await':
      return awaitValue(machine, value(expr.value), at);
    case 'intrinsic': {
      const { args, argSpans } = evaluateArguments(machine, expr.args, scope);
      const model = machine.language.intrinsics[expr.name];
      return model
        ? mergedValue(machine, () => model({ machine, args, at, argSpans }))
        : unfollowed(expr.name, at);
    }
    case 'spread':
      return value(expr.value);
    case 'super':
      return unfollowed('super', at);
    case 'unreadable':
      if (machine.run.walk) throw new GaveUp({ what: UNREADABLE, at });
      return unfollowed(UNREADABLE, at);
  }
}
