import { single } from '../../flow/branches';
import { fieldOf } from '../../flow/fields';
import { newObject } from '../../flow/heap';
import type { LibraryModel } from '../../flow/library';
import { libraryRoot } from '../../flow/library-calls';
import type { Machine } from '../../flow/machine';
import { promiseOf } from '../../flow/promises';
import {
  constant,
  deepOrigin,
  native,
  NULL,
  numberOf,
  originOf,
  UNDEFINED,
  type Obj,
  type Value,
} from '../../flow/values';
import { isSignInName } from '../../flow/sign-in';
import { noteDenial, noteDoubt, noteResponse } from '../../flow/walk-state';
import { GLOBALS } from '../../languages/typescript/builtins/globals';
import type { Span } from '../../workspace/source-file';
import { isRefusal, statusCodeOf } from '../node-http/response';
import { noteIfDropped, returnsNotice, skipsWrite } from './refusals';
import { pathOfAddress } from './url';

const BRANDS = ['Response', 'NextResponse'];
const BODY = '#body';
const LOCATION = '#location';

export interface ResponseParts {
  status?: Value;
  body?: Value;
  /** Where a redirect leads. */
  location?: Value;
  /** A framework's additions. */
  fields?: Record<string, Value>;
}

const readBody = native(({ machine, receiver, at }) =>
  promiseOf(machine, () => fieldOf(machine, receiver, BODY, at) ?? UNDEFINED),
);
const clone = native(({ receiver }) => receiver ?? UNDEFINED);

/** Headers and cookies on the way out decide nothing, whatever is done with them. */
const outgoing: Value = {
  ...libraryRoot(GLOBALS),
  key: 'response.headers',
  library: { module: GLOBALS, path: 'Response().headers', calls: [] },
};

export function isFetchResponse(value: Value | undefined): value is Obj {
  return value?.kind === 'object' && value.brands === BRANDS;
}

export function newFetchResponse(machine: Machine, parts: ResponseParts, at: Span): Obj {
  const { status = constant(200), body = UNDEFINED, location = UNDEFINED, fields } = parts;
  const code = numberOf(status);
  if (code !== undefined && code >= 300) noteIfDropped(machine, at);
  const known = {
    status,
    ok: code === undefined ? status : constant(code < 300),
    headers: outgoing,
    cookies: outgoing,
    body,
    [BODY]: body,
    [LOCATION]: location,
    json: readBody,
    text: readBody,
    clone,
    ...fields,
  };
  return newObject(machine, known, { brands: BRANDS, at });
}

/** The status in a `ResponseInit`, or given alone. */
function statusIn(machine: Machine, init: Value | undefined, at: Span): Value | undefined {
  const status = numberOf(init) === undefined ? fieldOf(machine, init, 'status', at) : init;
  return status && single(machine, status);
}

/** `new Response(body, init)` and `Response.json(body, init)`. */
export const respond: LibraryModel = ({ machine, args: [body, init], at }) => {
  const headers = fieldOf(machine, init, 'headers', at);
  const location = ['Location', 'location']
    .map((name) => (headers?.kind === 'object' ? fieldOf(machine, headers, name, at) : undefined))
    .find((value) => value !== undefined);
  return newFetchResponse(machine, { status: statusIn(machine, init, at), body, location }, at);
};

/** `Response.redirect(url, status)`. */
export const redirect: LibraryModel = ({ machine, args: [location], at }) =>
  newFetchResponse(machine, { status: constant(302), location }, at);

/** A status that is not known refuses if a failed check led straight to it. */
function statusOf(machine: Machine, response: Obj, at: Span): number {
  const status = fieldOf(machine, response, 'status', at);
  const known = statusCodeOf(status);
  if (known !== undefined) return known;
  const { denied, leftEarly } = machine.run.path;
  if (leftEarly) return 401;
  if (denied && !originOf(status).stored) noteDoubt(machine, { what: 'this status', at });
  return 200;
}

/** An answer that tells the caller that they are signed out shows that auth is optional. */
function refusesIn(machine: Machine, answer: Value, at: Span): boolean {
  if (isRefusal(machine, answer, at) || returnsNotice(machine)) return true;
  const { check } = deepOrigin([answer]);
  if (check) noteDenial(machine, check);
  return false;
}

/**
 * Sends what a handler or middleware has returned, once awaited, and says whether that turns the
 * caller away: an error status, a redirect because of a failed check, or an error for a result.
 */
export function sendResult(machine: Machine, returned: Value, at: Span): boolean {
  const response = single(machine, returned);
  if (!isFetchResponse(response)) return refusesIn(machine, response, at) || skipsWrite(machine);
  const { denied, marks, reads, leftEarly = false } = machine.run.path;
  const status = statusOf(machine, response, response.at ?? at);
  noteResponse(machine, response.at ?? at, status);
  if (status >= 400) return true;
  if (status >= 300) {
    const target = pathOfAddress(machine, fieldOf(machine, response, LOCATION, at), at);
    return leftEarly || (denied && isSignInName(target));
  }
  const body = fieldOf(machine, response, BODY, at) ?? NULL;
  // A handler that says it is not configured has let nobody in.
  const isSwitched = marks.some(({ kind }) => kind === 'bypass') && reads === 0;
  return refusesIn(machine, body, at) && (leftEarly || isSwitched);
}
