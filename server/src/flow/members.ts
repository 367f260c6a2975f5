import { spanKey, type Span } from '../workspace/source-file';
import { decide, single } from './branches';
import { classMember, instanceMember, PROTOTYPE, setterOf } from './classes';
import { callFunction, callValue } from './calls';
import { joinValues } from './conditions';
import {
  credentialKindOf,
  describeInput,
  isCredentialInput,
  isIdentityName,
  secretSetting,
} from './credentials';
import { once } from './explore';
import { sendsInheritedKey } from './flaws';
import { newObject, read, rawItems, write } from './heap';
import { libraryMember } from './library-calls';
import { addUnseen, itemsOf, mapCell, ownKeys, someItem, unknownItems, unseenIn } from './lists';
import type { Machine } from './machine';
import { joinOrigins, NO_ORIGIN, type CallerInput, type Check, type Origin } from './origin';
import { asKeyOf } from './route-keys';
import { builtInError } from './signals';
import {
  cellOf,
  constant,
  isNullish,
  ITEMS,
  keyOf,
  opaque,
  originOf,
  stringOf,
  UNDEFINED,
  unfollowed,
  withOrigin,
  type Constant,
  type Obj,
  type Opaque,
  type Value,
} from './values';
import { endPath, hasMetCredential, lastCheck, noteDenial, noteDoubt } from './walk-state';

/** Reading from a collection of inputs names the input; a body's fields nest. */
function narrowInput(input: CallerInput, key: string): CallerInput {
  const isField = input.place === 'body' && !/^\d+$/.test(key);
  return input.name === undefined || isField ? { ...input, name: key } : input;
}

export function opaqueMember(machine: Machine, object: Opaque, key: string): Opaque {
  const { inputs } = object.origin;
  const origin = inputs
    ? { ...object.origin, inputs: inputs.map((input) => narrowInput(input, key)) }
    : object.origin;
  const isHeaders = inputs?.[0]?.place === 'header' && inputs[0].name === undefined;
  const name = /^\d+$/.test(key) ? object.name : key;
  return opaque(machine.shorten(`${object.key}.${isHeaders ? key.toLowerCase() : key}`), origin, {
    name,
  });
}

/**
 * Ahead of the handler, reading from a missing user throws and so turns the caller away. Inside
 * it the caller is already in, and a crash is no protection.
 */
function memberOfNothing(machine: Machine, nothing: Constant, key: string, at: Span): Value {
  const { check, settings } = nothing.origin;
  if (settings) return opaque(`${settings[0]?.name}.${key}`, { settings });
  if (!check) {
    const doubt = { what: `${key} of a value that seems to be missing`, at, weak: true };
    return opaque(`?${spanKey(at)}`, { doubt });
  }
  const { walk, tape } = machine.run;
  if (!tape || walk?.inHandler) return constant(undefined, nothing.origin);
  noteDenial(machine, check);
  throw builtInError('TypeError');
}

function objectMember(machine: Machine, object: Obj, key: string, at: Span): Value | undefined {
  if (object.shape === 'list' && /^\d+$/.test(key)) {
    const item = itemsOf(machine, object)[Number(key)];
    if (item) return item;
    if (object.more) return someItem(machine, object, object.more);
  }
  return (
    read(machine, object, key, at) ??
    (object.class && instanceMember(machine, object.class, key, at)) ??
    inheritedMember(machine, object, key, at) ??
    fallbackMember(object, key, at)
  );
}

function inheritedMember(machine: Machine, object: Obj, key: string, at: Span): Value | undefined {
  const prototype = cellOf(object, PROTOTYPE);
  if (prototype?.kind === 'opaque') return getMember(machine, prototype, key, at);
  return prototype?.kind === 'object' ? objectMember(machine, prototype, key, at) : undefined;
}

/** A request has no user, unless the caller's own data has been copied onto it. */
function fallbackMember(object: Obj, key: string, at: Span): Value | undefined {
  const member = object.fallback?.(key, at);
  const isMissing = member?.kind === 'constant' && member.origin.check;
  return isMissing && !object.more && unseenIn(object)?.inputs ? undefined : member;
}

