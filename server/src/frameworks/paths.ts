import { wordsOf } from '../flow/credentials';
import type { Value } from '../flow/values';
import { memoize } from '../workspace/memoize';

/** Route paths as they are reported: parameters as `:name`, catch-alls as `*`. */

export function joinPath(...parts: readonly (string | undefined)[]): string {
  const joined = `/${parts.join('/')}`.replace(/\/{2,}/g, '/');
  return joined.length > 1 && joined.endsWith('/') ? joined.slice(0, -1) : joined;
}

/** Stands for a piece of a path that could not be worked out. */
export const UNKNOWN_SEGMENT = '?';

/** How many segments a path has. */
export function depthOf(path: string): number {
  return path.split('/').filter(Boolean).length;
}

const DEPLOYMENT_PREFIX =
  /\b(base ?(path|url)|(sub|web|context) ?(path|root)|(url|path) (prefix|base)|base)$/;

/** A base path that whoever deploys the service may set. It is empty unless they do. */
export function isDeploymentPrefix(value: Value | undefined): boolean {
  return value?.kind === 'opaque' && DEPLOYMENT_PREFIX.test(wordsOf(value.name ?? ''));
}

/** Drops the patterns and optional marks of path-to-regexp's syntax, in any of its versions. */
export function displayPath(pattern: string): string {
  return joinPath(
    pattern
      .replace(/(:\w+)\((?:[^()]|\([^()]*\))*\)/g, '$1')
      .replace(/\(\.\*\)|:\w+[*+]|\*\w*/g, '*')
      .replace(/(:\w+)\?/g, '$1')
      .replace(/[{}]/g, ''),
  );
}

const PATTERN_TOKEN = /\/?:\w+(?:\((?:[^()]|\([^()]*\))*\))?[?*+]?|\(\.\*\)|\*\w*|[^]/g;

function tokenSource(token: string): string {
  if (token === '{') return '(?:';
  if (token === '}') return ')?';
  if (token === '(.*)' || token === '*') return '.*';
  if (token.startsWith('*')) return '.+';
  const parameter = /^(\/?):\w+.*?([?*+]?)$/.exec(token);
  if (parameter) return `(?:${parameter[1]}[^/]+)${parameter[2]}`;
  return token.replace(/[.+?^$()|[\]\\]/, '\\$&');
}

function matcherEndingIn(ending: string): (pattern: string) => RegExp {
  return memoize((pattern) => {
    try {
      return new RegExp(
        `^${pattern.replace(/\/$/, '').replace(PATTERN_TOKEN, tokenSource)}${ending}$`,
        'i',
      );
    } catch {
      return /(?!)/;
    }
  });
}

const exactMatcher = matcherEndingIn('/?');
const subtreeMatcher = matcherEndingIn('(?:/.*)?');

/**
 * Whether every request for a route matches a path-to-regexp pattern, of any version. With
 * `subpaths`, the pattern also covers what lies below it.
 */
export function patternCovers(pattern: string, route: string, subpaths = false): boolean {
  const matcher = (subpaths ? subtreeMatcher : exactMatcher)(pattern);
  const requests = route.includes('*')
    ? ['any', 'any/thing'].map((rest) => route.replaceAll('*', rest))
    : [route];
  return requests.every((request) => matcher.test(request));
}
