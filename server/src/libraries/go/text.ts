import { single } from '../../flow/branches';
import { equals, proposition, testResult } from '../../flow/compare';
import { secretSetting } from '../../flow/credentials';
import { choose } from '../../flow/explore';
import { newList, newObject } from '../../flow/heap';
import type { Library, LibraryCall, LibraryModel } from '../../flow/library';
import { spreadItems } from '../../flow/lists';
import { concatenate } from '../../flow/operators';
import { recased, searchedText } from '../../flow/path-searches';
import { RouteText, tested } from '../../flow/route-text';
import { secretCheck } from '../../flow/secrets';
import {
  constant,
  deepOrigin,
  keyOf,
  native,
  NULL,
  numberOf,
  opaque,
  originOf,
  stringOf,
  type Value,
} from '../../flow/values';
import type { Primitive } from '../../ir/nodes';
import { holdsNow } from '../../languages/go/builtins';
import { newError, results } from '../../languages/go/errors';
import { forEach } from './standard';

/** Text: computed when it is known, and of the same origin when it is not. */

type Known = Primitive | string[];

export function knownTexts({ machine, args }: LibraryCall): string[] | undefined {
  const values = args.map((arg) => single(machine, arg));
  const texts = values.flatMap((it) => (it.kind === 'constant' ? [String(it.value ?? '')] : []));
  return texts.length === values.length ? texts : undefined;
}

function derivedText({ machine, args, name }: LibraryCall): Value {
  const [first] = args;
  const key = machine.shorten(`${name}(${args.map(keyOf).join()})`);
  return opaque(key, deepOrigin(args), { name: first?.kind === 'opaque' ? first.name : undefined });
}

/** A text made from others, of which the first may be a route's and is then not read. */
export function rewritten(compute: (...texts: string[]) => string): LibraryModel {
  return (call) => {
    const [first, ...rest] = call.args;
    const others = first instanceof RouteText && knownTexts({ ...call, args: rest });
    if (!others) return computed(compute)(call);
    const id = `${call.name}${JSON.stringify(others)}`;
    return first.map(id, (text) => compute(text, ...others), deepOrigin(call.args));
  };
}

function computed(compute: (...texts: string[]) => Known): LibraryModel {
  return (call) => {
    const texts = knownTexts(call);
    if (!texts) return derivedText(call);
    const value = compute(...texts);
    const origin = deepOrigin(call.args);
    if (!Array.isArray(value)) return constant(value, origin);
    return newList(
      call.machine,
      value.map((item) => constant(item, origin)),
    );
  };
}

/** The pieces of a route's text, of which no more is asked than how many there are. */
function divided(divide: (...texts: string[]) => string[]): LibraryModel {
  return (call) => {
    const [first, ...rest] = call.args;
    const others = first instanceof RouteText && knownTexts({ ...call, args: rest });
    if (!others) return computed(divide)(call);
    const id = `${call.name}${JSON.stringify(others)}`;
    const length = first.ask(id, (text) => divide(text, ...others).length);
    const piece = (_: unknown, index: number): Value =>
      first.map(
        `${id}[${index}]`,
        (text) => divide(text, ...others)[index] ?? '',
        deepOrigin(call.args),
      );
    return newList(call.machine, Array.from({ length }, piece));
  };
}

/** A rune is lowered to a text, so one that comes as a number is not known. */
function searched(find: (text: string, part: string) => number): LibraryModel {
  return (call) => (numberOf(call.args[1]) === undefined ? computed(find) : derivedText)(call);
}

/** Changing case or trimming space leaves an unknown text as present or absent as it was. */
function tidied(compute: (text: string) => string): LibraryModel {
  return (call) =>
    call.args[0] instanceof RouteText || knownTexts(call)
      ? recased(call.args[0] ?? NULL, rewritten(compute)(call))
      : call.args[0];
}

/** The arguments of a search, of which the first may be a URL that the caller has added to. */
function searchArguments(
  { machine, name, args, at }: LibraryCall,
  test: (text: string, part: string) => boolean,
): readonly Value[] {
  const [text = NULL, part] = args;
  const sought = part instanceof RouteText ? undefined : stringOf(part);
  if (sought === undefined) return args;
  const finds = (url: string): boolean => test(url, sought);
  return args.with(0, searchedText(machine, text, { name, sought, finds }, at));
}

