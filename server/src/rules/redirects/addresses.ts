import { newObject } from '../../flow/heap';
import type { Machine } from '../../flow/machine';
import type { Origin } from '../../flow/origin';
import { builtInError } from '../../flow/signals';
import { constant, native, NULL, opaque, type Obj, type Value } from '../../flow/values';
import { newError, results } from '../../languages/go/errors';

/** Addresses as text, and the objects that each language parses them into. Nothing is fetched. */

export const OWN_HOST = 'service.invalid';
export const OWN_ORIGIN = `https://${OWN_HOST}`;
const ELSEWHERE = 'elsewhere.invalid';

export const LOCAL_PATH = '/account';

/** Each defeats a check that is often taken for enough. */
export const HOSTILE_ADDRESSES = [
  `https://${ELSEWHERE}/`,
  `//${ELSEWHERE}/`,
  `${OWN_ORIGIN}.${ELSEWHERE}/`,
  `@${ELSEWHERE}/`,
];

/** An address on another site that passes a search for a text. */
export function addressPassing(search: string, text: string): string | undefined {
  if (/^(includes|indexOf|Contains)$/.test(search)) return `https://${ELSEWHERE}/${text}`;
  if (/^(startsWith|HasPrefix)$/.test(search)) return `${text}.${ELSEWHERE}/`;
  const isDomain = /^(endsWith|HasSuffix)$/.test(search) && !text.startsWith('.');
  return isDomain ? `https://${ELSEWHERE}${text}` : undefined;
}

/** Where a browser would go. */
export function resolve(address: string, base = OWN_ORIGIN): URL | undefined {
  return URL.canParse(address, base) ? new URL(address, base) : undefined;
}

export function leadsElsewhere(address: string): boolean {
  return resolve(address)?.hostname.includes(ELSEWHERE) === true;
}

/** The cell in which a parsed address keeps its text. */
export const WHOLE = 'href';

const URL_PARTS = [
  'href',
  'origin',
  'protocol',
  'host',
  'hostname',
  'port',
  'pathname',
  'search',
  'hash',
  'username',
  'password',
] as const;

/** `new URL(address, base)`. */
export function webUrl(machine: Machine, url: URL | undefined, origin: Origin): Obj {
  if (!url) throw builtInError('TypeError');
  const parts = URL_PARTS.map((part) => [part, constant(url[part], origin)] as const);
  const fields = {
    ...Object.fromEntries(parts),
    toString: native(() => constant(url.href, origin)),
    searchParams: opaque('the parameters of an address', {}, { present: true }),
  };
  return newObject(machine, fields, { origin });
}

/** `url.Parse`, or `url.ParseRequestURI`, which reads `//host` as a path. */
export function goUrl(machine: Machine, address: string, isRequest: boolean, origin: Origin): Obj {
  const [, scheme = '', authority = '', host = '', rest = ''] =
    /^(?:([a-z][\w+.-]*):)?(\/\/(?:[^/?#]*@)?([^/?#]*))?([^?#]*)/i.exec(address) ?? [];
  if (isRequest && !scheme && !address.startsWith('/'))
    return results(machine, NULL, newError(machine));
  const isAllPath = isRequest && !scheme;
  const text = (value: string): Value => constant(value, origin);
  const path = text(isAllPath ? authority + rest : rest);
  const fields = {
    [WHOLE]: text(address),
    Scheme: text(scheme),
    Host: text(isAllPath ? '' : host),
    Path: path,
    IsAbs: native(() => constant(scheme !== '', origin)),
    Hostname: native(() => text(isAllPath ? '' : host.replace(/:\d+$/, ''))),
    RequestURI: native(() => path),
    EscapedPath: native(() => path),
    String: native(() => text(address)),
  };
  return results(machine, newObject(machine, fields, { origin, more: origin }), NULL);
}
