import { minimatch } from 'minimatch';
import { pathToRegexp } from 'path-to-regexp6';
import { isTrue, single } from '../../flow/branches';
import { callValue } from '../../flow/calls';
import { testResult } from '../../flow/compare';
import { fieldOf, isOnByDefault, listed } from '../../flow/fields';
import type { Machine } from '../../flow/machine';
import { getMember } from '../../flow/members';
import { textOf } from '../../flow/text';
import {
  isCallable,
  isList,
  native,
  originOf,
  stringOf,
  UNDEFINED,
  unfollowed,
  type Call,
  type Value,
} from '../../flow/values';
import { regexOf, regexValue } from '../../languages/typescript/builtins/regex';
import type { Span } from '../../workspace/source-file';

/** Path patterns in the syntax of path-to-regexp 6, which Next.js and its auth libraries share. */

/** `undefined` if the pattern is invalid, or could take exponential time. */
export function compilePattern(
  pattern: string,
  { sensitive = false, suffix = '' } = {},
): RegExp | undefined {
  if (!regexOf(regexValue(pattern, ''))) return undefined;
  try {
    return pathToRegexp(pattern + suffix, [], { sensitive });
  } catch {
    return undefined;
  }
}

/** The path of a Next.js request. */
export function pathnameOf(machine: Machine, request: Value | undefined, at: Span): Value {
  const url = fieldOf(machine, request, 'nextUrl', at);
  return url ? getMember(machine, url, 'pathname', at) : unfollowed("the request's path", at);
}

export type PatternTest = (pattern: string, path: string) => boolean | undefined;

const matchesPattern: PatternTest = (pattern, path) => compilePattern(pattern)?.test(path);

function matchPath(
  { machine, at }: Call,
  pathname: Value,
  patterns: Value,
  test: PatternTest,
): Value {
  const path = stringOf(pathname);
  if (path === undefined) return unfollowed("the request's path", at);
  const matches = listed(patterns)
    .filter(isOnByDefault)
    .map(({ value }) => {
      const text = textOf(machine, value);
      return text === undefined ? regexOf(value)?.test(path) : test(text, path);
    });
  if (matches.includes(true)) return testResult(true, originOf(pathname));
  const isComplete = !matches.includes(undefined) && !(isList(patterns) && patterns.more);
  return isComplete ? testResult(false, originOf(pathname)) : unfollowed('a route pattern', at);
}

/** Whether the request, a call's first argument, matches patterns, regular expressions or a test. */
export function matchRoutes(call: Call, routes: Value | undefined, test = matchesPattern): Value {
  const { machine, args, at } = call;
  const given = single(machine, routes ?? UNDEFINED);
  if (isCallable(given)) return callValue(machine, given, args.slice(0, 1), at);
  return matchPath(call, pathnameOf(machine, args[0], at), given, test);
}

/** `createRouteMatcher(routes)`. What it makes only answers; it refuses nobody. */
export function routeMatcher({ args: [routes] }: Call): Value {
  return native((call) => matchRoutes(call, routes));
}

/** `isMatch(path, globs)`. */
export function matchGlobs(call: Call): Value {
  const [path = UNDEFINED, globs = UNDEFINED] = call.args;
  return matchPath(
    call,
    path,
    globs,
    (glob, text) => minimatch(text, glob) || minimatch(`${text}/`, glob),
  );
}

export function isMatch(call: Call, routes: Value | undefined, test?: PatternTest): boolean {
  return isTrue(call.machine, matchRoutes(call, routes, test), call.at);
}
