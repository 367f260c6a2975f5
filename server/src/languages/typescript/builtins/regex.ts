import { constant, modelObject, type Value } from '../../../flow/values';

const patterns = new WeakMap<Value, RegExp>();

/** A repeated group that itself repeats or alternates can take exponential time on a route's path. */
const MAY_BACKTRACK = /\((?:[^()\\]|\\.)*[+*|](?:[^()\\]|\\.)*\)[+*{]|\)[+*?]?\)[+*{]/;

export function regexValue(source: string, flags: string): Value {
  const value = modelObject({ source: constant(source), '#regex': constant(true) });
  try {
    if (!MAY_BACKTRACK.test(source)) patterns.set(value, new RegExp(source, flags));
  } catch {
    // An invalid pattern stays a regular expression whose matches are not known.
  }
  return value;
}

export function isRegex(value: Value | undefined): boolean {
  return value?.kind === 'object' && value.cells.has('#regex');
}

/** A fresh copy, so that no `lastIndex` carries over between paths. */
export function regexOf(value: Value | undefined): RegExp | undefined {
  const pattern = value && patterns.get(value);
  return pattern && new RegExp(pattern);
}
