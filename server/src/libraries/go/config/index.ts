import { presenceOfSecret } from '../../../flow/branches';
import type { Library, LibraryModel } from '../../../flow/library';
import { constant, NULL, originOf, stringOf, type Value } from '../../../flow/values';
import { results } from '../../../languages/go/errors';
import { forEach } from '../standard';
import { commandLibraries } from './commands';
import { isUsualSetUp, variable } from './defaults';
import { documentLibraries } from './documents';
import { flagLibraries } from './flags';
import { keyedLibraries } from './keyed';
import { copying, loadInto, loadNew, mayLoadInto, setByReflection } from './structs';

/** Settings: environment variables, flags, and the libraries that load them. */

/** What set-up gives the variables that a deployment leaves unset. */
class OwnVariables {
  readonly byName = new Map<string | undefined, Value | undefined>();
}

const setVariable: LibraryModel = ({ machine, args: [name, value] }) => {
  if (isUsualSetUp(machine) && value?.kind === 'constant')
    machine.state(OwnVariables).byName.set(stringOf(name), value);
  return undefined;
};

const getVariable: LibraryModel = ({ machine, args: [name], at }) =>
  variable(name, at, machine.state(OwnVariables).byName.get(stringOf(name)));

const lookUpVariable: LibraryModel = (call) => {
  const { machine } = call;
  const value = getVariable(call);
  if (!value) return undefined;
  const isSet =
    value.kind === 'opaque'
      ? presenceOfSecret(value)
      : constant(Boolean(stringOf(value)), originOf(value));
  return results(machine, value, isSet ?? NULL);
};

export const configLibraries: Library[] = [
  { modules: ['*'], calls: { '*': mayLoadInto } },
  {
    modules: ['os', 'syscall'],
    calls: { Getenv: getVariable, LookupEnv: lookUpVariable, Setenv: setVariable },
  },
  { modules: ['reflect'], calls: { '*': setByReflection } },
  {
    modules: ['dario.cat/mergo', 'github.com/imdario/mergo', 'github.com/jinzhu/copier'],
    calls: forEach('Merge Copy', copying(1, 0)),
  },
  {
    modules: ['github.com/mitchellh/mapstructure', 'github.com/go-viper/mapstructure'],
    calls: forEach('Decode WeakDecode', copying(0, 1)),
  },
  ...flagLibraries,
  ...commandLibraries,
  ...keyedLibraries,
  {
    modules: ['github.com/caarlos0/env'],
    calls: { ...forEach('ParseAs ParseAsWithOptions', loadNew), Must: ({ args }) => args[0] },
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
    calls: { '*': (call) => loadInto(call) },
  },
  ...documentLibraries,
];
