import { isIdentityName } from '../../flow/credentials';
import { once } from '../../flow/explore';
import { newObject, write } from '../../flow/heap';
import type { Machine } from '../../flow/machine';
import { getIndexed } from '../../flow/members';
import { NO_ORIGIN, type Check, type InputPlace } from '../../flow/origin';
import { asWholeUrl } from '../../flow/path-searches';
import { mapText } from '../../flow/route-text';
import {
  constant,
  isNullish,
  isValue,
  keyOf,
  modelObject,
  originOf,
  native,
  opaque,
  UNDEFINED,
  type Constant,
  type Obj,
  type Value,
} from '../../flow/values';
import { hasFound } from '../../flow/walk-state';
import { callerValue } from '../../libraries/typescript/credential-parsers';
import { spanMatches, type Span } from '../../workspace/source-file';

/** The anonymous request as Node's servers present it: Express, Fastify and those built on them. */

/** The cell in which a request keeps its whole path, whatever middleware does to the others. */
const WHOLE = '#path';

/** What only a verifier would have set, and has not. */
export function missingIdentity(what: string, at: Span, credential = 'identity'): Value {
  const check: Check = { credential, text: `${what} is not set for an anonymous caller.`, at };
  return constant(undefined, { check });
}

/** `null` or `false` where a context keeps the user or the session stands for a caller who has none. */
export function asContextEntry(key: string, value: Value, at: Span): Value {
  const isBare =
    value.kind === 'constant' &&
    (isNullish(value) || (value.value === false && value.origin === NO_ORIGIN)) &&
    !value.origin.check;
  if (!isBare || !(key === 'session' || isIdentityName(key))) return value;
  return constant(value.value, originOf(missingIdentity(`context.${key}`, at)));
}

/**
 * A property that nothing on this path has set. It is missing if it holds an identity or a check
 * has already failed; otherwise something that was not followed may have set it.
 */
export function unsetProperty(machine: Machine, owner: string, key: string, at: Span): Value {
  const wasToBeSet = (): boolean =>
    hasFound(machine, 'checks', ({ checks }) => checks.size > 0) && isAssigned(machine, key);
  if (isIdentityName(key) || once(machine, wasToBeSet)) {
    return missingIdentity(`${owner}.${key}`, at);
  }
  return opaque(
    `${owner}.${key}`,
    { doubt: { what: `what sets ${owner}.${key}`, at, weak: true } },
    { name: key },
  );
}

/** Whether code that this request has run assigns to a property, as in `request.name = value`. */
function isAssigned(machine: Machine, key: string): boolean {
  if (!/^\w+$/.test(key)) return false;
  const assignment = new RegExp(`(\\.${key}|\\[['"]${key}['"]\\]) = |\\.set\\(['"]${key}['"]`);
  return hasFound(machine, `assigned ${key}`, ({ entered }) =>
    [...entered.keys()].some(({ at }) => spanMatches(at, assignment)),
  );
}

/** All of the caller's headers, cookies or the like. Reading a property names the input. */
export function inputs(place: InputPlace): Value {
  return callerValue({ place }, { present: true });
}

/** A route's path or name: a test of it is an allowlist. */
export function routePath(path: string): Constant {
  return constant(path, { route: { kind: 'allowlist', name: 'path' } });
}

/** The whole path of the request that is on its way. */
export function ownPath(machine: Machine, path: string): Constant {
  return machine.inquiry.partOfLine('path', path, routePath(path).origin);
}

/** The path as the route has it, however the request spells it. */
export function ownPattern(machine: Machine, path: string): Constant {
  return machine.inquiry.partOfLine('pattern', path, routePath(path).origin);
}

export function ownMethod(machine: Machine, method: string): Value {
  if (method === 'ANY') return callerValue({ place: 'method', name: 'method' }, { present: true });
  return machine.inquiry.partOfLine('method', method, {
    route: { kind: 'allowlist', name: 'method' },
  });
}

/** Shows middleware the path below its mount point, as Express does. `depth` counts that point's segments. */
export function showPath(machine: Machine, request: Obj, depth: number): void {
  const whole = request.cells.get(WHOLE);
  if (!isValue(whole) || whole.kind !== 'constant') return;
  const segmentsOf = (path: string): string[] => path.split('/').slice(1);
  const part = (name: string, pick: (all: string[]) => string[]): Constant =>
    mapText(whole, `${name} ${depth}`, (path) => `/${pick(segmentsOf(path)).join('/')}`);
  const below = depth === 0 ? whole : part('below', (all) => all.slice(depth));
  const base = depth === 0 ? constant('') : part('above', (all) => all.slice(0, depth));
  for (const [key, value] of [
    ['path', below],
    ['url', asWholeUrl(below)],
    ['baseUrl', base],
  ] as const) {
    const shown = request.cells.get(key);
    if (!isValue(shown) || keyOf(shown) !== keyOf(value)) write(machine, request, key, value);
  }
}

/** A server-side session that nobody has signed in to. */
export function emptySession(machine: Machine): Obj {
  const entry = (key: string, at: Span): Value =>
    isIdentityName(key)
      ? missingIdentity(`session.${key}`, at, 'session')
      : opaque(
          `session.${key}`,
          { stored: true, doubt: { what: `what sets session.${key}`, at, weak: true } },
          { name: key },
        );
  const get = native(({ args: [key], at }) =>
    entry(key?.kind === 'constant' ? String(key.value) : '', at),
  );
  return newObject(
    machine,
    { get, id: opaque('session.id', {}, { present: true }) },
    { fallback: entry },
  );
}

const HARMLESS =
  /^(ips?|hostname|host|protocol|secure|socket|connection|xhr|subdomains|files?|id|log|app|server|is|accepts\w*|on|once|pipe|useragent|clientIp|i18n\w*|t|flash|csrfToken|sessionID|httpVersion|log[oO]ut|log[iI]n)$/;

export function newRequest(
  machine: Machine,
  method: string,
  path: string,
  fields: Record<string, Value> = {},
): Obj {
  const headers = inputs('header');
  const header = native(({ args, at }) => getIndexed(machine, headers, args[0] ?? UNDEFINED, at));
  const url = ownPath(machine, path);
  const pattern = ownPattern(machine, path);
  const isAuthenticated = (answer: boolean): Value =>
    native(({ at }) =>
      constant(answer, {
        check: { credential: 'session', text: 'The session has no signed-in user.', at },
      }),
    );
  const known: Record<string, Value> = {
    [WHOLE]: url,
    method: ownMethod(machine, method),
    path: url,
    url: asWholeUrl(url),
    originalUrl: asWholeUrl(url),
    routerPath: pattern,
    baseUrl: constant(''),
    route: modelObject({ path: pattern }),
    routeOptions: modelObject({ url: pattern, config: modelObject() }),
    headers,
    header,
    get: header,
    cookies: inputs('cookie'),
    signedCookies: modelObject(
      {},
      { fallback: (key, at) => missingIdentity(`The signed cookie ${key}`, at, 'session') },
    ),
    query: inputs('query'),
    params: inputs('param'),
    body: inputs('body'),
    rawBody: inputs('body'),
    session: emptySession(machine),
    isAuthenticated: isAuthenticated(false),
    isUnauthenticated: isAuthenticated(true),
    ...fields,
  };
  const fallback = (key: string, at: Span): Value => {
    if (key === 'raw') return request;
    if (HARMLESS.test(key)) return callerValue({ place: 'other', name: key });
    return unsetProperty(machine, 'request', key, at);
  };
  const request = newObject(machine, known, {
    origin: { inputs: [{ place: 'request' }] },
    fallback,
  });
  return request;
}
