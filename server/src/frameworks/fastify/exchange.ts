import { once } from '../../flow/explore';
import { fieldOf } from '../../flow/fields';
import { ownKeys } from '../../flow/lists';
import type { Machine } from '../../flow/machine';
import { makeUpOf } from '../../flow/make-up';
import { getMember, setIndexed } from '../../flow/members';
import {
  cellOf,
  constant,
  modelObject,
  native,
  stringOf,
  thunk,
  UNDEFINED,
  withOrigin,
  type Obj,
  type Value,
} from '../../flow/values';
import type { Walk } from '../../flow/walk';
import { noteResponse } from '../../flow/walk-state';
import { newRequest, ownMethod, routePath } from '../node-http/request';
import { newResponse } from '../node-http/response';
import type { Route } from './instance';

/** Fastify's request and reply. Routes whose instances decorate them alike share them. */

export type Exchange = [request: Obj, reply: Obj];

/** The replies of `@fastify/sensible`. */
const ERROR_REPLIES = {
  badRequest: 400,
  unauthorized: 401,
  paymentRequired: 402,
  forbidden: 403,
  notFound: 404,
  callNotFound: 404,
  conflict: 409,
  gone: 410,
  unprocessableEntity: 422,
  tooManyRequests: 429,
  internalServerError: 500,
  serviceUnavailable: 503,
};

function sending(statusFor: (body: Value | undefined) => number | undefined): Value {
  return native(({ machine, args: [body], at, receiver }) => {
    noteResponse(machine, at, statusFor(body));
    return receiver ?? UNDEFINED;
  });
}

/** Sending an error sends its status. */
function statusOfBody(body: Value | undefined): number | undefined {
  if (body?.kind !== 'opaque' || !body.present) return undefined;
  return body.origin.check || /Error\(\)$/.test(body.library?.path ?? '') ? 401 : undefined;
}

const REPLY_METHODS = {
  ...Object.fromEntries(
    Object.entries(ERROR_REPLIES).map(([name, status]) => [name, sending(() => status)]),
  ),
  send: sending(statusOfBody),
};

const REQUEST_METHODS = {
  getDecorator: native(({ machine, receiver = UNDEFINED, args, at }) =>
    getMember(machine, receiver, stringOf(args[0]) ?? '', at),
  ),
  setDecorator: native(({ machine, receiver = UNDEFINED, args: [name, value] }) => {
    if (name && value) setIndexed(machine, receiver, name, value);
    return UNDEFINED;
  }),
};

/** Where an option's value is written, or else the route. */
export function optionSpan({ options, at }: Route, key: string): Route['at'] {
  const literal = options.at;
  const text = literal?.source.text.slice(literal.start, literal.end) ?? '';
  const match = new RegExp(`(?<=\\b${key}\\s*:\\s*\\[?\\s*)[^\\s[][^,\\]\\n]*`).exec(text);
  if (!literal || !match) return at;
  const start = literal.start + match.index;
  return { source: literal.source, start, end: start + match[0].length };
}

/** A route's `config` is its metadata: what a hook reads there may be an opt-out. */
function configOf(machine: Machine, route: Route, path: string): Obj {
  const at = optionSpan(route, 'config');
  const given = fieldOf(machine, route.options, 'config', at);
  const config = modelObject({ url: routePath(path) });
  if (given?.kind !== 'object') return config;
  for (const key of ownKeys(given)) {
    const fact = { kind: 'decorator' as const, name: `config.${key}`, at };
    const marked = (): Value => withOrigin(getMember(machine, given, key, at), { route: fact });
    config.cells.set(key, thunk(marked));
  }
  return config;
}

/** The properties that differ from route to route. */
function fieldsOf(machine: Machine, route: Route, path: string): Obj {
  const config = configOf(machine, route, path);
  const schema = fieldOf(machine, route.options, 'schema', route.at) ?? UNDEFINED;
  const method = ownMethod(machine, route.method);
  return modelObject({
    server: route.instance.object,
    routeOptions: modelObject({ url: routePath(path), method, config, schema }),
    routeConfig: config,
    context: modelObject({ config }),
  });
}

/** The route of the request that is on its way. */
class Destination {
  fields: Obj | undefined;
}

/** Adds the route's own properties. A hook that reads one is run for each route. */
function addRouteFields(machine: Machine, object: Obj): Obj {
  const { fallback } = object;
  // Every Node request has a blank one.
  object.cells.delete('routeOptions');
  object.fallback = (key, at) => {
    const field = cellOf(machine.state(Destination).fields, key);
    if (field) machine.inquiry.keepToRoute();
    return field ?? fallback?.(key, at);
  };
  return object;
}

function decoratorsOf({ instance }: Route, kind: 'request' | 'reply'): [string, Value][] {
  return instance.lineage.flatMap(({ decorators }) => [...decorators[kind]]);
}

function newExchange(machine: Machine, route: Route, path: string): Exchange {
  const request = newRequest(machine, route.method, path, {
    ...REQUEST_METHODS,
    is404: constant(false),
    ...Object.fromEntries(decoratorsOf(route, 'request')),
  });
  const reply = newResponse(machine, {
    ...REPLY_METHODS,
    request,
    ...Object.fromEntries(decoratorsOf(route, 'reply')),
  });
  return once(machine, () => [addRouteFields(machine, request), addRouteFields(machine, reply)]);
}

export function beginExchange(walk: Walk, route: Route, path: string): Exchange {
  const { machine } = walk;
  machine.state(Destination).fields = fieldsOf(machine, route, path);
  const parts = (['request', 'reply'] as const).flatMap((kind) => [
    kind,
    ...decoratorsOf(route, kind).flatMap(([name, value]) => [name, makeUpOf(machine, value)]),
  ]);
  return walk.begin({ method: route.method, path }, ['fastify', ...parts], () =>
    newExchange(machine, route, path),
  );
}
