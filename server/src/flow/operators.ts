import type { BinaryOperator, Primitive } from '../ir/nodes';
import type { Span } from '../workspace/source-file';
import { conditionOf, isTrue, presenceOfSecret, resolve, single } from './branches';
import { isInstanceOf } from './classes';
import { equals, proposition, testResult } from './compare';
import { sendsInheritedKey } from './flaws';
import { derived } from './heap';
import { unseenIn } from './lists';
import type { Machine } from './machine';
import { missInStore } from './members';
import { joinOrigins, NO_ORIGIN } from './origin';
import { isTruthy, RouteText } from './route-text';
import {
  constant,
  isNullish,
  keyOf,
  numberOf,
  opaque,
  originOf,
  stringOf,
  type Value,
} from './values';

/** Texts are cut off here, so that a loop that doubles one cannot exhaust memory. */
const LONGEST_TEXT = 10_000;

export function negate(machine: Machine, operand: Value, at: Span): Value {
  const known = machine.run.tape ? resolve(machine, operand) : operand;
  const value = known.kind === 'opaque' ? (presenceOfSecret(known) ?? known) : known;
  if (value.kind === 'constant') return constant(!isTruthy(value), value.origin);
  if (machine.run.tape) return constant(!isTrue(machine, value, at));
  const condition = conditionOf(value, at);
  if (typeof condition === 'boolean') return constant(!condition);
  if (condition.byDefault === undefined)
    return derived(machine, `!${keyOf(value)}`, condition.origin);
  return constant(!condition.byDefault, { settings: condition.origin.settings });
}

function knownText(part: Value): string | undefined {
  if (part.kind !== 'constant') return undefined;
  return part.origin.settings && part.value === undefined ? undefined : String(part.value);
}

/** Joins values as text. */
export function concatenate(machine: Machine, values: readonly Value[]): Value {
  const parts = values.map((value) => single(machine, value));
  const origin = parts.reduce((sum, part) => joinOrigins(sum, originOf(part)), NO_ORIGIN);
  const texts = parts.map((part) => (part instanceof RouteText ? '/' : knownText(part)));
  if (!texts.includes(undefined) && parts.some((part) => part instanceof RouteText)) {
    const pieces = parts.map((part, index) => (part instanceof RouteText ? part : texts[index]));
    return RouteText.join(machine.inquiry, pieces, origin);
  }
  const text = texts.includes(undefined) ? undefined : texts.join('');
  if (text !== undefined && text.length <= LONGEST_TEXT) return constant(text, origin);
  if (parts.length === 2 && texts.includes('')) return parts[1 - texts.indexOf('')] ?? constant('');
  const present =
    texts.some(Boolean) || parts.some((it) => it.kind === 'opaque' && it.parts && it.present);
  return opaque(machine.shorten(parts.map(keyOf).join('+')), origin, { parts, present });
}

function compute(operator: BinaryOperator, left: Primitive, right: Primitive): Primitive {
  const bothText = typeof left === 'string' && typeof right === 'string';
  const [a, b] = bothText ? [left, right] : [Number(left), Number(right)];
  const operations: Partial<Record<BinaryOperator, () => Primitive>> = {
    '<': () => a < b,
    '<=': () => a <= b,
    '>': () => a > b,
    '>=': () => a >= b,
    '+': () => Number(a) + Number(b),
    '-': () => Number(a) - Number(b),
    '*': () => Number(a) * Number(b),
    '/': () => Number(a) / Number(b),
  };
  return operations[operator]?.();
}

function knownProperty(object: Value, key: Value): Value | undefined {
  const name = stringOf(key);
  if (object.kind === 'constant') return constant(false, object.origin);
  if (object.kind !== 'object' || name === undefined) return undefined;
  const isComplete = !object.fallback && !object.class && !unseenIn(object);
  if (!object.cells.has(name) && !isComplete) return undefined;
  return testResult(object.cells.has(name), joinOrigins(originOf(key), object.origin));
}

/** A request or session lacks the property that only a verifier would have set. */
function missingUser(object: Value, key: Value, at: Span): Value | undefined {
  const name = object.kind === 'object' && stringOf(key);
  const held = name ? object.fallback?.(name, at) : undefined;
  const { check } = originOf(held);
  return check && isNullish(held) ? constant(false, { check }) : undefined;
}

/** Whether an object has a property. With `inherits`, those of its prototype count. */
export function hasProperty(
  machine: Machine,
  table: Value,
  index: Value,
  at: Span,
  inherits = false,
): Value {
  const [key, object] = [resolve(machine, index), resolve(machine, table)];
  if (object.kind === 'object' && object.lasting && key.kind === 'opaque') {
    const miss = missInStore(key, at);
    if (miss && inherits && sendsInheritedKey(machine, object, key, at)) return constant(true);
    if (miss) return constant(false, originOf(miss));
  }
  const origin = joinOrigins(originOf(key), originOf(object));
  return (
    knownProperty(object, key) ??
    missingUser(object, key, at) ??
    proposition(machine, `${keyOf(key)}in${keyOf(object)}`, origin)
  );
}

export function operate(
  machine: Machine,
  operator: BinaryOperator,
  first: Value,
  second: Value,
  at: Span,
  loose = false,
): Value {
  if (operator === '==' || operator === '!=') {
    const equal = equals(machine, first, second, at, { loose });
    return operator === '==' ? equal : negate(machine, equal, at);
  }
  if (operator === 'in') return hasProperty(machine, second, first, at, true);
  const left = resolve(machine, first);
  const right = resolve(machine, second);
  const origin = joinOrigins(originOf(left), originOf(right));
  const key = `${keyOf(left)}${operator === 'other' ? `@${at.start}` : operator}${keyOf(right)}`;

  if (operator === 'instanceof') {
    return (
      isInstanceOf(machine, left, right) ??
      proposition(machine, key, { doubt: originOf(left).doubt })
    );
  }
  const isNumeric = (value: Value): boolean => numberOf(value) !== undefined;
  if (operator === '+' && !(isNumeric(left) && isNumeric(right))) {
    return concatenate(machine, [left, right]);
  }
  if (left.kind === 'constant' && right.kind === 'constant' && operator !== 'other') {
    return constant(compute(operator, left.value, right.value), origin);
  }
  if (!['<', '<=', '>', '>='].includes(operator)) return derived(machine, key, origin);
  const missing = [left, right].find(
    (side) => side.kind === 'constant' && side.value === undefined,
  );
  return missing && originOf(missing).check
    ? constant(false, originOf(missing))
    : proposition(machine, key, origin);
}
