import { presenceOfSecret, single } from '../../flow/branches';
import { secretSetting, wordsOf } from '../../flow/credentials';
import { newList, write } from '../../flow/heap';
import type { Library, LibraryModel } from '../../flow/library';
import { ownKeys } from '../../flow/lists';
import type { Machine } from '../../flow/machine';
import { settingValue } from '../../flow/settings';
import {
  cellOf,
  constant,
  deepOrigin,
  isList,
  isNullish,
  NULL,
  originOf,
  stringOf,
  type Obj,
  type Value,
} from '../../flow/values';
import { addressOfNew, formOf, isOwnStruct } from '../../languages/go/addresses';
import { results } from '../../languages/go/errors';
import { dereference, nameBehind, store } from '../../languages/go/pointers';
import { fieldValue, standInForNil } from '../../languages/go/structs';
import { taggedDefault, taggedVariable } from '../../languages/go/tags';
import {
  fieldsOf,
  LIBRARY,
  shapeOf,
  TYPE,
  withoutPointer,
  zeroValue,
} from '../../languages/go/types';
import type { Span } from '../../workspace/source-file';
import { forEach } from './standard';

/** Settings: environment variables, flags, and the structs that libraries fill from them. */

const EMPTY = constant('');
const DEEPEST_SECTION = 5;

function variableName(...parts: (string | undefined)[]): string {
  return wordsOf(parts.join(' ')).replaceAll(' ', '_').toUpperCase();
}

/** Makes each field a setting, whose default is its tag's or the value that it had. */
function fillSettings(
  machine: Machine,
  struct: Obj,
  prefix: string,
  at: Span,
  depth = DEEPEST_SECTION,
): void {
  for (const field of fieldsOf(cellOf(struct, TYPE))) {
    const name =
      taggedVariable(field.tag) || variableName(prefix, field.isEmbedded ? '' : field.name);
    let current = single(machine, fieldValue(machine, struct, field, at));
    const type = withoutPointer(field.type);
    if (shapeOf(type)?.kind === 'struct') {
      if (current.kind !== 'object') current = single(machine, zeroValue(machine, type, at));
      if (type !== field.type) addressOfNew(current);
      if (current.kind === 'object' && depth > 0)
        fillSettings(machine, current, name, at, depth - 1);
      write(machine, struct, field.name, current);
    } else if (current.kind === 'constant' && !current.origin.settings && !standInForNil(current)) {
      write(machine, struct, field.name, settingValue(name, at, taggedDefault(field.tag, current)));
    } else if (isList(current) && !current.at) {
      const setting = settingValue(name, at);
      write(
        machine,
        struct,
        field.name,
        setting.kind === 'opaque' ? setting : newList(machine, [], { more: originOf(setting) }),
      );
    }
  }
}

/** Fills each struct that it is given. Decoding what a caller sent is left to other models. */
const loadInto: LibraryModel = ({ machine, args, at, receiver }) => {
  if (machine.run.walk && deepOrigin([...args, receiver ?? NULL]).inputs) return undefined;
  const structs = args
    // go-envconfig's `ProcessWith` takes the struct among its options.
    .map((arg) => (cellOf(arg, LIBRARY) && cellOf(arg, 'Target')) ?? arg)
    .map((arg) => single(machine, dereference(machine, arg, at)))
    .filter((arg) => shapeOf(cellOf(arg, TYPE))?.kind === 'struct');
  for (const struct of structs) if (struct.kind === 'object') fillSettings(machine, struct, '', at);
  return structs.length > 0 ? NULL : undefined;
};

const loadAtStart: LibraryModel = (call) => (call.machine.run.walk ? undefined : loadInto(call));

function variable(name: Value | undefined, at: Span, fallback: Value = EMPTY): Value | undefined {
  const text = stringOf(name);
  return text === undefined ? undefined : settingValue(text, at, fallback);
}

const lookUpVariable: LibraryModel = ({ machine, args: [name], at }) => {
  const value = variable(name, at);
  if (!value) return undefined;
  const isSet =
    value.kind === 'opaque'
      ? presenceOfSecret(value)
      : constant(Boolean(stringOf(value)), originOf(value));
  return results(machine, value, isSet ?? NULL);
};

const FLAG = /^(String|Bool|Int|Int64|Uint|Float64|Duration|StringSlice)(Var)?(P)?$/;

class Flags {
  readonly byName = new Map<string | undefined, Value>();
}