function missingMember(machine: Machine, object: Obj, key: string, at: Span): Value {
  const unseen = object.shape === 'record' && unseenIn(object);
  if (unseen) return opaqueMember(machine, opaque(keyOf(object), unseen), key);
  const isFilledElsewhere = object.class && object.lasting && machine.run.walk;
  if (isFilledElsewhere) return unfollowed(`${object.class?.name}.${key}`, at);
  return constant(undefined, { check: object.origin.check, settings: object.origin.settings });
}

/** Reads a property. A method comes back unbound. */
export function getMember(machine: Machine, from: Value, key: string, at: Span): Value {
  if (from.kind === 'choice' && !machine.run.tape && from.options.length > 1) {
    const options = from.options.filter((option) => !isNullish(option.value));
    return joinValues(
      options.map((it) => ({ ...it, value: getMember(machine, it.value, key, at) })),
    );
  }
  const object = single(machine, from);
  if (object.kind === 'constant' && isNullish(object))
    return memberOfNothing(machine, object, key, at);
  if (object.kind === 'opaque') {
    // A synchronous query's rows are used without being awaited.
    const rows = object.settle && /^(length|\d+)$/.test(key) && object.settle(machine, true);
    if (rows) return getMember(machine, rows, key, at);
    if (object.library) return libraryMember(machine, object, object.library, key, at);
    return machine.language.member(object, key, at) ?? opaqueMember(machine, object, key);
  }

  let found: Value | undefined;
  if (object.kind === 'object') found = objectMember(machine, object, key, at);
  else if (object.kind === 'class') found = classMember(machine, object, key, at);
  else if (object.kind === 'function') found = read(machine, object, key, at);
  found ??= machine.language.member(object, key, at);

  if (!found) return object.kind === 'object' ? missingMember(machine, object, key, at) : UNDEFINED;
  if (found.kind === 'function' && found.node.isGetter) {
    return callFunction(machine, found, [], at, object);
  }
  const { route } = originOf(object);
  return route ? withOrigin(found, { route }) : found;
}

/** What a table of secrets gives for a key that the caller chose: nothing. */
export function missInStore(key: Value, at: Span): Value | undefined {
  const { inputs } = originOf(key);
  const input = inputs?.find((each) => !each.decodedAt && isCredentialInput(each));
  if (!input) return undefined;
  const text = `Looks up ${describeInput(input)}, and finds nothing for a made-up one.`;
  return constant(undefined, {
    check: { credential: credentialKindOf(input, 'token'), text, at, inputs },
  });
}

const MOST_GUESSED_KEYS = 4;

/** What `table.constructor` is: something, with none of the fields of a real entry. */
function inheritedMethod(machine: Machine, miss: Value): Value {
  return newObject(machine, {}, { origin: originOf(miss), invoke: () => UNDEFINED });
}

/** Reads a table under a key that is not known: any of its values, or nothing. */
function guessEntry(machine: Machine, table: Obj, key: Opaque, at: Span): Value {
  const miss = missInStore(key, at);
  if (miss)
    return sendsInheritedKey(machine, table, key, at) ? inheritedMethod(machine, miss) : miss;
  const origin: Origin = joinOrigins(unknownItems(machine, table) ?? table.origin, key.origin);
  const name = machine.shorten(`${keyOf(table)}[${key.key}]`);
  const cells = table.shape === 'map' ? rawItems(table).map(mapCell) : ownKeys(table);
  const canGuess = machine.run.tape && cells.length > 0 && cells.length <= MOST_GUESSED_KEYS;
  if (!canGuess || origin.doubt) return opaque(name, { ...origin, inputs: undefined });
  const cell = cells[decide(machine, name, cells.length + 1)];
  return (cell && read(machine, table, cell, at)) || UNDEFINED;
}

/** A table of tokens is asked for one that the caller has not sent. */
function unsentKey(machine: Machine, table: Obj, key: Value, at: Span): Check | undefined {
  if (!table.lasting || !isNullish(key) || originOf(key).settings) return undefined;
  if (!once(machine, () => hasMetCredential(machine))) return undefined;
  return {
    credential: 'token',
    text: 'Looks up a credential that was not sent, and finds nothing.',
    at,
  };
}

