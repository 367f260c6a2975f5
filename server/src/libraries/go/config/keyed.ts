import type { Library, LibraryCall, LibraryModel } from '../../../flow/library';
import type { Machine } from '../../../flow/machine';
import { constant, NULL, originOf, stringOf, type Value } from '../../../flow/values';
import { asTypeOf } from '../../../languages/go/tags';
import { forEach } from '../standard';
import { flattened, isUsualSetUp, joinKeys, variable, type Defaults } from './defaults';
import { documentOf } from './documents';
import { Flags, zeroFor } from './flags';
import { loadInto } from './structs';

/** Viper and koanf, which keep settings by key. A project's instances are taken for one. */

class Declared {
  readonly overrides = new Map<string, Value>();
  readonly defaults = new Map<string, Value>();
  /** The flag that each key is bound to, where their names differ. */
  readonly flags = new Map<string, string | undefined>();
}

function declaredFor(machine: Machine, key: string): Value | undefined {
  const { overrides, defaults, flags } = machine.state(Declared);
  return (
    overrides.get(key) ??
    defaults.get(key) ??
    machine.state(Flags).byName.get(flags.get(key) ?? key)
  );
}

/** Those below the section that `Sub` or `Cut` has picked, and below a further key. */
function defaultsOf({ machine, library }: LibraryCall, section?: string): Defaults {
  const picks = library.calls.filter(({ name }) => name === 'Sub' || name === 'Cut');
  const steps = picks.map(({ args }) => stringOf(args[0]));
  return (key) => declaredFor(machine, joinKeys(...steps, section, key));
}

function declare(
  { machine, at }: LibraryCall,
  table: 'overrides' | 'defaults',
  key: string | undefined,
  value: Value = NULL,
): void {
  if (key === undefined || machine.run.walk) return;
  for (const [whole, plain] of flattened(machine, joinKeys(key), value, at))
    machine.state(Declared)[table].set(whole, plain);
}

const setDefault: LibraryModel = (call) => {
  declare(call, 'defaults', stringOf(call.args[0]), call.args[1]);
  return NULL;
};

const override: LibraryModel = (call) => {
  if (isUsualSetUp(call.machine)) declare(call, 'overrides', stringOf(call.args[0]), call.args[1]);
  return NULL;
};

const bindFlag: LibraryModel = ({ machine, args: [key, flag] }) => {
  const lookUp = flag?.kind === 'opaque' ? flag.library?.calls.at(-1) : undefined;
  machine.state(Declared).flags.set(joinKeys(stringOf(key)), stringOf(lookUp?.args[0]));
  return NULL;
};

const provider: LibraryModel = (call) => {
  declare(call, 'defaults', '', call.args[0]);
  return undefined;
};

const readDocument: LibraryModel = (call) => {
  for (const [key, value] of documentOf(call.args.slice(0, 1)))
    declare(call, 'defaults', key, value);
  return undefined;
};

function declaredAt(call: LibraryCall): Value | undefined {
  return defaultsOf(call)(stringOf(call.args[0]) ?? '');
}

const typedValue: LibraryModel = (call) => {
  return variable(call.args[0], call.at, asTypeOf(zeroFor(call.name), declaredAt(call)));
};

const anyValue: LibraryModel = (call) => {
  const declared = declaredAt(call);
  return declared && variable(call.args[0], call.at, declared);
};

const isSet: LibraryModel = (call) => {
  const { machine, args, at } = call;
  const hasDefault = machine.state(Declared).defaults.has(joinKeys(stringOf(args[0])));
  const setting = variable(args[0], at);
  return setting?.kind === 'constant' ? constant(hasDefault, originOf(setting)) : setting;
};

const unmarshal: LibraryModel = (call) => loadInto(call, defaultsOf(call, stringOf(call.args[0])));

/** `Key("enabled").MustBool(true)`. */
const iniValue: LibraryModel = ({ library, name, args: [usual = zeroFor(name)], at }) =>
  variable(library.calls.findLast((call) => call.name === 'Key')?.args[0], at, usual);

export const keyedLibraries: Library[] = [
  {
    modules: ['github.com/spf13/viper', 'github.com/knadh/koanf'],
    role: 'inert',
    calls: {
      ...forEach('*.GetString *.String *.GetStringSlice', typedValue),
      ...forEach('*.GetBool *.Bool *.GetInt *.Int', typedValue),
      '*.Get': anyValue,
      '*.IsSet': isSet,
      ...forEach('*.Unmarshal *.UnmarshalKey *.UnmarshalExact *.UnmarshalWithConf', unmarshal),
      '*.SetDefault': setDefault,
      ...forEach('*.ReadConfig *.MergeConfig *.Load', readDocument),
      '*.Set': override,
      '*.BindPFlag': bindFlag,
    },
  },
  {
    modules: ['confmap', 'structs'].map((name) => `github.com/knadh/koanf/providers/${name}`),
    calls: forEach('Provider ProviderWithDelim', provider),
  },
  {
    modules: ['gopkg.in/ini*', 'github.com/go-ini/ini'],
    calls: forEach('*.MustBool *.MustString *.MustInt', iniValue),
  },
];
