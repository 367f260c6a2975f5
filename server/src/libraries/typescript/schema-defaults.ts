import { callValue } from '../../flow/calls';
import { isProductionName, settingKind } from '../../flow/credentials';
import { fieldOf } from '../../flow/fields';
import type { Machine } from '../../flow/machine';
import {
  constant,
  heldValues,
  isCallable,
  isNullish,
  stringOf,
  UNDEFINED,
  unfollowed,
  type LibraryStep,
  type Value,
} from '../../flow/values';
import { ENVIRONMENT } from '../../languages/typescript/builtins/globals';
import type { Span } from '../../workspace/source-file';

/** What a schema makes of a setting that is not given. */

export function isEnvironment(value: Value, depth = 1): boolean {
  if (value.kind !== 'object') return false;
  const isSpread = value.fallback !== undefined && value.cells.size === 0 && !value.invoke;
  if (value.cells.has(ENVIRONMENT) || (isSpread && value.lasting)) return true;
  return (
    depth > 0 && !value.class && heldValues(value).some((inner) => isEnvironment(inner, depth - 1))
  );
}

function isRule(value: Value | undefined): value is Value {
  return value?.kind === 'opaque' ? Boolean(value.library) : describesDefault(value);
}

/** As in a JSON schema, or in znv. */
function describesDefault(value: Value | undefined): boolean {
  if (value?.kind !== 'object') return false;
  return value.cells.has('default') || (value.cells.has('defaults') && value.cells.has('schema'));
}

/** The rule for one variable, wherever in a schema it is. */
export function ruleFor(
  machine: Machine,
  schema: Value,
  name: string,
  at: Span,
  depth = 4,
): Value | undefined {
  if (depth === 0 || isEnvironment(schema, 0)) return undefined;
  let inner: readonly Value[] = [];
  if (schema.kind === 'opaque') inner = schema.library?.calls.flatMap((call) => call.args) ?? [];
  if (schema.kind === 'object') {
    const rule = schema.cells.has(name) ? fieldOf(machine, schema, name, at) : undefined;
    if (isRule(rule)) return rule;
    inner = heldValues(schema);
  }
  return inner
    .map((each) => ruleFor(machine, each, name, at, depth - 1))
    .find((rule) => rule !== undefined);
}

function declaredBy(machine: Machine, { name, args }: LibraryStep, at: Span): Value | undefined {
  const [first, second] = args;
  if (/^(default|prefault|catch)$/.test(name)) return first;
  // valibot's are functions of a schema and a default.
  if (/^(optional|nullish|fallback)$/.test(name)) return second;
  if (name === 'when') return declaredWhen(machine, args, at);
  return first?.kind === 'object' ? fieldOf(machine, first, 'default', at) : undefined;
}

/** Joi's `when('NODE_ENV', { is, then, otherwise })`. A default that rests on another key is not known. */
function declaredWhen(
  machine: Machine,
  [key, cases]: readonly Value[],
  at: Span,
): Value | undefined {
  const [then, otherwise] = ['then', 'otherwise'].map((side) => {
    const rule = fieldOf(machine, cases, side, at);
    return rule?.kind === 'opaque'
      ? defaultOfChain(machine, rule.library?.calls ?? [], at)
      : undefined;
  });
  if (!then && !otherwise) return undefined;
  const stage = stringOf(fieldOf(machine, cases, 'is', at));
  if (stage === undefined || settingKind(stringOf(key) ?? '') !== 'stage')
    return unfollowed('a default that rests on another setting', at);
  return isProductionName(stage) ? then : otherwise;
}

/** `undefined` unless the function gives a known value. */
function converted(
  machine: Machine,
  convert: Value | undefined,
  args: Value[],
  at: Span,
): Value | undefined {
  if (!isCallable(convert)) return undefined;
  const result = machine.setUp(() => callValue(machine, convert, args, at));
  return result?.kind === 'object' || (result?.kind === 'constant' && !isNullish(result))
    ? result
    : undefined;
}

/** Follows a value that is not given through a chain such as `string().optional().transform(f)`. */
function defaultOfChain(
  machine: Machine,
  steps: readonly LibraryStep[],
  at: Span,
): Value | undefined {
  let value: Value | undefined;
  let mayBeAbsent = false;
  for (const step of steps) {
    const { name, args } = step;
    mayBeAbsent ||= /^(optional|nullish)$/.test(name);
    if (name === 'preprocess' || (name === 'transform' && (value || mayBeAbsent))) {
      value = converted(machine, args[0], [value ?? UNDEFINED], at) ?? value;
    } else if (!(name === 'catch' && (value || mayBeAbsent))) {
      const declared = declaredBy(machine, step, at);
      value = converted(machine, declared, [], at) ?? declared ?? value;
    }
  }
  const text = stringOf(value);
  const isFlag =
    (text === 'true' || text === 'false') && steps.some(({ name }) => /bool|transform/i.test(name));
  return isFlag ? constant(text === 'true') : value;
}

/** The default that a zod, Joi, yup, valibot, envalid, znv or JSON schema gives a variable. */
export function schemaDefault(
  machine: Machine,
  schemas: readonly Value[],
  name: string,
  at: Span,
): Value | undefined {
  const rule = schemas
    .map((schema) => ruleFor(machine, schema, name, at))
    .find((each) => each !== undefined);
  if (rule?.kind === 'opaque') return defaultOfChain(machine, rule.library?.calls ?? [], at);
  const byStage = fieldOf(machine, rule, 'defaults', at);
  return (
    fieldOf(machine, byStage, 'production', at) ??
    fieldOf(machine, byStage, '_', at) ??
    fieldOf(machine, rule, 'default', at)
  );
}
