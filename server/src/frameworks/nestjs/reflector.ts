import { single } from '../../flow/branches';
import { fieldOf, listed } from '../../flow/fields';
import { newList, newObject, rawItems } from '../../flow/heap';
import type { Library, LibraryCall } from '../../flow/library';
import { ownKeys } from '../../flow/lists';
import { joinOrigins, NO_ORIGIN } from '../../flow/origin';
import {
  isList,
  isNullish,
  keyOf,
  opaque,
  originOf,
  UNDEFINED,
  type Value,
} from '../../flow/values';
import { unfollowedDecorators } from '../../languages/typescript/decorators';
import { Metadata } from '../../languages/typescript/metadata';

/** One target's value. A decorator that could not be followed may be the one that sets it. */
function valueOn({ machine, args, at }: LibraryCall, target: Value): Value {
  const given = single(machine, args[0] ?? UNDEFINED);
  const key = (given.kind === 'object' && fieldOf(machine, given, 'KEY', at)) || given;
  const value = machine.state(Metadata).get(key, target);
  if (value) return value;
  const isSeen = target.kind === 'function' || target.kind === 'class';
  const doubt = isSeen
    ? (unfollowedDecorators(machine, target)[0] ?? originOf(key).doubt)
    : { what: 'whose metadata this reads', at };
  return doubt
    ? opaque(`metadata ${keyOf(key)} ${keyOf(target)}`, { doubt: { ...doubt, weak: false } })
    : UNDEFINED;
}

function valuesOn(call: LibraryCall): Value[] {
  return listed(call.args[1]).map((target) => valueOn(call, target.value));
}

function isUndefined(value: Value): boolean {
  return value.kind === 'constant' && value.value === undefined;
}

function merge(call: LibraryCall): Value {
  const { machine } = call;
  const values = valuesOn(call).filter((value) => !isUndefined(value));
  const unknown = values.find((value) => value.kind === 'opaque' && !value.present);
  if (unknown) return unknown;
  const origin = values.reduce((sum, value) => joinOrigins(sum, originOf(value)), NO_ORIGIN);
  const records = values.flatMap((value) =>
    value.kind === 'object' && !isList(value) ? [value] : [],
  );
  if (records.length === 0 || records.length < values.length) {
    const items = values.flatMap((value) =>
      isList(value) ? rawItems(value) : isNullish(value) ? [] : [value],
    );
    return newList(machine, items, { origin });
  }
  const fields = records.flatMap((record) =>
    ownKeys(record).map((key) => [key, record.cells.get(key) ?? UNDEFINED]),
  );
  return newObject(machine, Object.fromEntries(fields), { origin });
}

export const reflectorLibrary: Library = {
  modules: ['@nestjs/core'],
  calls: {
    'Reflector().get': (call) => valueOn(call, single(call.machine, call.args[1] ?? UNDEFINED)),
    'Reflector().getAll': (call) => newList(call.machine, valuesOn(call)),
    'Reflector().getAllAndOverride': (call) =>
      valuesOn(call).find((value) => !isUndefined(value)) ?? UNDEFINED,
    'Reflector().getAllAndMerge': merge,
  },
};
