import { newObject } from '../../flow/heap';
import type { Machine } from '../../flow/machine';
import { promiseOf } from '../../flow/promises';
import { native, UNDEFINED, type Obj, type Value } from '../../flow/values';
import { callerValue } from '../../libraries/typescript/credential-parsers';
import type { Span } from '../../workspace/source-file';
import { inputs, ownMethod, unsetProperty } from '../node-http/request';
import { routeHref } from './url';

const BRANDS = ['Request', 'NextRequest'];
const BODY_READERS = ['json', 'text', 'formData', 'arrayBuffer', 'blob', 'bytes'];
const HARMLESS = /^(signal|referrer\w*|mode|cache|redirect|bodyUsed|ip|geo|cf)$/;

const readBody = native(({ machine }) => promiseOf(machine, () => inputs('body')));
const clone = native(({ receiver }) => receiver ?? UNDEFINED);

export function isFetchRequest(value: Value | undefined): value is Obj {
  return value?.kind === 'object' && value.brands === BRANDS;
}

/** The anonymous request as the Fetch API presents it. `fields` are a framework's additions. */
export function newFetchRequest(
  machine: Machine,
  method: string,
  path: string,
  fields: Record<string, Value> = {},
): Obj {
  const known = {
    ...Object.fromEntries(BODY_READERS.map((name) => [name, readBody])),
    method: ownMethod(machine, method),
    url: routeHref(machine, path),
    headers: inputs('header'),
    body: inputs('body'),
    clone,
    ...fields,
  };
  const fallback = (key: string, at: Span): Value =>
    HARMLESS.test(key)
      ? callerValue({ place: 'other', name: key })
      : unsetProperty(machine, 'request', key, at);
  const origin = { inputs: [{ place: 'request' as const }] };
  return newObject(machine, known, { origin, fallback, brands: BRANDS });
}
