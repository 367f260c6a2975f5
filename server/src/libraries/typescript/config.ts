import { fieldOf } from '../../flow/fields';
import type { Library, LibraryCall } from '../../flow/library';
import type { Machine } from '../../flow/machine';
import { ownKeys } from '../../flow/lists';
import { getMember } from '../../flow/members';
import { settingValue } from '../../flow/settings';
import { isSubmitted } from '../../flow/sign-in';
import {
  constant,
  deepOrigin,
  heldValues,
  isNullish,
  modelObject,
  originOf,
  stringOf,
  thunk,
  withOrigin,
  TRUE,
  UNDEFINED,
  type Obj,
  type Value,
} from '../../flow/values';
import { ENVIRONMENT } from '../../languages/typescript/builtins/globals';
import type { Span } from '../../workspace/source-file';

/** Schema libraries that validate `process.env` and fill in defaults. */

function isEnvironment(value: Value, depth = 1): boolean {
  if (value.kind !== 'object') return false;
  const isSpread = value.fallback !== undefined && value.cells.size === 0 && !value.invoke;
  if (value.cells.has(ENVIRONMENT) || (isSpread && value.lasting)) return true;
  return (
    depth > 0 && !value.class && heldValues(value).some((inner) => isEnvironment(inner, depth - 1))
  );
}

/** The rule for one variable, wherever in a schema it is. */
function ruleFor(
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
    if (rule?.kind === 'opaque' && rule.library) return rule;
    inner = heldValues(schema);
  }
  return inner
    .map((each) => ruleFor(machine, each, name, at, depth - 1))
    .find((rule) => rule !== undefined);
}

/** The default that a zod, Joi, yup or envalid schema gives a variable. */
export function schemaDefault(
  machine: Machine,
  schemas: readonly Value[],
  name: string,
  at: Span,
): Value | undefined {
  const rule = schemas
    .map((schema) => ruleFor(machine, schema, name, at))
    .find((each) => each !== undefined);
  const calls = rule?.kind === 'opaque' ? (rule.library?.calls ?? []) : [];
  const value = calls
    .map((call) =>
      call.name === 'default'
        ? call.args[0]
        : call.args[0]?.kind === 'object'
          ? fieldOf(machine, call.args[0], 'default', at)
          : undefined,
    )
    .findLast((each) => each !== undefined);
  const text = stringOf(value);
  const isFlag =
    (text === 'true' || text === 'false') &&
    calls.some((call) => /bool|transform/i.test(call.name));
  return isFlag ? constant(text === 'true') : value;
}

/** Settings that were gathered into an object, each unset one given its default. */
function withDefaults(machine: Machine, given: Obj, schemas: readonly Value[], at: Span): Obj {
  const field = (key: string): Value => {
    const value = getMember(machine, given, key, at);
    if (value.kind === 'object' && value.shape === 'record') {
      return withDefaults(
        machine,
        value,
        schemas.flatMap((schema) => ruleFor(machine, schema, key, at) ?? []),
        at,
      );
    }
    const fallback = isNullish(value) ? schemaDefault(machine, schemas, key, at) : undefined;
    return fallback ? withOrigin(fallback, originOf(value)) : value;
  };
  return modelObject(
    Object.fromEntries(ownKeys(given).map((key) => [key, thunk(() => field(key))])),
  );
}

/** What a validating method gives for valid data. */
function resultOf(method: string, data: Obj): Obj {
  if (method === 'safeParse') return modelObject({ success: TRUE, data, output: data });
  return method === 'validate' ? modelObject({ value: data }) : data;
}

function validatedEnvironment(call: LibraryCall): Obj | undefined {
  const { machine, library, name, args, receiver, at } = call;
  const schemas = receiver ? [receiver, ...args] : args;
  const isWhole =
    name === 'createEnv' ||
    library.module === 'env-schema' ||
    args.some((arg) => isEnvironment(arg));
  const [given] = args;
  const isAssembled =
    /^(safeParse|parse)$/.test(name) && given?.kind === 'object' && !machine.run.walk;
  if (!isWhole)
    return isAssembled
      ? resultOf(name, withDefaults(machine, given, schemas.slice(0, 1), at))
      : undefined;
  const defaults = new Map<string, Value | undefined>();
  const fallback = (key: string, readAt: Span): Value => {
    if (!defaults.has(key))
      defaults.set(
        key,
        machine.setUp(() => schemaDefault(machine, schemas, key, readAt)),
      );
    return settingValue(key, readAt, defaults.get(key));
  };
  return resultOf(name, modelObject({ [ENVIRONMENT]: UNDEFINED }, { fallback }));
}

function namedSetting({ args, at }: LibraryCall): Value | undefined {
  const name = stringOf(args[0]);
  return name === undefined ? undefined : settingValue(name, at);
}

/** A caller can send a body that is valid, so failing validation is not what decides. */
function whenValid(outcome: Value): NonNullable<Library['values']>[string] {
  return (_machine, _at, { calls, path }) => {
    if (!/safeParse(Async)?\(\)\.\w+$/.test(path)) return undefined;
    const { inputs = [], check } = deepOrigin(calls.at(-1)?.args ?? []);
    return !check && isSubmitted({ inputs }) ? outcome : undefined;
  };
}

export const configLibraries: Library[] = [
  { modules: ['zod'], values: { '*.success': whenValid(TRUE), '*.error': whenValid(UNDEFINED) } },
  {
    modules: [
      'zod',
      'joi',
      '@hapi/joi',
      'yup',
      'valibot',
      'envalid',
      '@t3-oss/*',
      'znv',
      'class-transformer',
      'env-schema',
    ],
    role: 'inert',
    calls: { '*': validatedEnvironment },
  },
  { modules: ['config', 'nconf'], role: 'inert', calls: { get: namedSetting } },
];
