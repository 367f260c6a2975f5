import { single } from '../../flow/branches';
import { callValue } from '../../flow/calls';
import { evaluate } from '../../flow/expressions';
import { fieldOf } from '../../flow/fields';
import { newList, newObject } from '../../flow/heap';
import type { RequestLine } from '../../flow/inquiry';
import type { Library } from '../../flow/library';
import type { Machine } from '../../flow/machine';
import { getMember } from '../../flow/members';
import { awaitValue } from '../../flow/promises';
import {
  constant,
  modelObject,
  native,
  opaque,
  stringOf,
  UNDEFINED,
  type Obj,
  type Slot,
  type Value,
} from '../../flow/values';
import type { Walk } from '../../flow/walk';
import type { Parameter } from '../../ir/nodes';
import { callerValue } from '../../libraries/typescript/credential-parsers';
import { next } from '../node-http/middleware';
import { inputs, newRequest, unsetProperty } from '../node-http/request';
import { newResponse } from '../node-http/response';
import { incomingMetadata } from '../rpc/node-metadata';
import type { Application } from './application';
import type { Handler } from './handlers';

/** What Nest hands to guards and handlers for one anonymous call. */
export interface Exchange {
  request: Obj;
  response: Obj;
  /** The `ExecutionContext`. */
  context: Obj;
  /** What a handler without parameter decorators is given. */
  args: Value[];
}

export type ContextType = 'http' | 'rpc' | 'graphql' | 'ws';

function getters(machine: Machine, values: Record<string, Value>, methods = {}): Obj {
  const cells = new Map<string, Slot>(Object.entries(methods));
  for (const name in values)
    cells.set(
      name,
      native(() => values[name] ?? UNDEFINED),
    );
  return newObject(machine, cells);
}

function socket(machine: Machine): Obj {
  const handshake = modelObject({
    headers: inputs('header'),
    query: inputs('query'),
    auth: inputs('header'),
  });
  const ignored = native(() => UNDEFINED);
  const data = newObject(
    machine,
    {},
    { fallback: (key, at) => unsetProperty(machine, 'socket.data', key, at) },
  );
  return newRequest(machine, 'GET', '/', {
    handshake,
    data,
    emit: ignored,
    disconnect: ignored,
    join: ignored,
  });
}

/** The handler that the request on its way is for. */
class Destination {
  handler: Handler | undefined;
}

/** `getClass` and `getHandler`. A guard that calls either is that route's own. */
function handlerGetters(machine: Machine): Record<string, Value> {
  const getter = (part: 'owner' | 'method'): Value =>
    native(() => {
      machine.inquiry.keepToRoute();
      return machine.state(Destination).handler?.[part] ?? UNDEFINED;
    });
  return { getClass: getter('owner'), getHandler: getter('method') };
}

export function beginExchange(
  walk: Walk,
  app: Application,
  type: ContextType,
  { method, path, handler }: RequestLine & { handler: Handler },
): Exchange {
  const { machine } = walk;
  machine.state(Destination).handler = handler;
  const [request, response, context, ...args] = walk.begin({ method, path }, [app, type], () =>
    newExchange(machine, type, method, path),
  );
  return { request, response, context, args };
}

