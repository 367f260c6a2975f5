import { secretSetting } from '../../../flow/credentials';
import { listed } from '../../../flow/fields';
import type { Library, LibraryCall, LibraryModel } from '../../../flow/library';
import { libraryPath } from '../../../flow/library-calls';
import type { Machine } from '../../../flow/machine';
import { settingValue } from '../../../flow/settings';
import {
  cellOf,
  constant,
  FALSE,
  NULL,
  originOf,
  stringOf,
  TRUE,
  type Obj,
  type Value,
} from '../../../flow/values';
import { results } from '../../../languages/go/errors';
import { LibraryLiterals } from '../../../languages/go/literals';
import { store } from '../../../languages/go/pointers';
import { asTypeOf } from '../../../languages/go/tags';
import { LIBRARY } from '../../../languages/go/types';
import { forEach } from '../standard';
import { EMPTY, variable } from './defaults';

/** Command-line flags. Each is a setting with the default that it is declared with. */

export const URFAVE = 'github.com/urfave/cli';

const FLAG = /^(String|Bool|Int|Int64|Uint|Float64|Duration|StringSlice)(Var)?(P)?$/;

export class Flags {
  readonly byName = new Map<string | undefined, Value>();
}

/** By the name of a flag's type or of its getter. */
export function zeroFor(name: string): Value {
  if (name.includes('Bool')) return name.includes('BoolT') ? TRUE : FALSE;
  return /Int|Uint/.test(name) ? constant(0) : EMPTY;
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

const wasGiven: LibraryModel = ({ args: [name], at }) => {
  const origin = originOf(variable(name, at));
  // A secret is taken to be given, and anything else to be left as it is.
  return origin.settings && constant(secretSetting(origin) !== undefined, origin);
};

interface WrittenFlag {
  literal: Obj;
  names: string[];
  usual: Value;
}

/** urfave/cli's flags are literals such as `cli.BoolFlag{Name: "debug", Value: true}`. */
function writtenFlags(machine: Machine): WrittenFlag[] {
  return machine.state(LibraryLiterals).all.flatMap((literal) => {
    const type = libraryPath(cellOf(literal, LIBRARY), URFAVE);
    if (!type?.endsWith('Flag()')) return [];
    const names = [cellOf(literal, 'Name'), cellOf(literal, 'Aliases')]
      .flatMap((it) => listed(it))
      .flatMap(({ value }) => stringOf(value)?.split(/,\s*/) ?? []);
    return { literal, names, usual: cellOf(literal, 'Value') ?? zeroFor(type) };
  });
}

const readWritten: LibraryModel = ({ machine, name, args: [flag], at }) => {
  const written = writtenFlags(machine).find(({ names }) => names.includes(stringOf(flag) ?? ''));
  const zero = zeroFor(name);
  return variable(flag, at, asTypeOf(zero, written?.usual));
};

export function fillDestinations({ machine, at }: LibraryCall): void {
  for (const { literal, names, usual } of writtenFlags(machine)) {
    const destination = cellOf(literal, 'Destination');
    if (destination && names[0] && usual.kind !== 'object')
      store(machine, destination, settingValue(names[0], at, usual), at);
  }
}

/** Kingpin's `Flag("debug", help).Default("true").Bool()`. */
const endOfChain: LibraryModel = ({ machine, library, name, args: [target], at }) => {
  const given = (method: string): Value | undefined =>
    library.calls.findLast((call) => call.name === method)?.args[0];
  const zero = zeroFor(name);
  const value = variable(given('Flag'), at, asTypeOf(zero, given('Default')));
  if (value && target) store(machine, target, value, at);
  return value;
};

export const flagLibraries: Library[] = [
  {
    modules: ['flag', 'github.com/spf13/pflag', 'github.com/spf13/cobra'],
    role: 'inert',
    calls: {
      '*': defineFlag,
      ...forEach('*.GetString *.GetBool *.GetInt', readFlag),
      '*.Changed': wasGiven,
    },
  },
  {
    modules: [URFAVE],
    role: 'inert',
    calls: {
      ...forEach('*.String *.Bool *.BoolT *.Int', readWritten),
      ...forEach('*.GlobalString *.GlobalBool *.GlobalBoolT *.GlobalInt', readWritten),
      '*.IsSet': wasGiven,
    },
  },
  {
    modules: ['github.com/alecthomas/kingpin', 'gopkg.in/alecthomas/kingpin*'],
    role: 'inert',
    calls: forEach('*.String *.StringVar *.Bool *.BoolVar *.Int *.IntVar', endOfChain),
  },
];