function predicate(test: (text: string, part: string) => boolean): LibraryModel {
  return (call) => {
    const { machine, at } = call;
    const args = searchArguments(call, test);
    const asked = (arg: Value, index: number): Value =>
      index === 0
        ? tested(arg, args[1], call.name, (text, part) => test(text, String(part ?? '')))
        : arg;
    const [text, part] = knownTexts({ ...call, args: args.map(asked) }) ?? [];
    const origin = deepOrigin(args);
    if (text !== undefined) return testResult(test(text, part ?? ''), origin);
    const [whole = NULL, piece = NULL] = args;
    const check = secretSetting(originOf(piece)) && secretCheck(whole, piece, at, {});
    if (check) return constant(false, { check });
    const key = keyOf(derivedText(call));
    // A credential without its scheme is a missing one.
    if (!originOf(whole).inputs || !machine.run.tape) return proposition(machine, key, origin);
    return constant(holdsNow(machine, opaque(key, origin), at));
  };
}

function cut(split: (text: string, part: string) => Primitive[], count: number): LibraryModel {
  return (call) => {
    const [text, part] = knownTexts(call) ?? [];
    const origin = deepOrigin(call.args);
    const unknown = (index: number): Value =>
      opaque(`${keyOf(derivedText(call))}/${index}`, origin);
    const pieces =
      text === undefined
        ? Array.from({ length: count }, (_, index) => unknown(index))
        : split(text, part ?? '').map((piece) =>
            typeof piece === 'boolean' ? testResult(piece, origin) : constant(piece, origin),
          );
    return results(call.machine, ...pieces);
  };
}

const withoutPrefix = (text: string, prefix: string): string =>
  text.startsWith(prefix) ? text.slice(prefix.length) : text;
const withoutSuffix = (text: string, suffix: string): string =>
  text.endsWith(suffix) ? text.slice(0, text.length - suffix.length) : text;

function trimmed(text: string, characters: string, sides: 'left' | 'right' | 'both'): string {
  let [start, end] = [0, text.length];
  while (sides !== 'right' && start < end && characters.includes(text.charAt(start))) start++;
  while (sides !== 'left' && start < end && characters.includes(text.charAt(end - 1))) end--;
  return text.slice(start, end);
}

function splitN(text: string, separator: string, count: string): string[] {
  const parts = text.split(separator);
  const most = Number(count);
  return most > 0 && parts.length > most
    ? [...parts.slice(0, most - 1), parts.slice(most - 1).join(separator)]
    : parts;
}

const equal: LibraryModel = ({ machine, args: [left = NULL, right = NULL], at }) =>
  equals(machine, left, right, at);