function newExchange(
  machine: Machine,
  type: ContextType,
  method: string,
  path: string,
): [request: Obj, response: Obj, context: Obj, ...args: Value[]] {
  const request = type === 'ws' ? socket(machine) : newRequest(machine, method, path);
  const response = newResponse(machine);
  const data = inputs('body');
  const graphql = (): Obj =>
    newObject(
      machine,
      { req: request, request, res: response },
      { fallback: (key, at) => unsetProperty(machine, 'context', key, at) },
    );
  const argsByType: Record<ContextType, () => Value[]> = {
    http: () => [request, response, next],
    rpc: () => [data, incomingMetadata(machine)],
    ws: () => [request, data],
    graphql: () => [UNDEFINED, data, graphql(), opaque('info', {}, { present: true })],
  };
  const args = argsByType[type]();
  const [first = UNDEFINED, second = UNDEFINED, third = UNDEFINED, fourth = UNDEFINED] = args;
  const context = getters(
    machine,
    {
      getType: constant(type),
      getArgs: newList(machine, args),
      // As in Nest, each view is only a name for the same arguments.
      switchToHttp: getters(machine, { getRequest: first, getResponse: second, getNext: third }),
      switchToRpc: getters(machine, { getData: first, getContext: second }),
      switchToWs: getters(machine, { getClient: first, getData: second }),
      '#graphql': getters(
        machine,
        {
          getRoot: first,
          getArgs: second,
          getContext: third,
          getInfo: fourth,
          getType: constant(type),
        },
        handlerGetters(machine),
      ),
    },
    handlerGetters(machine),
  );
  context.cells.set(
    'getArgByIndex',
    native(
      (call) => args[Number(call.args[0]?.kind === 'constant' && call.args[0].value)] ?? UNDEFINED,
    ),
  );
  context.origin = { inputs: [{ place: 'request' }] };
  return [request, response, context, ...args];
}

const REQUEST_PARTS: Record<string, string> = {
  Body: 'body',
  Query: 'query',
  Param: 'params',
  Headers: 'headers',
  Session: 'session',
  Ip: 'ip',
  RawBody: 'rawBody',
};

function builtInParameter(
  machine: Machine,
  name: string,
  { request, response, args }: Exchange,
  at: Handler['at'],
): Value | undefined {
  const part = REQUEST_PARTS[name];
  if (part) return getMember(machine, request, part, at);
  if (['Req', 'Request', 'ConnectedSocket'].includes(name)) return request;
  if (['Res', 'Response'].includes(name)) return response;
  if (['Args', 'MessageBody', 'Payload'].includes(name)) return inputs('body');
  return { Ctx: args[1], Context: args[2] }[name];
}

function parameterValue(
  machine: Machine,
  parameter: Parameter,
  handler: Handler,
  exchange: Exchange,
): Value | undefined {
  for (const expr of parameter.decorators ?? []) {
    const { at } = expr;
    const made = machine.setUp(() => single(machine, evaluate(machine, expr, handler.scope)));
    const factory = made?.kind === 'object' ? fieldOf(machine, made, 'factory', at) : undefined;
    if (factory) {
      const data = fieldOf(machine, made, 'data', at) ?? UNDEFINED;
      return awaitValue(machine, callValue(machine, factory, [data, exchange.context], at), at);
    }
    const call =
      made?.kind === 'opaque' && made.library?.module.startsWith('@nestjs/')
        ? made.library.calls[0]
        : undefined;
    const whole = call && builtInParameter(machine, call.name, exchange, at);
    const key = stringOf(call?.args[0]);
    if (whole) return key === undefined ? whole : getMember(machine, whole, key, at);
  }
  return undefined;
}

/** The handler's arguments. A custom parameter decorator runs here, and may turn the caller away. */
export function handlerArguments(machine: Machine, handler: Handler, exchange: Exchange): Value[] {
  const { parameters } = handler.node;
  if (parameters.every((parameter) => !parameter.decorators?.length)) return exchange.args;
  return parameters.map(
    (parameter) =>
      parameterValue(machine, parameter, handler, exchange) ??
      callerValue({ place: 'other', name: `${parameter.at.start}` }),
  );
}

export const contextLibraries: Library[] = [
  {
    modules: ['@nestjs/graphql'],
    calls: {
      'GqlExecutionContext.create': ({ machine, args, at }) =>
        callValue(machine, getMember(machine, args[0] ?? UNDEFINED, '#graphql', at), [], at),
    },
  },
  {
    modules: ['@nestjs/throttler'],
    role: 'inert',
    calls: { '*.canActivate': () => constant(true) },
  },
];