/** Reads `object[key]`, or a map's entry. */
export function getIndexed(machine: Machine, from: Value, index: Value, at: Span): Value {
  const key = asKeyOf(from, single(machine, index));
  const isPlainKey = key.kind === 'constant' && from.kind !== 'object';
  if (isPlainKey) return getMember(machine, from, String(key.value), at);

  const object = single(machine, from);
  if (object.kind !== 'object') {
    const origin = joinOrigins(originOf(object), { doubt: originOf(key).doubt });
    if (object.kind === 'constant' && origin.check) return object;
    return opaque(machine.shorten(`${keyOf(object)}[${keyOf(key)}]`), origin);
  }
  const isMap = object.shape === 'map';
  const entry = isMap ? read(machine, object, mapCell(key), at) : undefined;
  if (!entry && key.kind === 'opaque') return guessEntry(machine, object, key, at);

  let found = entry;
  if (!isMap)
    found = getMember(
      machine,
      object,
      key.kind === 'constant' ? String(key.value) : keyOf(key),
      at,
    );
  const { route, check = unsentKey(machine, object, key, at) } = originOf(key);
  if (found && !isNullish(found)) return withOrigin(found, route ? { route } : originOf(UNDEFINED));
  const more = isMap && !check ? unknownItems(machine, object) : undefined;
  if (more) return opaque(machine.shorten(`${keyOf(object)}[${keyOf(key)}]`), more);
  return withOrigin(found ?? UNDEFINED, { check });
}

/** A secret that the service itself puts among a request's headers may pass any check after it. */
function noteIfSupplied(machine: Machine, inputs: Opaque, key: Value, value: Value): void {
  const { walk, tape, at } = machine.run;
  const place = inputs.origin.inputs?.[0]?.place;
  if (!walk || !tape || !at || !place || !secretSetting(originOf(value))) return;
  if (originOf(value).inputs || !isCredentialInput({ place, name: stringOf(key) })) return;
  noteDoubt(machine, { what: 'a credential that the service itself adds to the request', at });
  endPath(machine, 'admitted');
}

/** A key that the caller picks, or that set-up has from somewhere unseen, may be any. */
function noteUnknownKey(machine: Machine, table: Value, key: Value): void {
  if (
    table.kind !== 'object' ||
    table.fallback ||
    key.kind !== 'opaque' ||
    key.library?.calls.length === 0
  )
    return;
  const { inputs, doubt } = key.origin;
  if (inputs && !table.lasting && table.shape === 'record') addUnseen(machine, table, { inputs });
  else if (doubt && !machine.run.walk && key.key.endsWith('[]'))
    addUnseen(machine, table, { doubt });
}

/** `request.user = null` after a failed check stands for that check. */
function asKeptAfterCheck(machine: Machine, name: string | undefined, value: Value): Value {
  const isBlank =
    value.kind === 'constant' &&
    value.origin === NO_ORIGIN &&
    (value.value === false || isNullish(value));
  if (!machine.run.path.denied || !isBlank || !name || !isIdentityName(name)) return value;
  return withOrigin(value, { check: lastCheck(machine) });
}

/** Assigns as code does, which may call a setter. */
export function assignMember(
  machine: Machine,
  on: Value,
  key: Value,
  value: Value,
  at: Span,
): void {
  const name = on.kind === 'object' && on.shape === 'record' ? stringOf(key) : undefined;
  const setter = on.kind === 'object' && name !== undefined && setterOf(machine, on, name);
  if (setter) callValue(machine, setter, [value], at, { receiver: on });
  else setIndexed(machine, on, key, asKeptAfterCheck(machine, name, value));
}

export function setIndexed(machine: Machine, on: Value, index: Value, value: Value): void {
  const object = single(machine, on);
  const key = single(machine, index);
  if (object.kind === 'opaque') return noteIfSupplied(machine, object, key, value);
  if (object.kind === 'constant') return;
  const shape = object.kind === 'object' ? object.shape : 'record';
  const items = rawItems(object);
  if (shape === 'map' || shape === 'set') {
    if (!object.cells.has(mapCell(key))) write(machine, object, ITEMS, [...items, key]);
    write(machine, object, mapCell(key), value);
    noteUnknownKey(machine, object, key);
  } else if (shape === 'list' && key.kind === 'constant' && typeof key.value === 'number') {
    write(machine, object, ITEMS, items.toSpliced(key.value, 1, value));
  } else {
    write(machine, object, key.kind === 'constant' ? String(key.value) : keyOf(key), value);
    noteUnknownKey(machine, object, key);
  }
}
