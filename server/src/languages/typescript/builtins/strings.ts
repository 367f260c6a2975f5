import { single } from '../../../flow/branches';
import { proposition, testResult } from '../../../flow/compare';
import { secretSetting } from '../../../flow/credentials';
import { derived, newList } from '../../../flow/heap';
import { concatenate } from '../../../flow/operators';
import { joinOrigins, type Origin } from '../../../flow/origin';
import { noteExtensionTest, recased, searchedText } from '../../../flow/path-searches';
import { mapText, RouteText } from '../../../flow/route-text';
import { isBlankGuess, originOfPart, secretCheck } from '../../../flow/secrets';
import { isVariableText } from '../../../flow/settings';
import {
  constant,
  deepOrigin,
  keyOf,
  opaque,
  originOf,
  UNDEFINED,
  type Call,
  type Constant,
  type Opaque,
  type Value,
} from '../../../flow/values';
import { regexOf } from './regex';

const TESTS = ['startsWith', 'endsWith', 'includes'];
const SEARCHES = ['endsWith', 'includes', 'indexOf', 'match', 'search'];
const CUTS = ['slice', 'substring', 'substr'];
const REWRITES = [
  'toLowerCase',
  'toUpperCase',
  'toLocaleLowerCase',
  'toLocaleUpperCase',
  'trim',
  'trimStart',
  'trimEnd',
  ...CUTS,
  'replace',
  'replaceAll',
  'normalize',
  'toString',
  'valueOf',
  'charAt',
  'at',
];
const OTHERS = ['split', 'match', 'search', 'indexOf', 'lastIndexOf', 'localeCompare'];

export function isStringMethod(name: string): boolean {
  return TESTS.includes(name) || REWRITES.includes(name) || OTHERS.includes(name);
}

function listOf(
  { machine }: Call,
  name: string,
  items: Value[],
  { settings, route }: Origin,
): Value {
  // A configured list may hold more than its default does.
  const more = settings && name === 'split' ? { settings } : undefined;
  return newList(machine, items, { origin: name === 'match' ? { route } : { settings }, more });
}

function isMiss(result: unknown): boolean {
  return result === false || result === null || result === -1;
}

function resultValue(call: Call, name: string, result: unknown, origin: Origin): Value {
  const kept = isMiss(result) ? testResult(false, origin).origin : origin;
  if (!Array.isArray(result)) return constant(result as Constant['value'], kept);
  const items = result.map((item: string | undefined) => constant(item, origin));
  return listOf(call, name, items, origin);
}

function shapeOf(result: unknown): unknown {
  if (typeof result === 'string') return 'text';
  return Array.isArray(result) ? `${result.map(shapeOf)}.` : result;
}

/** Like `resultValue`, asking no more of a route's text than the shape of the result. */
function routeResult(
  call: Call,
  name: string,
  text: RouteText,
  args: unknown[],
  apply: (subject: string) => unknown,
): Value {
  const id = `${name}(${args.map((arg) => `${typeof arg} ${String(arg)}`).join()})`;
  text.ask(id, (subject) => shapeOf(apply(subject)));
  const result = apply(text.unasked);
  if (typeof result === 'string') return text.map(id, (subject) => String(apply(subject)));
  if (!Array.isArray(result)) return resultValue(call, name, result, text.origin);
  const itemAt = (index: number): Constant =>
    text.map(`${id}[${index}]`, (subject) => String((apply(subject) as unknown[] | null)?.[index]));
  const items = result.map((it, index) =>
    it === undefined ? constant(it, text.origin) : itemAt(index),
  );
  return listOf(call, name, items, text.origin);
}

/** Runs a method whose text and arguments are all known. */
function applyKnown(
  name: string,
  given: Constant,
  args: unknown[],
  origin: Origin,
  call: Call,
): Value | undefined {
  const method = String.prototype[name as 'slice'] as (...args: unknown[]) => unknown;
  const apply = (subject: string): unknown =>
    method.apply(
      subject,
      args.map((it) => (it instanceof RegExp ? new RegExp(it) : it)),
    );
  const [sought] = args;
  const isSearch =
    SEARCHES.includes(name) && (typeof sought === 'string' || sought instanceof RegExp);
  const finds = (subject: string): boolean => !isMiss(apply(subject));
  if (name === 'split' && sought === '.') noteExtensionTest(call, given);
  try {
    const text = isSearch
      ? searchedText(call.machine, given, { name, sought, finds }, call.at)
      : given;
    const kept = text === given ? origin : text.origin;
    const result =
      text instanceof RouteText
        ? routeResult(call, name, text.withOrigin(kept), args, apply)
        : resultValue(call, name, apply(String(text.value)), kept);
    return name.endsWith('Case') ? recased(text, result) : result;
  } catch (signal) {
    // The method has refused its arguments.
    if (signal instanceof Error) return undefined;
    throw signal;
  }
}

