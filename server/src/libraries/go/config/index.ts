import { presenceOfSecret } from '../../../flow/branches';
import type { Library, LibraryModel } from '../../../flow/library';
import { constant, NULL, originOf, stringOf } from '../../../flow/values';
import { results } from '../../../languages/go/errors';
import { forEach } from '../standard';
import { commandLibraries } from './commands';
import { variable } from './defaults';
import { flagLibraries } from './flags';
import { keyedLibraries } from './keyed';
import { loadInto, mayLoadInto } from './structs';

/** Settings: environment variables, flags, and the libraries that load them. */

const loadAtStart: LibraryModel = (call) => (call.machine.run.walk ? undefined : loadInto(call));

const lookUpVariable: LibraryModel = ({ machine, args: [name], at }) => {
  const value = variable(name, at);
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
    calls: { Getenv: ({ args, at }) => variable(args[0], at), LookupEnv: lookUpVariable },
  },
  ...flagLibraries,
  ...commandLibraries,
  ...keyedLibraries,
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
