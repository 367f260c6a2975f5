import { single } from '../../flow/branches';
import { callValue } from '../../flow/calls';
import { fieldOf, listed, type Listed } from '../../flow/fields';
import { newList, rawItems, read } from '../../flow/heap';
import type { Library, LibraryModel } from '../../flow/library';
import type { Machine } from '../../flow/machine';
import {
  constant,
  isList,
  modelObject,
  native,
  stringOf,
  UNDEFINED,
  type Call,
  type Value,
} from '../../flow/values';
import { applyDecorator } from '../../languages/typescript/decorators';
import { Metadata } from '../../languages/typescript/metadata';
import type { Span } from '../../workspace/source-file';

/** Nest's decorators. As in Nest, they only write metadata, under the keys that guards may read. */

export const KEYS = {
  path: 'path',
  method: 'method',
  version: '__version__',
  controller: '__controller__',
  guards: '__guards__',
  interceptors: '__interceptors__',
  global: '__module:global__',
  /** Ours: what a handler that is not an HTTP route answers to. */
  message: '#message',
} as const;

export const HTTP_METHODS = [
  'GET',
  'POST',
  'PUT',
  'DELETE',
  'PATCH',
  'ALL',
  'OPTIONS',
  'HEAD',
  'SEARCH',
];

/** Where each guard or interceptor in a metadata list is written. */
class Attachments {
  readonly spans = new WeakMap<object, Span[]>();
}

type Define = (key: Value | string, value: Value) => void;

/** A decorator that writes metadata on the method, or else the class, that it is applied to. */
export function decorator(apply: (define: Define, target: Value, call: Call) => void): Value {
  return native((call) => {
    const { machine, args, at } = call;
    const [owner = UNDEFINED, , descriptor] = args;
    const target =
      (descriptor?.kind === 'object' && read(machine, descriptor, 'value', at)) || owner;
    const define: Define = (key, value) =>
      machine.state(Metadata).define(typeof key === 'string' ? constant(key) : key, value, target);
    apply(define, target, call);
    return UNDEFINED;
  });
}

function attaching(key: string): LibraryModel {
  return ({ machine, args, argSpans, at }) =>
    decorator((define, target) => {
      const { spans } = machine.state(Attachments);
      const before = machine.state(Metadata).find(key, target)?.value;
      const list = newList(machine, [...(isList(before) ? rawItems(before) : []), ...args]);
      const earlier = (isList(before) && spans.get(before.cells)) || [];
      // A guard that comes out of another decorator is shown where the user wrote that one.
      const written = machine.state(Metadata).applying?.at ?? at;
      const isInside = (span: Span): boolean =>
        span.source === written.source && span.start >= written.start && span.end <= written.end;
      const own = args
        .map((_, index) => argSpans?.[index] ?? at)
        .map((span) => (isInside(span) ? span : written));
      spans.set(list.cells, [...earlier, ...own]);
      define(key, list);
    });
}

/** The guards or interceptors of a class or method, in the order in which they run. */
export function attachedTo(
  machine: Machine,
  key: string,
  target: Value,
  fallback: Span,
): (Listed & { at: Span })[] {
  const entry = machine.state(Metadata).find(key, target);
  if (!isList(entry?.value)) return [];
  const spans = machine.state(Attachments).spans.get(entry.value.cells) ?? [];
  return rawItems(entry.value).flatMap((item, index) =>
    listed(item).map((each) => ({ ...each, at: spans[index] ?? entry.fact?.at ?? fallback })),
  );
}

function mapping(method: string): LibraryModel {
  return ({ args }) =>
    decorator((define) => {
      define(KEYS.path, args[0] ?? constant('/'));
      define(KEYS.method, constant(HTTP_METHODS.indexOf(method)));
    });
}

const controller: LibraryModel = ({ machine, args, at }) =>
  decorator((define) => {
    const given = single(machine, args[0] ?? UNDEFINED);
    const options = given.kind === 'object' && !isList(given) ? given : undefined;
    define(KEYS.controller, constant(true));
    define(KEYS.path, (options ? fieldOf(machine, options, 'path', at) : given) ?? UNDEFINED);
    define(KEYS.version, fieldOf(machine, options, 'version', at) ?? UNDEFINED);
  });

const module: LibraryModel = ({ machine, args, at }) =>
  decorator((define) => {
    for (const key of ['imports', 'controllers', 'providers']) {
      const value = fieldOf(machine, args[0], key, at);
      if (value) define(key, value);
    }
  });

