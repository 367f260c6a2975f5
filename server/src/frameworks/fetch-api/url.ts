import { single } from '../../flow/branches';
import { fieldOf } from '../../flow/fields';
import { newObject } from '../../flow/heap';
import type { LibraryCall } from '../../flow/library';
import type { Machine } from '../../flow/machine';
import { asWholeUrl } from '../../flow/path-searches';
import { askText, mapText } from '../../flow/route-text';
import { textOf } from '../../flow/text';
import {
  constant,
  native,
  originOf,
  UNDEFINED,
  type Constant,
  type Obj,
  type Value,
} from '../../flow/values';
import { callerValue } from '../../libraries/typescript/credential-parsers';
import type { Span } from '../../workspace/source-file';
import { inputs, ownPath } from '../node-http/request';

/** Stands for the service's own origin, which the code does not tell. */
const OWN_ORIGIN = 'https://service.invalid';

const BRANDS = ['URL'];

/** The whole address of a route, as `request.url` has it. */
export function routeHref(machine: Machine, path: string): Value {
  return hrefOf(ownPath(machine, path));
}

function hrefOf(path: Constant): Constant {
  return asWholeUrl(mapText(path, 'href', (text) => OWN_ORIGIN + text));
}

export function isUrl(value: Value | undefined): value is Obj {
  return value?.kind === 'object' && value.brands === BRANDS;
}

const toHref = native(
  ({ machine, receiver, at }) => fieldOf(machine, receiver, 'href', at) ?? UNDEFINED,
);

const clone = native(({ machine, receiver }) =>
  isUrl(receiver) ? copyOf(machine, receiver) : UNDEFINED,
);

function copyOf(machine: Machine, url: Obj): Obj {
  return newObject(machine, Object.fromEntries(url.cells), { brands: BRANDS });
}

/** A `URL` on the service's own origin. Its query is the caller's. */
function ownUrl(machine: Machine, pathname: Constant): Obj {
  const host = (part: string): Value => ({
    ...callerValue({ place: 'header', name: 'host' }, { present: true }),
    key: `url.${part}`,
  });
  const fields = {
    ...Object.fromEntries(
      ['origin', 'host', 'hostname', 'protocol', 'port'].map((part) => [part, host(part)]),
    ),
    pathname,
    href: hrefOf(pathname),
    search: callerValue({ place: 'other', name: 'search' }),
    searchParams: inputs('query'),
    hash: constant(''),
    basePath: constant(''),
    toString: toHref,
    toJSON: toHref,
    clone,
  };
  return newObject(machine, fields, { brands: BRANDS });
}

/** The `URL` of a request for a route: a test of its path is an allowlist. */
export function routeUrl(machine: Machine, path: string): Obj {
  return ownUrl(machine, ownPath(machine, path));
}

function pathnameIn(address: string): string {
  return address.replace(OWN_ORIGIN, '').replace(/\?.*/, '');
}

/** `new URL(request.url)` and `new URL('/login', request.url)`. Other addresses are left alone. */
export function newUrl({ machine, args }: LibraryCall): Value | undefined {
  const [address, base] = args.map((arg) => single(machine, arg));
  if (isUrl(address)) return copyOf(machine, address);
  if (address?.kind !== 'constant') return undefined;
  const startsWith = (start: string): boolean =>
    askText(address, `starts with ${start}`, (text) => text.startsWith(start));
  const isOwnBase = isUrl(base) || originOf(base).route?.name === 'path';
  const isOwn = startsWith(OWN_ORIGIN) || (startsWith('/') && (isOwnBase || address.origin.route));
  return isOwn ? ownUrl(machine, mapText(address, 'pathname', pathnameIn)) : undefined;
}

/** The known pieces of the path that an address leads to, without its query. */
export function pathOfAddress(machine: Machine, address: Value | undefined, at: Span): string {
  const given = address?.kind === 'opaque' && address.library?.path === 'URL()';
  const path = isUrl(address) ? fieldOf(machine, address, 'pathname', at) : address;
  const text = textOf(machine, given ? address.library?.calls[0]?.args[0] : path, ' ') ?? '';
  return pathnameIn(text);
}