const strings: Record<string, LibraryModel> = {
  HasPrefix: predicate((text, part) => text.startsWith(part)),
  HasSuffix: predicate((text, part) => text.endsWith(part)),
  Contains: predicate((text, part) => text.includes(part)),
  ContainsAny: predicate((text, set) => [...set].some((it) => text.includes(it))),
  Count: computed((text, part) => text.split(part).length - 1),
  Equal: equal,
  EqualFold: (call) =>
    (knownTexts(call) ? predicate((a, b) => a.toLowerCase() === b.toLowerCase()) : equal)(call),
  Compare(call) {
    const same = equal(call);
    if (same?.kind !== 'constant') return undefined;
    // A wrong guess may sort on either side of a secret.
    const isLess = same.origin.check && choose(call.machine, 2) === 1;
    return constant(same.value ? 0 : isLess ? -1 : 1, same.origin);
  },
  ToLower: tidied((text) => text.toLowerCase()),
  ToUpper: tidied((text) => text.toUpperCase()),
  TrimSpace: tidied((text) => text.trim()),
  Clone: tidied((text) => text),
  TrimPrefix: rewritten(withoutPrefix),
  TrimSuffix: rewritten(withoutSuffix),
  Trim: rewritten((text, set) => trimmed(text, set, 'both')),
  TrimLeft: rewritten((text, set) => trimmed(text, set, 'left')),
  TrimRight: rewritten((text, set) => trimmed(text, set, 'right')),
  ...forEach(
    'Split SplitSeq',
    divided((text, separator) => text.split(separator)),
  ),
  SplitN: divided(splitN),
  Fields: divided((text) => text.split(/\s+/).filter(Boolean)),
  ReplaceAll: rewritten((text, from, to) => text.split(from).join(to)),
  Replace: rewritten((text, from, to, count) =>
    splitN(text, from, String(Number(count) + 1)).join(to),
  ),
  ...forEach(
    'Index IndexByte IndexRune',
    searched((text, part) => text.indexOf(part)),
  ),
  ...forEach(
    'LastIndex LastIndexByte',
    searched((text, part) => text.lastIndexOf(part)),
  ),
  Cut: cut(
    (text, part) => [
      splitN(text, part, '2')[0],
      splitN(text, part, '2')[1] ?? '',
      text.includes(part),
    ],
    3,
  ),
  CutPrefix: cut((text, part) => [withoutPrefix(text, part), text.startsWith(part)], 2),
  CutSuffix: cut((text, part) => [withoutSuffix(text, part), text.endsWith(part)], 2),
  Join({ machine, args: [list = NULL, separator = NULL] }) {
    const { items, more } = spreadItems(machine, list);
    return more
      ? undefined
      : concatenate(machine, items.flatMap((item) => [separator, item]).slice(1));
  },
};

const sprintf: LibraryModel = ({ machine, args: [format, ...values] }) => {
  const pieces = stringOf(format)
    ?.replaceAll('%q', '"%s"')
    .split(/%[-+#\d.]*[a-zA-Z]/);
  if (pieces?.length !== values.length + 1) return undefined;
  const parts = pieces.flatMap((piece, index) => [
    constant(piece),
    ...values.slice(index, index + 1),
  ]);
  return concatenate(
    machine,
    parts.filter(
      (part) => part instanceof RouteText || stringOf(part) !== '' || originOf(part).settings,
    ),
  );
};

function parsed(parse: (text: string) => Primitive, zero: Primitive): LibraryModel {
  return (call) => {
    const [text] = knownTexts(call) ?? [];
    if (text === undefined) return undefined;
    const value = parse(text);
    const { machine, args } = call;
    const origin = deepOrigin(args);
    const isBad = value === undefined || Number.isNaN(value);
    const { check, settings } = origin;
    const error = isBad ? newError(machine, NULL, { check, settings }) : NULL;
    return results(machine, constant(isBad ? zero : value, origin), error);
  };
}

const parseUrl: LibraryModel = (call) => {
  const [, scheme = '', host = '', path] =
    /^(?:(\w+):\/\/([^/?#]*))?([^?#]*)/.exec(knownTexts(call)?.[0] ?? '') ?? [];
  if (!knownTexts(call)) return undefined;
  const { machine, args, result } = call;
  const text = (value = ''): Value => constant(value, deepOrigin(args));
  const fields = {
    Scheme: text(scheme),
    Host: text(host),
    Path: text(path),
    EscapedPath: native(() => text(path)),
  };
  return results(machine, newObject(machine, fields, { more: result.origin }), NULL);
};

export const textLibraries: Library[] = [
  { modules: ['net/url'], calls: { Parse: parseUrl } },
  { modules: ['strings', 'bytes'], calls: strings },
  {
    modules: ['fmt'],
    calls: { Sprintf: sprintf, Sprint: ({ machine, args }) => concatenate(machine, args) },
  },
  {
    modules: ['strconv'],
    calls: {
      ParseBool: parsed(
        (text) =>
          /^(1|t|true)$/i.test(text) ? true : /^(0|f|false)$/i.test(text) ? false : undefined,
        false,
      ),
      ...forEach(
        'Atoi ParseInt ParseUint',
        parsed((text) => Number.parseInt(text), 0),
      ),
      Itoa: computed((text) => text),
    },
  },
];
