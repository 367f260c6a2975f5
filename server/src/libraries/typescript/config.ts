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
import type { Span } from '../../workspace/source-file';
import { isEnvironment, ruleFor, schemaDefault } from './schema-defaults';

/** Schema libraries that validate `process.env` and fill in defaults. */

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
  // class-transformer keeps the initial value of each field that it is not given.
  const usual = (key: string, readAt: Span): Value | undefined =>
    given?.kind === 'class'
      ? fieldOf(machine, construct(machine, given, [], at), key, readAt)
      : schemaDefault(machine, schemas, key, readAt);
  const defaults = new Map<string, Value | undefined>();
  const fallback = (key: string, readAt: Span): Value => {
    if (!defaults.has(key))
      defaults.set(
        key,
        machine.setUp(() => usual(key, readAt)),
      );
    return settingValue(key, readAt, defaults.get(key));
  };
  return resultOf(name, modelObject({ [ENVIRONMENT]: UNDEFINED }, { fallback }));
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
