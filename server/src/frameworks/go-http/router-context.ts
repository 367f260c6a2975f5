import { single } from '../../flow/branches';
import { newObject, write } from '../../flow/heap';
import type { Machine } from '../../flow/machine';
import { getMember } from '../../flow/members';
import {
  cellOf,
  constant,
  NULL,
  type Call,
  type Model,
  type Obj,
  type Value,
} from '../../flow/values';
import type { Primitive } from '../../ir/nodes';
import { contextValue, keptAfterCheck, missingValue } from '../../languages/go/context';
import { contextCell, entryIn } from '../../languages/go/context-keys';
import { headersOf, contextOf, inputNamed, readsInput } from './request';
import { REQUEST, requestIn, RESPONSE } from './style';

/** What the contexts of Gin, Echo and Fiber have in common. */

export function newRouterContext(
  machine: Machine,
  writer: Value,
  request: Obj,
  methods: Record<string, Value>,
  fields: Record<string, Value> = {},
): Obj {
  return newObject(
    machine,
    { [REQUEST]: request, [RESPONSE]: writer, ...fields },
    {
      origin: { inputs: [{ place: 'request' }] },
      fallback: (key) => (Object.hasOwn(methods, key) ? methods[key] : inputNamed('other', key)),
    },
  );
}

/** The context that a method is called on, also through a struct that embeds it. */
export function selfOf({ receiver }: Call): Obj | undefined {
  return [receiver, cellOf(receiver, 'Context'), cellOf(receiver, 'Ctx')].find(
    (it): it is Obj => cellOf(it, REQUEST) !== undefined,
  );
}

export function requestOf(call: Call): Value {
  return requestIn([call.receiver ?? NULL]) ?? NULL;
}

export const setLocal: Model = (call) => {
  const {
    machine,
    args: [key = NULL, value = NULL],
  } = call;
  const self = selfOf(call);
  if (self) write(machine, self, contextCell(single(machine, key)), keptAfterCheck(machine, value));
  return value;
};

export function storedLocal(call: Call): Value | undefined {
  return entryIn(selfOf(call), contextCell(single(call.machine, call.args[0] ?? NULL)));
}

export function missingLocal({ machine, args: [key = NULL], at }: Call, zero?: Primitive): Value {
  return missingValue(machine, single(machine, key), at, zero);
}

export function getsLocal(zero?: Primitive): Model {
  return (call) => storedLocal(call) ?? missingLocal(call, zero);
}

/** `Value`, for a router's context that is used as a `context.Context`. */
export const getsContextValue: Model = (call) =>
  storedLocal(call) ??
  contextValue(call.machine, contextOf(requestOf(call)), call.args[0] ?? NULL, call.at);

export const getsHeader: Model = (call) => {
  const get = getMember(call.machine, headersOf(requestOf(call)), 'Get', call.at);
  return (get.kind === 'object' ? get.invoke?.(call) : undefined) ?? readsInput('header')(call);
};

export const NO_TEXT = constant('');
