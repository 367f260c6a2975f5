import { single } from '../../flow/branches';
import { callMethod, callValue } from '../../flow/calls';
import { newObject } from '../../flow/heap';
import type { Machine } from '../../flow/machine';
import { FALSE, opaque, stringOf, unfollowed, type Obj, type Value } from '../../flow/values';
import type { Link, Walk } from '../../flow/walk';
import { newContext } from '../../languages/go/context';
import { callerValue } from '../../libraries/typescript/credential-parsers';
import { spanText, type Span } from '../../workspace/source-file';
import { contextOf, headersOf } from '../go-http';
import { callObject, handOn, requestMessage, runGoHandler, stopWith } from '../rpc/go-values';
import { isStream, ownName, type Implemented } from '../rpc/methods';

/** One anonymous call, as connect-go shows it to interceptors and to the handler. */

/** The cell in which a call's context keeps what `CallInfoForHandlerContext` gives. */
export const CALL_INFO = '#call info';

export interface Interception {
  link: Link;
  interceptor: Value;
}

/** One object serves as the request, the connection and the call's info: they share their methods. */
function newCall(machine: Machine, request: Obj, procedure: Value, at: Span): Obj {
  const spec = newObject(machine, {
    Procedure: procedure,
    IsClient: FALSE,
    StreamType: opaque('stream type'),
    Schema: unfollowed("the method's descriptor", at),
  });
  const headers = headersOf(request);
  const peer = callerValue({ place: 'other', name: 'peer' }, { present: true });
  const getters = {
    Header: headers,
    RequestHeader: headers,
    Spec: spec,
    Peer: peer,
    Any: requestMessage(),
  };
  return callObject(machine, getters, { Msg: requestMessage() });
}

/** A `UnaryInterceptorFunc`, or a function that is returned as one. */
export function isUnaryOnly({ kind }: Value): boolean {
  return kind === 'function';
}

function intercept(
  machine: Machine,
  { interceptor, link: { at } }: Interception,
  streams: boolean,
  args: Value[],
): false {
  // A library's interceptor is given `next` with the call, so that it is judged like any other.
  if (interceptor.kind === 'opaque')
    return stopWith(machine, callValue(machine, interceptor, [...args, handOn], at), at);
  const wrapped = isUnaryOnly(interceptor)
    ? callValue(machine, interceptor, [handOn], at)
    : callMethod(
        machine,
        interceptor,
        streams ? 'WrapStreamingHandler' : 'WrapUnary',
        [handOn],
        at,
      );
  return stopWith(machine, callValue(machine, wrapped, args, at), at);
}

/** With the generator's `simple` option, a handler takes the bare message. */
function handlerArguments({ handler }: Implemented, call: Value): Value[] {
  const parameters = handler.kind === 'function' ? handler.node.parameters.slice(1) : [];
  return parameters.map(({ at }) => (/\[/.test(spanText(at)) ? call : requestMessage()));
}

export function travelTo(
  walk: Walk,
  request: Obj,
  served: Implemented & { procedure: Value; interceptions: Interception[] },
): never {
  const { machine } = walk;
  const { procedure, interceptions } = served;
  const at = interceptions[0]?.link.at ?? served.at;
  const streams = isStream(served.method);
  machine.inquiry.line = { ...machine.inquiry.line, name: stringOf(procedure) };
  const [call, first] = walk.prepare(['connect-go', request, at], () => {
    const made = newCall(machine, request, ownName(machine, procedure), at);
    return [made, newContext(machine, { '#parent': contextOf(request), [CALL_INFO]: made })];
  });
  let context: Value = first;
  for (const each of interceptions) {
    const args = [context, call];
    const run = (): false => intercept(machine, each, streams, args);
    const [handed] = walk.step(each.link, run, [each.interceptor, streams]);
    if (handed) context = single(machine, handed);
  }
  return walk.handler(() =>
    runGoHandler(machine, served, [context, ...handlerArguments(served, call)]),
  );
}
