import { callValue } from '../../flow/calls';
import { construct } from '../../flow/classes';
import { fieldOf } from '../../flow/fields';
import type { Library, LibraryCall } from '../../flow/library';
import type { Machine } from '../../flow/machine';
import { ownKeys } from '../../flow/lists';
import { getMember } from '../../flow/members';
import { settingValue } from '../../flow/settings';
import { isSubmitted } from '../../flow/sign-in';
import {
  deepOrigin,
  isCallable,
  isNullish,
  modelObject,
  originOf,
  thunk,
  withOrigin,
  TRUE,
  UNDEFINED,
  type Obj,
  type Value,
} from '../../flow/values';
import { ENVIRONMENT } from '../../languages/typescript/builtins/globals';
import { memoize } from '../../workspace/memoize';
import type { Span } from '../../workspace/source-file';
import { isEnvironment, ruleFor, schemaDefault } from './schema-defaults';

/** Schema libraries that validate `process.env` and fill in defaults. */

/** Settings that were gathered into an object, each unset or missing one given its default. */
function withDefaults(machine: Machine, given: Obj, schemas: readonly Value[], at: Span): Obj {
  const field = (key: string): Value => {
    const held = getMember(machine, given, key, at);
    const usual = isNullish(held) ? schemaDefault(machine, schemas, key, at) : undefined;
    const value = usual ? withOrigin(usual, originOf(held)) : held;
    if (value.kind !== 'object' || value.shape !== 'record') return value;
    const inner = schemas.flatMap((schema) => ruleFor(machine, schema, key, at) ?? []);
    return withDefaults(machine, value, inner, at);
  };
  const fields = ownKeys(given).map((key) => [key, thunk(() => field(key))]);
  return modelObject(Object.fromEntries(fields), {
    fallback: (key) => machine.setUp(() => field(key)),
  });
}

/** The environment, with a default for each variable that `usual` has one for. */
export function environmentWith(machine: Machine, usual: (name: string) => Value | undefined): Obj {
  const defaultOf = memoize((name) => machine.setUp(() => usual(name)) ?? UNDEFINED);
  const fallback = (name: string, at: Span): Value => settingValue(name, at, defaultOf(name));
  return modelObject({ [ENVIRONMENT]: UNDEFINED }, { fallback });
}

/** What a validating method gives for valid data, once the whole schema's `transform` has had it. */
function resultOf({ machine, library, name, at }: LibraryCall, valid: Obj): Value {
  const data = library.calls
    .flatMap((step) => (step.name === 'transform' ? step.args.filter(isCallable) : []))
    .reduce<Value>((value, transform) => callValue(machine, transform, [value], at), valid);
  if (name.startsWith('safeParse')) return modelObject({ success: TRUE, data, output: data });
  return name === 'validate' && library.module.endsWith('joi')
    ? modelObject({ value: data })
    : data;
}

function validatedEnvironment(call: LibraryCall): Value | undefined {
  const { machine, library, name, args, receiver, at } = call;
  const schemas = receiver ? [receiver, ...args] : args;
  const isWhole =
    name === 'createEnv' ||
    library.module === 'env-schema' ||
    args.some((arg) => isEnvironment(arg));
  const [given] = args;
  const isAssembled =
    /^(safeParse|parse|validate)$/.test(name) && given?.kind === 'object' && !machine.run.walk;
  if (!isWhole)
    return isAssembled
      ? resultOf(call, withDefaults(machine, given, schemas.slice(0, 1), at))
      : undefined;
  // class-transformer keeps the initial value of each field that it is not given.
  const usual = (key: string): Value | undefined =>
    given?.kind === 'class'
      ? fieldOf(machine, construct(machine, given, [], at), key, at)
      : schemaDefault(machine, schemas, key, at);
  return resultOf(call, environmentWith(machine, usual));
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
];
