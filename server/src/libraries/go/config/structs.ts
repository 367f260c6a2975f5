import { single } from '../../../flow/branches';
import { callFunction } from '../../../flow/calls';
import { wordsOf } from '../../../flow/credentials';
import { newList, rawItems, write } from '../../../flow/heap';
import type { LibraryCall, LibraryModel } from '../../../flow/library';
import { ownKeys } from '../../../flow/lists';
import { settingValue } from '../../../flow/settings';
import { attempt } from '../../../flow/signals';
import {
  cellOf,
  constant,
  deepOrigin,
  isList,
  isNullish,
  NULL,
  opaque,
  originOf,
  stringOf,
  type Obj,
  type Value,
} from '../../../flow/values';
import { addressOfNew, formOf, isOwnStruct } from '../../../languages/go/addresses';
import { results } from '../../../languages/go/errors';
import { dereference, nameBehind, store } from '../../../languages/go/pointers';
import { fieldValue, methodOf, standInForNil } from '../../../languages/go/structs';
import { asTypeOf, defaultInTag, taggedVariable } from '../../../languages/go/tags';
import {
  fieldsOf,
  LIBRARY,
  shapeOf,
  TYPE,
  withoutPointer,
  zeroValue,
} from '../../../languages/go/types';
import { DEEPEST_SECTION, flattened, keyOfField, type Defaults } from './defaults';

/** The structs that libraries fill with settings. */

interface Section {
  /** What its variables start with. */
  prefix: string;
  key: string;
  depth: number;
  /** The tags that give a field another key, as in `yaml|json`. */
  tags?: string;
}

const TOP: Section = { prefix: '', key: '', depth: DEEPEST_SECTION };

function variableName(...parts: (string | undefined)[]): string {
  return wordsOf(parts.join(' ')).replaceAll(' ', '_').toUpperCase();
}

/** Makes each field a setting. Its default is the declared one, its tag's, or the value that it had. */
function fillSettings(call: LibraryCall, struct: Obj, defaults?: Defaults, section = TOP): void {
  const { machine, at } = call;
  if (call.library.module.includes('yaml')) runOwnDecoder(call, struct);
  for (const field of fieldsOf(cellOf(struct, TYPE))) {
    const name =
      taggedVariable(field.tag) || variableName(section.prefix, field.isEmbedded ? '' : field.name);
    const key = keyOfField(section.key, field, section.tags);
    let current = single(machine, fieldValue(machine, struct, field, at));
    const type = withoutPointer(field.type);
    if (shapeOf(type)?.kind === 'struct') {
      if (current.kind !== 'object') current = single(machine, zeroValue(machine, type, at));
      if (type !== field.type) addressOfNew(current);
      if (current.kind === 'object' && section.depth > 0)
        fillSettings(call, current, defaults, {
          ...section,
          prefix: name,
          key,
          depth: section.depth - 1,
        });
      write(machine, struct, field.name, current);
    } else if (current.kind === 'constant' && !standInForNil(current)) {
      const declared = defaults?.(key);
      const given = declared ?? defaultInTag(field.tag);
      if (!declared && current.origin.settings) continue;
      const zero = isNullish(current) ? zeroValue(machine, type, at) : current;
      write(
        machine,
        struct,
        field.name,
        settingValue(name, at, given ? asTypeOf(zero, given) : current),
      );
    } else if (isList(current) && !current.at) {
      write(
        machine,
        struct,
        field.name,
        listSetting(call, name, defaults?.(key) ?? defaultInTag(field.tag)),
      );
    }
  }
}

function listSetting({ machine, at }: LibraryCall, name: string, usual: Value | undefined): Value {
  const setting = settingValue(name, at);
  if (setting.kind === 'opaque') return setting;
  const texts = stringOf(usual)?.split(',').filter(Boolean) ?? [];
  const items = isList(usual) ? rawItems(usual) : texts.map((text) => constant(text));
  return newList(machine, items, { more: originOf(setting) });
}

/** A struct that decodes itself usually starts by taking its defaults. */
function runOwnDecoder({ machine, result, at }: LibraryCall, struct: Obj): void {
  const decoder = methodOf(cellOf(struct, TYPE), 'UnmarshalYAML');
  if (decoder && machine.run.frame?.node !== decoder.node)
    attempt(() => callFunction(machine, decoder, [opaque(`${result.key} document`)], at, struct));
}

/** Fills each struct that it is given. Decoding what a caller sent is left to other models. */
export function loadInto(call: LibraryCall, defaults?: Defaults, tags?: string): Value | undefined {
  const { machine, args, at, receiver } = call;
  if (machine.run.walk && deepOrigin([...args, receiver ?? NULL]).inputs) return undefined;
  const structs = args
    // go-envconfig's `ProcessWith` takes the struct among its options.
    .map((arg) => (cellOf(arg, LIBRARY) && cellOf(arg, 'Target')) ?? arg)
    .map((arg) => single(machine, dereference(machine, arg, at)))
    .filter((arg) => shapeOf(cellOf(arg, TYPE))?.kind === 'struct');
  for (const struct of structs)
    if (struct.kind === 'object') fillSettings(call, struct, defaults, { ...TOP, tags });
  return structs.length > 0 ? NULL : undefined;
}

/** `ParseAs[Config]()` makes the struct that it fills. */
export const loadNew: LibraryModel = (call) => {
  const { machine, library, at } = call;
  const struct = library.typeArgument && zeroValue(machine, library.typeArgument, at);
  if (struct?.kind !== 'object') return undefined;
  fillSettings(call, struct);
  return results(machine, struct, NULL);
};

/** A call that copies a map or a struct into another struct, while set-up puts its settings together. */
export function copying(from: number, to: number): LibraryModel {
  return (call) => {
    const { machine, args, at } = call;
    const [source, target] = [args[from], args[to]];
    if (machine.run.walk || !source || !target) return undefined;
    const isSet = ([, value]: [string, Value]): boolean =>
      value.kind !== 'constant' || Boolean(value.value);
    const byKey = new Map(flattened(machine, '', source, at).filter(isSet));
    return loadInto({ ...call, args: [target] }, (key) => byKey.get(key));
  };
}

/** Set-up that sets a struct's fields by reflection is taken to be a loader of its own. */
export const setByReflection: LibraryModel = (call) => {
  const [first] = call.library.calls;
  const isSetter = call.name.startsWith('Set') && first?.name === 'ValueOf';
  return isSetter && !call.machine.run.walk ? loadInto({ ...call, args: first.args }) : undefined;
};

const MAY_LOAD = /Load|Read|Parse|Unmarshal|Decode|Process|Bind|Fill|Populate|Var/;

/** A package that is not known may load settings too, into a blank struct or by a call that says so. */
export const mayLoadInto: LibraryModel = (call) => {
  const { machine, args, name, library, at } = call;
  if (machine.run.walk || machine.libraries.roleOf(library.module)) return undefined;
  for (const arg of args) {
    const held = dereference(machine, arg, at);
    if (isOwnStruct(held) && formOf(held) !== 'value') {
      const isBlank = formOf(held) !== 'pointer' && ownKeys(held).length === 0;
      if (isBlank || MAY_LOAD.test(name)) fillSettings(call, held);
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