const defineFlag: LibraryModel = ({ machine, name, args, at }) => {
  const [, type, isVar, hasShorthand] = FLAG.exec(name) ?? [];
  if (!type) return undefined;
  const [flag, ...rest] = args.slice(isVar ? 1 : 0);
  const value = variable(flag, at, rest[hasShorthand ? 1 : 0]);
  if (value && isVar) store(machine, args[0] ?? NULL, value, at);
  if (value) machine.state(Flags).byName.set(stringOf(flag), value);
  return value;
};

const readFlag: LibraryModel = ({ machine, args: [name] }) => {
  const value = machine.state(Flags).byName.get(stringOf(name));
  return value && results(machine, value, NULL);
};

class ViperDefaults {
  readonly byKey = new Map<string | undefined, Value>();
}

function viperValue(zero: Value): LibraryModel {
  return ({ machine, args: [key], at }) =>
    variable(key, at, machine.state(ViperDefaults).byKey.get(stringOf(key)) ?? zero);
}

const MAY_LOAD = /Load|Read|Parse|Unmarshal|Decode|Process|Bind|Fill|Populate|Var/;

/** A package that is not known may load settings too, into a blank struct or by a call that says so. */
const mayLoadInto: LibraryModel = ({ machine, args, name, library, at }) => {
  if (machine.run.walk || machine.libraries.roleOf(library.module)) return undefined;
  for (const arg of args) {
    const held = dereference(machine, arg, at);
    if (isOwnStruct(held) && formOf(held) !== 'value') {
      const isBlank = formOf(held) !== 'pointer' && ownKeys(held).length === 0;
      if (isBlank || MAY_LOAD.test(name)) fillSettings(machine, held, '', at);
    } else if (
      held !== arg &&
      held.kind === 'constant' &&
      !isNullish(held) &&
      !held.origin.settings
    ) {
      store(machine, arg, settingValue(nameBehind(arg) ?? name, at, held), at);
    }
  }
  return undefined;
};

export const configLibraries: Library[] = [
  { modules: ['*'], calls: { '*': mayLoadInto } },
  {
    modules: ['os', 'syscall'],
    calls: { Getenv: ({ args, at }) => variable(args[0], at), LookupEnv: lookUpVariable },
  },
  {
    modules: ['flag', 'github.com/spf13/pflag', 'github.com/spf13/cobra'],
    role: 'inert',
    calls: {
      '*': defineFlag,
      ...forEach('*.GetString *.GetBool *.GetInt', readFlag),
      '*.Changed': ({ args: [name], at }) => {
        const origin = originOf(variable(name, at));
        // A secret is taken to be given, and anything else to be left as it is.
        return origin.settings && constant(secretSetting(origin) !== undefined, origin);
      },
    },
  },
  {
    modules: ['github.com/spf13/viper', 'github.com/knadh/koanf', 'github.com/urfave/cli'],
    role: 'inert',
    calls: {
      ...forEach('*.GetString *.String *.GetStringSlice', viperValue(EMPTY)),
      ...forEach('*.GetBool *.Bool *.IsSet', viperValue(constant(false))),
      ...forEach('*.GetInt *.Int', viperValue(constant(0))),
      ...forEach('*.Unmarshal *.UnmarshalKey *.UnmarshalExact', loadInto),
      '*.SetDefault'({ machine, args: [key, value = NULL] }) {
        machine.state(ViperDefaults).byKey.set(stringOf(key), value);
        return NULL;
      },
    },
  },
  {
    modules: [
      'github.com/kelseyhightower/envconfig',
      'github.com/caarlos0/env',
      'github.com/sethvargo/go-envconfig',
      'github.com/ilyakaznacheev/cleanenv',
      'github.com/ardanlabs/conf',
      'github.com/jinzhu/configor',
      'github.com/joeshaw/envdecode',
      'github.com/Netflix/go-env',
      'github.com/alecthomas/kong',
      'github.com/alexflint/go-arg',
      'github.com/jessevdk/go-flags',
      'github.com/joho/godotenv',
    ],
    role: 'inert',
    calls: { '*': loadInto },
  },
  {
    modules: [
      'encoding/json',
      'gopkg.in/yaml*',
      'sigs.k8s.io/yaml',
      'github.com/goccy/go-yaml',
      'github.com/BurntSushi/toml',
      'github.com/pelletier/go-toml',
    ],
    role: 'inert',
    calls: forEach('*.Unmarshal *.UnmarshalStrict *.Decode *.DecodeFile', loadAtStart),
  },
];
