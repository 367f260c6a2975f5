import { unescape } from 'node:querystring';
import { single } from '../../../flow/branches';
import { callValue } from '../../../flow/calls';
import { isCredentialInput } from '../../../flow/credentials';
import { choose } from '../../../flow/explore';
import type { Library, LibraryCall, LibraryModel } from '../../../flow/library';
import { libraryRoot } from '../../../flow/library-calls';
import type { Machine } from '../../../flow/machine';
import { getMember } from '../../../flow/members';
import { negate } from '../../../flow/operators';
import { asDefault, variableText } from '../../../flow/settings';
import { mapText, RouteText } from '../../../flow/route-text';
import { builtInError, Thrown } from '../../../flow/signals';
import {
  constant,
  isNullish,
  modelObject,
  opaque,
  originOf,
  stringOf,
  UNDEFINED,
  type Obj,
  type Value,
} from '../../../flow/values';
import { noteGlance } from '../../../flow/walk-state';
import type { Primitive } from '../../../ir/nodes';
import type { Span } from '../../../workspace/source-file';
import { metadataCalls } from '../metadata';
import { newCollection } from './collections';
import { valueOfJson } from './json';
import { objectCalls } from './objects';
import { promiseCalls } from './promises';
import { regexValue } from './regex';

/** The module name under which the language's and the runtime's globals are modelled. */
export const GLOBALS = 'globalThis';

const OTHER_RUNTIMES = new Set([
  'window',
  'document',
  'self',
  'location',
  'navigator',
  'Bun',
  'Deno',
]);

export function globalValue(machine: Machine, name: string, at: Span): Value | undefined {
  const root = libraryRoot(GLOBALS);
  if (name === 'globalThis' || name === 'global') return machine.state(Globals).object;
  return Object.hasOwn(globalThis, name) || OTHER_RUNTIMES.has(name)
    ? getMember(machine, root, name, at)
    : undefined;
}

class Globals {
  readonly environment = modelObject(
    { [ENVIRONMENT]: UNDEFINED },
    { fallback: (name, at) => variableText(name, at) },
  );
  readonly object: Obj;

  constructor(machine: Machine) {
    this.object = modelObject({}, { fallback: (name, at) => globalValue(machine, name, at) });
  }
}

/** A cell that marks `process.env`, so that a library that is handed it can be recognised. */
export const ENVIRONMENT = '#environment';

export function environmentObject(machine: Machine): Obj {
  return machine.state(Globals).environment;
}

/** `import.meta.env`: the environment, and what Vite says of a server that is built for production. */
export function bundlerEnvironment(machine: Machine): Obj {
  const stages: Record<string, boolean | string> = { DEV: false, PROD: true, MODE: 'production' };
  const fallback = (name: string, at: Span): Value =>
    Object.hasOwn(stages, name)
      ? constant(stages[name], { settings: [{ name, kind: 'stage', at }] })
      : getMember(machine, environmentObject(machine), name, at);
  return modelObject({ [ENVIRONMENT]: UNDEFINED, SSR: constant(true) }, { fallback });
}

/** What a credential holds, unpacked without verifying: the caller can make it say anything. */
export function decoded({ machine, args, at, result }: LibraryCall): Value {
  const token = single(machine, args[0] ?? UNDEFINED);
  if (token.kind !== 'opaque') return { ...result, library: undefined };
  const { inputs } = token.origin;
  const credential = inputs?.find(isCredentialInput);
  if (credential) noteGlance(machine, credential, at);
  const unpacked = inputs?.map((input) =>
    isCredentialInput(input) ? { ...input, decodedAt: at } : input,
  );
  return opaque(result.key, { ...token.origin, inputs: unpacked });
}

/** A caller may send what does not parse, and a `catch` may then skip the check behind it. */
export function parsing(parse: LibraryModel): LibraryModel {
  return (call) => {
    const { inputs, stored, doubt } = originOf(call.args[0]);
    const isSent = inputs !== undefined && !stored && !doubt;
    if (isSent && call.machine.run.catchers > 0 && choose(call.machine, 2) === 1)
      throw builtInError('SyntaxError');
    return parse(call);
  };
}

function parseJson(call: LibraryCall): Value {
  const [text] = call.args;
  const { run } = call.machine;
  if (text?.kind !== 'constant') return decoded(call);
  const { settings } = text.origin;
  try {
    const value = valueOfJson(JSON.parse(String(text.value)));
    return settings ? asDefault(value, text.origin) : value;
  } catch {
    // An unset variable throws, and what the `catch` makes of it would no longer be a setting.
    const isCaught = run.catchers > 0 && run.conditions.every(({ byDefault }) => byDefault);
    if (settings)
      return isCaught ? opaque(call.result.key, text.origin) : constant(undefined, text.origin);
    if (run.catchers > 0 && run.tape && stringOf(text)) throw builtInError('SyntaxError');
    return call.result;
  }
}

