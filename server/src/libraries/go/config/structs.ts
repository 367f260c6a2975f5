import { single } from '../../../flow/branches';
import { wordsOf } from '../../../flow/credentials';
import { newList, write } from '../../../flow/heap';
import type { LibraryCall, LibraryModel } from '../../../flow/library';
import { ownKeys } from '../../../flow/lists';
import { settingValue } from '../../../flow/settings';
import {
  cellOf,
  deepOrigin,
  isList,
  isNullish,
  NULL,
  originOf,
  type Obj,
  type Value,
} from '../../../flow/values';
import { addressOfNew, formOf, isOwnStruct } from '../../../languages/go/addresses';
import { dereference, nameBehind, store } from '../../../languages/go/pointers';
import { fieldValue, standInForNil } from '../../../languages/go/structs';
import { asTypeOf, taggedDefault, taggedVariable } from '../../../languages/go/tags';
import {
  fieldsOf,
  isSameType,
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
}

const TOP: Section = { prefix: '', key: '', depth: DEEPEST_SECTION };

function variableName(...parts: (string | undefined)[]): string {
  return wordsOf(parts.join(' ')).replaceAll(' ', '_').toUpperCase();
}

/** Makes each field a setting. Its default is the declared one, its tag's, or the value that it had. */
function fillSettings(call: LibraryCall, struct: Obj, defaults?: Defaults, section = TOP): void {
  const { machine, at } = call;
  for (const field of fieldsOf(cellOf(struct, TYPE))) {
    const name =
      taggedVariable(field.tag) || variableName(section.prefix, field.isEmbedded ? '' : field.name);
    const key = keyOfField(section.key, field);
    let current = single(machine, fieldValue(machine, struct, field, at));
    const type = withoutPointer(field.type);
    if (shapeOf(type)?.kind === 'struct') {
      if (current.kind !== 'object') current = single(machine, zeroValue(machine, type, at));
      if (type !== field.type) addressOfNew(current);
      if (current.kind === 'object' && section.depth > 0)
        fillSettings(call, current, defaults, { prefix: name, key, depth: section.depth - 1 });
      write(machine, struct, field.name, current);
    } else if (current.kind === 'constant' && !standInForNil(current)) {
      const declared = defaults?.(key);
      if (!declared && current.origin.settings) continue;
      const usual = declared ? asTypeOf(current, declared) : taggedDefault(field.tag, current);
      write(machine, struct, field.name, settingValue(name, at, usual));
    } else if (isList(current) && !current.at) {
      const setting = settingValue(name, at);
      const list = (): Value => {
        const declared = defaults?.(key);
        return isList(declared) ? declared : newList(machine, [], { more: originOf(setting) });
      };
      write(machine, struct, field.name, setting.kind === 'opaque' ? setting : list());
    }
  }
}

/** Fills each struct that it is given. Decoding what a caller sent is left to other models. */
export function loadInto(call: LibraryCall, defaults?: Defaults): Value | undefined {
  const { machine, args, at, receiver } = call;
  if (machine.run.walk && deepOrigin([...args, receiver ?? NULL]).inputs) return undefined;
  const structs = args
    // go-envconfig's `ProcessWith` takes the struct among its options.
    .map((arg) => (cellOf(arg, LIBRARY) && cellOf(arg, 'Target')) ?? arg)
    .map((arg) => single(machine, dereference(machine, arg, at)))
    .filter((arg) => shapeOf(cellOf(arg, TYPE))?.kind === 'struct');
  for (const struct of structs) if (struct.kind === 'object') fillSettings(call, struct, defaults);
  return structs.length > 0 ? NULL : undefined;
}

/** As in `Merge(&config, defaults)`: what another struct of the same type has set. */
function defaultsBeside({ machine, args, at }: LibraryCall, struct: Obj): Defaults | undefined {
  const other = args.find(
    (arg) => arg !== struct && isSameType(cellOf(arg, TYPE), cellOf(struct, TYPE)),
  );
  if (!other) return undefined;
  const isSet = ([, value]: [string, Value]): boolean =>
    value.kind !== 'constant' || Boolean(value.value);
  const byKey = new Map(flattened(machine, '', other, at).filter(isSet));
  return (key) => byKey.get(key);
}

const MAY_LOAD = /Load|Read|Parse|Unmarshal|Decode|Process|Bind|Fill|Populate|Var/;

/** A package that is not known may load settings too, into a blank struct or by a call that says so. */
export const mayLoadInto: LibraryModel = (call) => {
  const { machine, args, name, library, at } = call;
  if (machine.run.walk || machine.libraries.roleOf(library.module)) return undefined;
  for (const arg of args) {
    const held = dereference(machine, arg, at);
    if (isOwnStruct(held) && formOf(held) !== 'value') {
      const isBlank = formOf(held) !== 'pointer' && ownKeys(held).length === 0;
      const defaults = name === 'Merge' ? defaultsBeside(call, held) : undefined;
      if (isBlank || defaults || MAY_LOAD.test(name)) fillSettings(call, held, defaults);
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
