import { single } from '../../flow/branches';
import { callValue } from '../../flow/calls';
import { fieldOf } from '../../flow/fields';
import { newObject, read, write } from '../../flow/heap';
import type { Machine } from '../../flow/machine';
import { concatenate } from '../../flow/operators';
import { awaitValue } from '../../flow/promises';
import {
  constant,
  isNullish,
  keyOf,
  modelObject,
  native,
  opaque,
  UNDEFINED,
  unfollowed,
  type Call,
  type Obj,
  type Value,
} from '../../flow/values';
import { Passed } from '../../flow/signals';
import { shortName, type ProtoMethod } from '../../languages/proto/service';
import { callerValue } from '../../libraries/typescript/credential-parsers';
import type { Span } from '../../workspace/source-file';
import { inputs, missingIdentity, newRequest } from '../node-http/request';
import { calledName, isStream, rpcPath, type ServiceRef } from '../rpc/methods';

/** One anonymous call, as Connect shows it to the gate, the interceptors and the handler. */

export interface ConnectCall {
  /** What an interceptor is given. */
  request: Obj;
  /** The `HandlerContext`. */
  context: Obj;
  /** The request as the hosting server's own middleware has left it. */
  hostRequest?: Obj;
}

export function localName({ name }: ProtoMethod): string {
  return name.replace(/^./, (first) => first.toLowerCase());
}

function kindOf({ clientStreams, serverStreams }: ProtoMethod): string {
  if (clientStreams) return serverStreams ? 'bidi_streaming' : 'client_streaming';
  return serverStreams ? 'server_streaming' : 'unary';
}

/** One object for each service and method, so that code may compare them by identity. */
export class Descriptors {
  private readonly known = new Map<string, Obj>();

  service(service: ServiceRef, at: Span): Obj {
    return this.once(service.name, () => ({
      typeName: calledName(service, service.name, at),
      name: calledName(service, shortName(service.name), at),
    }));
  }

  method(service: ServiceRef, method: ProtoMethod, at: Span): Obj {
    return this.once(rpcPath(service, method), () => ({
      name: constant(method.name),
      localName: constant(localName(method)),
      methodKind: constant(kindOf(method)),
      toString: native(() => constant(`rpc ${service.name}.${method.name}`)),
      parent: this.service(service, at),
    }));
  }

  private once(key: string, fields: () => Record<string, Value>): Obj {
    const descriptor =
      this.known.get(key) ??
      modelObject(fields(), {
        origin: { route: { kind: 'allowlist', name: 'method name' } },
        // Custom options are not read, and may well mark a method as public.
        fallback: (name, at) =>
          opaque(`${key}.${name}`, { doubt: { what: `the ${name} of a descriptor`, at } }),
      });
    this.known.set(key, descriptor);
    return descriptor;
  }
}

export function contextKey({ args: [defaultValue = UNDEFINED] }: Call): Value {
  return modelObject({ defaultValue });
}

/** `ContextValues`. A key that nothing has set gives its default, unless an unseen host may set it. */
export function contextValues(machine: Machine, isHostSeen = true): Obj {
  const set = native(({ args: [key = UNDEFINED, value = UNDEFINED] }) => {
    write(machine, values, `#${keyOf(key)}`, value);
    return values;
  });
  const get = native(({ args: [key = UNDEFINED], at }) => {
    if (!isHostSeen && !values.cells.has(`#${keyOf(key)}`)) {
      return unfollowed('what sets this context value', at);
    }
    const value =
      read(machine, values, `#${keyOf(key)}`, at) ?? fieldOf(machine, key, 'defaultValue', at);
    return value && !isNullish(value) ? value : missingIdentity('The context value', at);
  });
  const values: Obj = newObject(machine, { set, get, delete: set });
  return values;
}

export function newCall(
  machine: Machine,
  service: ServiceRef,
  method: ProtoMethod,
  at: Span,
  isHostSeen: boolean,
): ConnectCall {
  const descriptors = machine.state(Descriptors);
  const values = contextValues(machine, isHostSeen);
  const shared = {
    service: descriptors.service(service, at),
    method: descriptors.method(service, method, at),
    url: concatenate(machine, [
      constant('http://localhost'),
      calledName(service, rpcPath(service, method), at),
    ]),
    requestMethod: constant('POST'),
  };
  const more: Partial<Obj> = {
    origin: { inputs: [{ place: 'request' }] },
    fallback: (name) => callerValue({ place: 'other', name }),
  };
  const request = {
    header: inputs('header'),
    message: inputs('body'),
    stream: constant(isStream(method)),
    contextValues: values,
  };
  return {
    request: newObject(machine, { ...shared, ...request }, more),
    context: newObject(machine, { ...shared, requestHeader: inputs('header'), values }, more),
  };
}

/** Runs an adapter's `contextValues` option, which sees the server's own request. */
export function runContextValues(
  machine: Machine,
  factory: Value,
  { request, context, hostRequest }: ConnectCall,
  path: string,
  at: Span,
): true {
  const made = callValue(machine, factory, [hostRequest ?? newRequest(machine, 'POST', path)], at);
  const values = single(machine, awaitValue(machine, made, at));
  write(machine, request, 'contextValues', values);
  write(machine, context, 'values', values);
  return true;
}

const next = native(
  () => {
    throw new Passed();
  },
  { continues: true },
);

/** Runs `(next) => (request) => response`. Only a call of `next` lets the request on. */
export function runInterceptor(
  machine: Machine,
  interceptor: Value,
  { request }: ConnectCall,
  at: Span,
): false {
  const wrapped = callValue(machine, interceptor, [next], at);
  awaitValue(machine, callValue(machine, wrapped, [request], at), at);
  return false;
}