function setMetadata(key: Value, value: Value): Value {
  const result = decorator((define) => define(key, value));
  if (result.kind === 'object') result.cells.set('KEY', key);
  return result;
}

const createDecorator: LibraryModel = ({ machine, args: [options], at }) => {
  const key =
    fieldOf(machine, options, 'key', at) ?? constant(`decorator ${at.source.key}:${at.start}`);
  const transform = fieldOf(machine, options, 'transform', at);
  const invoke = ({ args }: Call): Value => {
    const value = transform ? callValue(machine, transform, args, at) : args[0];
    return setMetadata(key, value ?? modelObject());
  };
  return modelObject({ KEY: key }, { invoke });
};

const applyDecorators: LibraryModel = ({ args: decorators, argSpans }) =>
  native(({ machine, args, at }) => {
    decorators.forEach((each, index) =>
      applyDecorator(machine, each, args, argSpans?.[index] ?? at),
    );
    return UNDEFINED;
  });

/** A parameter decorator stays as its factory and arguments until a request needs its value. */
const createParamDecorator: LibraryModel = ({ args: [factory = UNDEFINED] }) =>
  native(({ args: [data = UNDEFINED] }) => modelObject({ factory, data }));

function defining(key: string, value?: Value): LibraryModel {
  return ({ args }) => decorator((define) => define(key, value ?? args[0] ?? UNDEFINED));
}

function message(transport: string): LibraryModel {
  return ({ args: [first = UNDEFINED, second = UNDEFINED] }) =>
    decorator((define) =>
      define(KEYS.message, modelObject({ transport: constant(transport), first, second })),
    );
}

function constants(owner: string, values: Record<string, string | number>): Library['values'] {
  return Object.fromEntries(
    Object.entries(values).map(([name, value]) => [`${owner}${name}`, () => constant(value)]),
  );
}

function enumeration(owner: string, names: string[]): Library['values'] {
  return constants(`${owner}.`, Object.fromEntries(names.map((name, index) => [name, index])));
}

export const NEUTRAL = 'VERSION_NEUTRAL';

export function textsIn(value: Value | undefined): string[] {
  return listed(value).flatMap((each) => stringOf(each.value) ?? []);
}

const titled = (method: string): string => method.charAt(0) + method.slice(1).toLowerCase();

export const decoratorLibraries: Library[] = [
  {
    modules: ['@nestjs/common'],
    role: 'inert',
    values: {
      ...enumeration('RequestMethod', HTTP_METHODS),
      ...enumeration('VersioningType', ['URI', 'HEADER', 'MEDIA_TYPE', 'CUSTOM']),
      ...constants('', {
        VERSION_NEUTRAL: NEUTRAL,
        PATH_METADATA: KEYS.path,
        METHOD_METADATA: KEYS.method,
        GUARDS_METADATA: KEYS.guards,
      }),
    },
    calls: {
      ...Object.fromEntries(HTTP_METHODS.map((method) => [titled(method), mapping(method)])),
      Sse: mapping('GET'),
      Controller: controller,
      Module: module,
      Global: defining(KEYS.global, constant(true)),
      Version: defining(KEYS.version),
      UseGuards: attaching(KEYS.guards),
      UseInterceptors: attaching(KEYS.interceptors),
      SetMetadata: ({ args: [key = UNDEFINED, value = UNDEFINED] }) => setMetadata(key, value),
      applyDecorators,
      createParamDecorator,
      mixin: ({ args }) => args[0],
      forwardRef: ({ machine, args, at }) => callValue(machine, args[0] ?? UNDEFINED, [], at),
    },
  },
  {
    modules: ['@nestjs/core'],
    role: 'inert',
    calls: { 'Reflector.createDecorator': createDecorator },
  },
  {
    modules: ['@nestjs/microservices'],
    calls: {
      GrpcMethod: message('grpc'),
      GrpcStreamMethod: message('grpc'),
      GrpcStreamCall: message('grpc'),
    },
  },
  {
    modules: ['@nestjs/graphql'],
    role: 'inert',
    calls: {
      Query: message('Query'),
      Mutation: message('Mutation'),
      Subscription: message('Subscription'),
    },
  },
  { modules: ['@nestjs/websockets'], role: 'inert', calls: { SubscribeMessage: message('ws') } },
];
