import { single } from '../../flow/branches';
import { callMethod, callValue } from '../../flow/calls';
import { newObject } from '../../flow/heap';
import type { Machine } from '../../flow/machine';
import { constant, stringOf, type Value } from '../../flow/values';
import type { Link, Walk } from '../../flow/walk';
import { newContext } from '../../languages/go/context';
import type { Span } from '../../workspace/source-file';
import { callObject, handOn, requestMessage, runGoHandler, stopWith } from '../rpc/go-values';
import { isStream, ownName, type Implemented, type Stage } from '../rpc/methods';

/** One anonymous call, as grpc-go shows it to interceptors and to the handler. */

/** The cell in which a call's context keeps the method's name, for `grpc.Method`. */
export const FULL_METHOD = '#full method';

export interface GrpcCall {
  /** The context of a unary call, or the stream. An interceptor may hand on another. */
  carrier: Value;
  info: Value;
  receiver: Value;
  isStream: boolean;
}

export type GrpcStage = Stage<GrpcCall>;

export function runInterceptor(
  machine: Machine,
  interceptor: Value,
  call: GrpcCall,
  at: Span,
): false {
  const { carrier, info, receiver } = call;
  const args = call.isStream ? [receiver, carrier] : [carrier, requestMessage()];
  return stopWith(machine, callValue(machine, interceptor, [...args, info, handOn], at), at);
}

export function contextOfStream(machine: Machine, stream: Value, at: Span): Value {
  return callMethod(machine, stream, 'Context', [], at);
}

export function streamWith(machine: Machine, context: Value): Value {
  return callObject(machine, { Context: context });
}

/** A method as a server has it, with the stages ahead of it. */
export interface ServedMethod extends Implemented {
  fullMethod: Value;
  receiver: Value;
  stages: GrpcStage[];
}

export function linksOf({ stages }: ServedMethod): Link[] {
  return stages.map(({ link }) => link);
}

/** The context or stream of a call, and its info. */
function newCall(machine: Machine, served: ServedMethod, parent?: Value): [Value, Value] {
  const { method, receiver } = served;
  const fullMethod = ownName(machine, served.fullMethod);
  const context = newContext(machine, {
    [FULL_METHOD]: fullMethod,
    ...(parent && { '#parent': parent }),
  });
  const info = newObject(machine, {
    FullMethod: fullMethod,
    Server: receiver,
    IsClientStream: constant(method.clientStreams),
    IsServerStream: constant(method.serverStreams),
  });
  return [isStream(method) ? streamWith(machine, context) : context, info];
}

/** Sends a call through the interceptors to the handler. */
export function travelTo(walk: Walk, served: ServedMethod, parent?: Value): never {
  const { machine } = walk;
  const { method, receiver, stages, at } = served;
  const line = { method: 'POST', path: '', name: stringOf(served.fullMethod) };
  const parts = ['grpc-go', receiver, method.clientStreams, method.serverStreams];
  const [first, info] = parent
    ? newCall(machine, served, parent)
    : walk.begin(line, parts, () => newCall(machine, served));
  const streams = isStream(method);
  let carrier = first;
  for (const { link, run, subject } of stages) {
    const call = { carrier, info, receiver, isStream: streams };
    const handed = walk.step(link, () => run(call), subject && [subject])[streams ? 1 : 0];
    if (handed) carrier = single(machine, handed);
  }
  return walk.handler(() => {
    if (!streams) return runGoHandler(machine, served, [carrier, requestMessage()]);
    const stream = streamWith(machine, contextOfStream(machine, carrier, at));
    return runGoHandler(
      machine,
      served,
      method.clientStreams ? [stream] : [requestMessage(), stream],
    );
  });
}
