import { isTrue, single } from '../../flow/branches';
import { callMethod, callValue } from '../../flow/calls';
import { fieldOf } from '../../flow/fields';
import { newObject } from '../../flow/heap';
import { libraryPath } from '../../flow/library-calls';
import type { Machine } from '../../flow/machine';
import { awaitValue } from '../../flow/promises';
import {
  constant,
  modelObject,
  native,
  numberOf,
  stringOf,
  UNDEFINED,
  type Call,
  type Obj,
  type Value,
} from '../../flow/values';
import { noteDoubt, noteResponse } from '../../flow/walk-state';
import type { ProtoMethod } from '../../languages/proto/service';
import { callerValue } from '../../libraries/typescript/credential-parsers';
import type { Span } from '../../workspace/source-file';
import { next } from '../node-http/middleware';
import { inputs, unsetProperty } from '../node-http/request';
import { incomingMetadata } from '../rpc/node-metadata';

/** One anonymous call, as grpc-js shows it to interceptors and to the handler. */

export const GRPC_JS = ['@grpc/grpc-js', 'grpc'];

export interface GrpcCall {
  method: ProtoMethod;
  path: Value;
  metadata: Obj;
}

export function newCall(machine: Machine, method: ProtoMethod, path: Value): GrpcCall {
  return { method, path, metadata: incomingMetadata(machine) };
}

/** Ends the call with an error or a status object, recorded as the like HTTP status. */
function endWith(machine: Machine, status: Value | undefined, at: Span): Value {
  const code = status?.kind === 'object' ? fieldOf(machine, status, 'code', at) : undefined;
  const name = libraryPath(code, ...GRPC_JS) ?? String(numberOf(code));
  const isRefusal = /UNAUTHENTICATED|PERMISSION_DENIED|^(7|16)$/.test(name);
  if (/\.OK$|^0$/.test(name)) noteResponse(machine, at, 200);
  else noteResponse(machine, at, isRefusal ? 401 : 500);
  return UNDEFINED;
}

const sendStatus = native(({ machine, args, at }) => endWith(machine, args[0], at));
const ignored = native(() => UNDEFINED);
const getPeer = native(() => callerValue({ place: 'other', name: 'peer' }));

/** What `new ServerInterceptingCall(call, responder)` makes. */
export function interceptingCall({ machine, args: [, responder = UNDEFINED] }: Call): Value {
  return newObject(machine, { '#responder': responder, sendStatus, getPeer });
}

/** `ResponderBuilder` and `ServerListenerBuilder`: `withStart(f)` sets `start`, and so on. */
export function builder({ machine }: Call, hooks: Record<string, Value> = {}): Value {
  const method = (name: string): Value =>
    native((call) => {
      if (name === 'build') return newObject(machine, hooks);
      const hook = name.replace(/^with(.)/, (_, first: string) => first.toLowerCase());
      return builder(call, { ...hooks, [hook]: call.args[0] ?? UNDEFINED });
    });
  return newObject(machine, {}, { fallback: method });
}

/** Calls an optional hook with `args` and then `proceed`. Without the hook, it just proceeds. */
function runHook(
  machine: Machine,
  owner: Value | undefined,
  name: string,
  args: Value[],
  proceed: Value,
  at: Span,
): Value {
  if (!owner || !fieldOf(machine, owner, name, at)) return callValue(machine, proceed, [], at);
  return callMethod(machine, owner, name, [...args, proceed], at);
}

/** Runs a server interceptor. The call goes on only if its listener hands the metadata on. */
export function runInterceptor(
  machine: Machine,
  interceptor: Value,
  { method, path, metadata }: GrpcCall,
  at: Span,
): boolean {
  const descriptor = modelObject({
    path,
    requestStream: constant(method.clientStreams),
    responseStream: constant(method.serverStreams),
  });
  const call = newObject(machine, { sendStatus, getPeer }, { fallback: () => ignored });
  const made = single(machine, callValue(machine, interceptor, [descriptor, call], at));
  if (made === call) return true;
  if (made.kind !== 'object' || !made.cells.has('#responder')) {
    const doubt = made.kind === 'opaque' ? made.origin.doubt : undefined;
    noteDoubt(machine, { what: 'what this interceptor returns', at, ...doubt, weak: false });
    return true;
  }

  const handOn = native((it) => callValue(machine, next, [], it.at));
  const listen = native(({ args: [listener] }) => {
    // A handler of a client's stream starts on the metadata; the others wait for the message.
    const onMessage = native(() =>
      runHook(machine, listener, 'onReceiveMessage', [inputs('body')], handOn, at),
    );
    const proceed = method.clientStreams ? handOn : onMessage;
    return runHook(machine, listener, 'onReceiveMetadata', [metadata], proceed, at);
  });
  runHook(machine, fieldOf(machine, made, '#responder', at), 'start', [], listen, at);
  return false;
}

const callback = native(({ machine, args: [error], at }) => {
  if (error && isTrue(machine, error, at)) return endWith(machine, error, at);
  noteResponse(machine, at, 200);
  return UNDEFINED;
});

function handlerCall(machine: Machine, { path, metadata }: GrpcCall): Obj {
  const answer = native(({ at }) => {
    noteResponse(machine, at, 200);
    return UNDEFINED;
  });
  const on = native(({ args: [event, listener = UNDEFINED], at }) => {
    if (stringOf(event) === 'data') callValue(machine, listener, [inputs('body')], at);
    if (stringOf(event) === 'end') callValue(machine, listener, [], at);
    return call;
  });
  const emit = native(({ args: [event, error], at }) =>
    stringOf(event) === 'error' ? endWith(machine, error, at) : UNDEFINED,
  );
  const call: Obj = newObject(
    machine,
    {
      request: inputs('body'),
      metadata,
      on,
      once: on,
      emit,
      destroy: sendStatus,
      write: answer,
      end: answer,
      sendMetadata: ignored,
      getPeer,
      getPath: native(() => path),
      cancelled: constant(false),
    },
    {
      origin: { inputs: [{ place: 'request' }] },
      fallback: (key, at) => unsetProperty(machine, 'call', key, at),
    },
  );
  return call;
}

/** Runs the top of a handler. Gives `false` if it drops the call straight after a failed check. */
export function runHandler(
  machine: Machine,
  handler: Value,
  receiver: Value,
  call: GrpcCall,
  at: Span,
): boolean {
  const args = [handlerCall(machine, call), callback];
  awaitValue(machine, callValue(machine, handler, args, at, { receiver }), at);
  const { leftEarly, sentAt } = machine.run.path;
  return !leftEarly || sentAt !== undefined;
}
