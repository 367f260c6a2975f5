import { single } from '../../flow/branches';
import { callValue } from '../../flow/calls';
import { fieldOf, listed } from '../../flow/fields';
import { force } from '../../flow/heap';
import type { Library, LibraryCall } from '../../flow/library';
import type { Machine } from '../../flow/machine';
import { awaitValue } from '../../flow/promises';
import { settingValue } from '../../flow/settings';
import {
  constant,
  isNullish,
  modelObject,
  originOf,
  stringOf,
  thunk,
  UNDEFINED,
  withOrigin,
  type Thunk,
  type Value,
} from '../../flow/values';
import { environmentObject } from '../../languages/typescript/builtins/globals';
import { schemaDefault } from '../../libraries/typescript/schema-defaults';
import type { Span } from '../../workspace/source-file';

/** `@nestjs/config`: namespaces, loaded files and the environment behind `ConfigService`. */

class Configuration {
  readonly namespaces = new Map<string, Thunk>();
  readonly loaded: Thunk[] = [];
  readonly schemas: Value[] = [];
  /** What each `validate` function makes of the environment. */
  readonly validated: Thunk[] = [];
}

const TOKEN = /^CONFIGURATION\((.*)\)$/;

function resultOf(machine: Machine, factory: Value, at: Span): Thunk {
  return thunk(() => awaitValue(machine, callValue(machine, factory, [], at), at));
}

/** What `@Inject(namespace.KEY)` gives. */
export function configuredBy(machine: Machine, token: Value, at: Span): Value | undefined {
  const namespace = machine
    .state(Configuration)
    .namespaces.get(TOKEN.exec(stringOf(token) ?? '')?.[1] ?? '');
  return namespace && force(machine, namespace, at);
}

function registerAs({ machine, args: [name, factory = UNDEFINED], at }: LibraryCall): Value {
  const values = resultOf(machine, factory, at);
  machine.state(Configuration).namespaces.set(stringOf(name) ?? '', values);
  return modelObject(
    { KEY: constant(`CONFIGURATION(${stringOf(name)})`) },
    { invoke: () => force(machine, values, at) },
  );
}

function forRoot({ machine, args: [options], at }: LibraryCall): undefined {
  const { loaded, schemas, validated } = machine.state(Configuration);
  const validate = fieldOf(machine, options, 'validate', at);
  if (validate?.kind === 'function')
    validated.push(thunk(() => callValue(machine, validate, [environmentObject(machine)], at)));
  const factories = listed(fieldOf(machine, options, 'load', at)).filter(
    ({ value }) => value.kind === 'function',
  );
  loaded.push(...factories.map(({ value }) => resultOf(machine, value, at)));
  schemas.push(
    ...listed(fieldOf(machine, options, 'validationSchema', at)).map(({ value }) => value),
  );
  return undefined;
}

function configured(machine: Machine, key: string, at: Span): Value | undefined {
  const { namespaces, loaded } = machine.state(Configuration);
  const [first = '', ...rest] = key.split('.');
  const descend = (root: Thunk, keys: string[]): Value | undefined =>
    keys.reduce<Value | undefined>(
      (value, step) => fieldOf(machine, value, step, at),
      force(machine, root, at),
    );
  const namespace = namespaces.get(first);
  if (namespace) return descend(namespace, rest);
  const values = loaded.flatMap((root) => descend(root, [first, ...rest]) ?? []);
  // A file that cannot be read is unlikely to hold a name that is spelt like a variable.
  return values.findLast((value) => !originOf(value).doubt || key !== key.toUpperCase());
}

function declaredDefault(machine: Machine, key: string, at: Span): Value | undefined {
  const { schemas, validated } = machine.state(Configuration);
  const filledIn = validated
    .map((result) => machine.setUp(() => fieldOf(machine, force(machine, result, at), key, at)))
    .find((value) => value?.kind === 'constant' && !isNullish(value));
  return filledIn ?? schemaDefault(machine, schemas, key, at);
}

function get({ machine, args, at }: LibraryCall): Value | undefined {
  const key = stringOf(single(machine, args[0] ?? UNDEFINED));
  if (key === undefined) return undefined;
  const [, second] = args;
  const fallback = second?.kind === 'object' && second.cells.has('infer') ? undefined : second;
  return machine.setUp(() => {
    const value = configured(machine, key, at);
    if (!value) return settingValue(key, at, declaredDefault(machine, key, at) ?? fallback);
    return fallback && isNullish(value) ? withOrigin(fallback, originOf(value)) : value;
  });
}

export const configLibrary: Library = {
  modules: ['@nestjs/config'],
  role: 'inert',
  calls: {
    registerAs,
    'ConfigModule.forRoot': forRoot,
    'ConfigService().get': get,
    'ConfigService().getOrThrow': get,
  },
};
