import type { Expr, ExprOf, LogicalOperator } from '../ir/nodes';
import { someNode } from '../ir/traverse';
import type { Span } from '../workspace/source-file';
import { conditionOf, isTrue, presenceOfSecret, resolve } from './branches';
import { equals } from './compare';
import { bothWays, opposite } from './conditions';
import { presentedCredential, secretSetting } from './credentials';
import { evaluate } from './expressions';
import { noteSkipped } from './layers';
import type { Machine } from './machine';
import { joinOrigins, NO_ORIGIN, type Setting } from './origin';
import { isTruthy } from './route-text';
import type { Completion } from './signals';
import {
  constant,
  isNullish,
  NULL,
  originOf,
  UNDEFINED,
  withOrigin,
  type Constant,
  type Scope,
  type Value,
} from './values';

/** Takes the side or sides of a branch: by forking during a request, both in turn during set-up. */
export function branch(
  machine: Machine,
  test: Value,
  at: Span,
  then: () => Completion,
  otherwise: () => Completion,
): Completion {
  const condition = machine.run.tape ? isTrue(machine, test, at) : conditionOf(test, at);
  if (typeof condition === 'boolean') return condition ? then() : otherwise();
  return bothWays(machine, condition, then, otherwise);
}

function valueOf(completion: Completion): Value {
  return 'value' in completion ? completion.value : UNDEFINED;
}

function giving(compute: () => Value): () => Completion {
  return () => ({ kind: 'normal', value: compute() });
}

function branchValue(
  machine: Machine,
  test: Value,
  at: Span,
  then: () => Value,
  otherwise: () => Value,
): Value {
  return valueOf(branch(machine, test, at, giving(then), giving(otherwise)));
}

export function evaluateConditional(
  machine: Machine,
  { test, then, otherwise }: ExprOf<'conditional'>,
  scope: Scope,
): Value {
  const before = machine.run.path;
  const tested = evaluate(machine, test, scope);
  const taking = (taken: Expr, skipped: Expr) => (): Value => {
    noteSkipped(machine, [skipped], { test, tested, scope, before });
    return evaluate(machine, taken, scope);
  };
  return branchValue(machine, tested, test.at, taking(then, otherwise), taking(otherwise, then));
}

function hasEffects(expr: Expr): boolean {
  return someNode(expr, ({ kind }) =>
    ['call', 'new', 'await', 'assign', 'intrinsic'].includes(kind),
  );
}

/** When either of two settings would do, a stage does not confine the result. */
function eitherOf(settings: readonly Setting[]): readonly Setting[] {
  const unconfined = settings.filter((setting) => setting.kind !== 'stage');
  return unconfined.length > 0 ? unconfined : settings;
}

/** Combines a configured constant with another, keeping the settings that could change the result. */
function combine(operator: LogicalOperator, left: Constant, right: Constant): Constant {
  const keepsLeft = (value: Constant): boolean =>
    operator === '??' ? !isNullish(value) : Boolean(value.value) === (operator === '||');
  const both = joinOrigins(left.origin, right.origin);
  if (keepsLeft(left)) {
    if (operator === '??' || !keepsLeft(right)) return left;
    return constant(left.value, right.origin.settings ? both : right.origin);
  }
  const isBoolean = typeof left.value === 'boolean' && typeof right.value === 'boolean';
  if (isBoolean && keepsLeft(right)) return right;
  return constant(right.value, { ...both, settings: both.settings && eitherOf(both.settings) });
}

/** `user ?? null` is as missing as the user is. */
function inPlaceOf(missing: Value, fallback: Value): Value {
  const origin = originOf(missing);
  const { check } = origin;
  const isBlank = fallback.kind === 'constant' && fallback.origin === NO_ORIGIN && !fallback.value;
  // `token ?? ''` is as much the caller's credential, and a look-up finds nothing for it.
  if (isBlank && fallback.value === '' && !check && presentedCredential(origin))
    return constant('', { inputs: origin.inputs });
  return check && isBlank
    ? withOrigin(fallback, { check: { ...check, failsVaguely: false } })
    : fallback;
}

export function evaluateLogical(machine: Machine, expr: ExprOf<'logical'>, scope: Scope): Value {
  const { operator, at } = expr;
  const first = evaluate(machine, expr.left, scope);
  const left = machine.run.tape ? resolve(machine, first) : first;
  const evaluateRight = (): Value => evaluate(machine, expr.right, scope);

  const presence = left.kind === 'opaque' ? presenceOfSecret(left) : undefined;
  if (presence && operator !== '&&') {
    const secret = secretSetting(presence.origin);
    if (secret && expr.right.kind === 'literal' && expr.right.value) {
      machine.observations.secretFallbacks.set(secret.name, expr.right.at);
    }
    return left;
  }
  if (left.kind === 'constant' && left.origin.settings && !hasEffects(expr.right)) {
    const other = peek(machine, expr.right, scope);
    if (other) return combine(operator, left, other);
  }

  const isMissing = operator === '??';
  const test = isMissing ? equals(machine, left, NULL, expr.left.at, { loose: true }) : left;
  const takesRightIf = operator !== '||';
  if (machine.run.tape) {
    if (isTrue(machine, test, expr.left.at) === takesRightIf)
      return operator === '&&' ? evaluateRight() : inPlaceOf(left, evaluateRight());
    // The path has settled what the setting is, so the result must not fork on it again.
    const isSettled =
      !isMissing && (presence || (left.kind === 'constant' && left.origin.settings));
    const keepsValue = left.kind === 'constant' && isTruthy(left) === (operator === '||');
    return isSettled && !keepsValue ? constant(operator === '||') : left;
  }
  const condition = conditionOf(test, at);
  if (typeof condition === 'boolean') return condition === takesRightIf ? evaluateRight() : left;
  const forRight = takesRightIf ? condition : opposite(condition);
  return valueOf(
    bothWays(
      machine,
      forRight,
      giving(evaluateRight),
      giving(() => left),
    ),
  );
}

/** The constant that an expression without effects has, whatever the caller sends. */
function peek(machine: Machine, expr: Expr, scope: Scope): Constant | undefined {
  const value = machine.setUp(() => evaluate(machine, expr, scope));
  return value?.kind === 'constant' && !value.origin.check ? value : undefined;
}