/** A method of a string whose text is known, or of a setting that is unset by default. */
export function callStringMethod(name: string, text: Constant, call: Call): Value | undefined {
  const { machine, at } = call;
  const args = call.args.map((arg) => single(machine, arg));
  if (name === 'concat') return concatenate(machine, [text, ...args]);
  if (!isStringMethod(name)) return undefined;

  const check = args[0] && TESTS.includes(name) ? secretCheck(text, args[0], at, {}) : undefined;
  if (check) return constant(false, { check });
  const { settings } = originOf(args[0]);
  if (TESTS.includes(name) && isBlankGuess(text) && secretSetting({ settings }))
    return constant(false);
  if (!(text instanceof RouteText) && text.value === undefined) {
    if (name === 'split') return resultValue(call, name, [], text.origin);
    return TESTS.includes(name) ? constant(false, text.origin) : text;
  }
  const origin = joinOrigins(text.origin, deepOrigin(args));
  const known = args.map((arg) => (arg.kind === 'constant' ? arg.value : regexOf(arg)));
  if (args.some((arg, index) => arg.kind !== 'constant' && !known[index])) {
    const doubt =
      origin.doubt ??
      (origin.inputs ? undefined : { what: `${name}() of a pattern`, at, weak: true });
    return derived(machine, `${keyOf(text)}.${name}(${args.map(keyOf).join()})`, {
      ...origin,
      doubt,
    });
  }
  return applyKnown(name, text, known, origin, call);
}

/** A string method of a value that is not known. A rewritten credential is still a credential. */
export function callOpaqueStringMethod(name: string, text: Opaque, call: Call): Value | undefined {
  const { machine, args, at } = call;
  if (!isStringMethod(name)) return undefined;
  const key = machine.shorten(`${text.key}.${name}(${args.map(keyOf).join()})`);
  if (name === 'toString' || name === 'valueOf') return { ...text, library: undefined };
  if (REWRITES.includes(name) || name === 'split' || name === 'match') {
    const origin = CUTS.includes(name) ? originOfPart(text.origin, args, at) : text.origin;
    const kept = origin === text.origin ? text.name : undefined;
    return opaque(key, origin, { name: kept, present: name === 'split' });
  }
  const [other = UNDEFINED] = args;
  // Any one character of a secret is part of it.
  if (name !== 'localeCompare' && isVariableText(text) && originOf(other).inputs)
    return (TESTS.includes(name) ? proposition : derived)(machine, key, originOf(other));
  // Splitting a variable that is set to nothing gives the one empty text.
  if (name === 'includes' && isBlankGuess(other) && secretSetting(text.origin))
    return constant(false, { settings: text.origin.settings });
  const check = secretCheck(text, single(machine, other), at, { membership: !text.origin.inputs });
  if (check) return constant(TESTS.includes(name) ? false : -1, { check });
  const origin = joinOrigins(text.origin, deepOrigin(args));
  if (!TESTS.includes(name))
    return derived(machine, key, { ...origin, inputs: origin.inputs && [{ place: 'other' }] });
  return machine.run.tape ? derived(machine, key, origin) : proposition(machine, key, origin);
}

/** `pattern.test(text)` and `pattern.exec(text)`. */
export function callRegexMethod(name: string, regex: Value, call: Call): Value | undefined {
  const { machine, args } = call;
  if (name !== 'test' && name !== 'exec') return undefined;
  const given = single(machine, args[0] ?? UNDEFINED);
  const pattern = regexOf(regex);
  const finds = (it: string): boolean => pattern !== undefined && it.search(pattern) !== -1;
  const text = pattern
    ? searchedText(machine, given, { name, sought: pattern, finds }, call.at)
    : given;
  const matching = { ...call, args: [regex] };
  if (text.kind === 'opaque') return callOpaqueStringMethod('match', text, matching);
  if (text.kind !== 'constant') return undefined;
  if (name === 'test' && pattern && text instanceof RouteText)
    return testResult(text.ask(`test ${pattern}`, finds), text.origin);
  const match = callStringMethod('match', mapText(text, 'text', String), matching);
  if (name === 'exec' || !match || match.kind === 'opaque') return match;
  return testResult(match.kind === 'object', text.origin);
}