/** A conversion that keeps a constant a constant, and an unknown value's origin and name. */
function converting(convert: (value: string) => string | number) {
  return ({ machine, args }: LibraryCall): Value | undefined => {
    const value = single(machine, args[0] ?? UNDEFINED);
    if (value.kind === 'opaque') return { ...value, library: undefined };
    if (value.kind !== 'constant') return undefined;
    return value.value === undefined && (value.origin.settings || value.origin.check)
      ? value
      : constant(convert(String(value.value)), value.origin);
  };
}

const toText = converting((text) => text);

function sameText(call: LibraryCall): Value | undefined {
  return call.args[0] instanceof RouteText ? call.args[0] : toText(call);
}

/** `String(user?.id)` is a text that is there, even for a missing user. */
function spelledOut(call: LibraryCall): Value | undefined {
  const text = sameText(call);
  const { check, settings } = originOf(text);
  return check && !settings && isNullish(text) ? constant('undefined', { check }) : text;
}

function unescaped(call: LibraryCall): Value | undefined {
  const text = sameText(call);
  const isKnown = text instanceof RouteText || (text?.kind === 'constant' && stringOf(text));
  return isKnown ? mapText(text, 'unescaped', (escaped) => unescape(escaped)) : text;
}

function testing(test: (value: Primitive) => boolean): LibraryModel {
  return ({ args: [value] }) =>
    value?.kind === 'constant' && !value.origin.settings
      ? constant(test(value.value), value.origin)
      : undefined;
}

function callSoon({ machine, args: [callback = UNDEFINED], at }: LibraryCall): Value {
  return callValue(machine, callback, [], at);
}

function exit(): never {
  throw new Thrown(UNDEFINED);
}

const processCalls = { exit, nextTick: callSoon };

const bufferFrom = (call: LibraryCall): Value | undefined =>
  stringOf(call.args[1])?.startsWith('base64') &&
  call.args[0]?.kind === 'opaque' &&
  isEncodedClaims(call.args[0])
    ? decoded(call)
    : sameText(call);

/** A signature in base64 is still the credential; a token or Basic header has contents. */
function isEncodedClaims(value: Value & { kind: 'opaque' }): boolean {
  return !value.origin.inputs?.some((input) => /sig|hmac/i.test(input.name ?? ''));
}

export const builtInLibraries: Library[] = [
  {
    modules: [GLOBALS],
    role: 'inert',
    values: { 'process.env': environmentObject, 'Bun.env': environmentObject },
    calls: {
      ...objectCalls,
      ...promiseCalls,
      ...metadataCalls,
      'process.exit': exit,
      'process.nextTick': callSoon,
      setImmediate: callSoon,
      queueMicrotask: callSoon,
      'Deno.env.get': ({ args, at }) => variableText(stringOf(args[0]) ?? '', at),
      Map: (call) => newCollection('map', call),
      WeakMap: (call) => newCollection('map', call),
      Set: (call) => newCollection('set', call),
      Boolean: ({ machine, args, at }) =>
        negate(machine, negate(machine, args[0] ?? UNDEFINED, at), at),
      String: spelledOut,
      Number: converting(Number),
      'Number.isFinite': testing(Number.isFinite),
      'Number.isInteger': testing(Number.isInteger),
      'Number.isNaN': testing(Number.isNaN),
      isNaN: testing((value) => Number.isNaN(Number(value))),
      parseInt: converting((text) => parseInt(text, 10)),
      decodeURIComponent: parsing(unescaped),
      decodeURI: parsing(unescaped),
      BigInt: parsing(() => undefined),
      encodeURIComponent: sameText,
      atob: parsing(decoded),
      'Buffer.from': bufferFrom,
      'TextEncoder().encode': sameText,
      'JSON.parse': parsing(parseJson),
      Symbol: ({ args, at }) =>
        constant(`Symbol(${stringOf(args[0])})@${at.source.key}:${at.start}`),
      'Symbol.for': ({ args }) => constant(`Symbol(${stringOf(args[0])})`),
      RegExp: parsing(({ args }) => {
        const source = stringOf(args[0]);
        return source === undefined ? undefined : regexValue(source, stringOf(args[1]) ?? '');
      }),
    },
  },
  { modules: ['process'], role: 'inert', values: { env: environmentObject }, calls: processCalls },
  { modules: ['buffer'], role: 'inert', calls: { 'Buffer.from': bufferFrom } },
];
