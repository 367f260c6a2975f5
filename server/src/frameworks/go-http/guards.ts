import { isTrue, single } from '../../flow/branches';
import { callValue } from '../../flow/calls';
import type { LibraryCall, LibraryModel } from '../../flow/library';
import { describeLibrary } from '../../flow/library-calls';
import { getMember } from '../../flow/members';
import type { Check, InputPlace } from '../../flow/origin';
import { textOf } from '../../flow/text';
import {
  cellOf,
  constant,
  isList,
  isNullish,
  modelObject,
  native,
  NULL,
  type Call,
  type Model,
  type Obj,
  type Value,
} from '../../flow/values';
import { noteDenial } from '../../flow/walk-state';
import { contextCell } from '../../languages/go/context-keys';
import { ContextWriters } from '../../languages/go/context-writers';
import { inputNamed } from './request';
import { respond } from './response';
import { callHandler } from './style';
import { WRAPPED } from './wrappers';
import { literalKeyIn } from '../../libraries/checks';

/** Middleware that libraries ship. Each is a test of whether the request goes on. */

export type Admits = (request: Call) => boolean;

/** A field of the configuration struct among a call's arguments, if it is set. */
export function option({ args }: Call, ...names: string[]): Value | undefined {
  return names
    .flatMap((name) => args.flatMap((arg) => cellOf(arg, name) ?? []))
    .find((it) => !isNullish(it));
}

/** Notes the context entry in which a library's guard leaves the caller, unless an option names another. */
export function noteGuardsKey(made: Call, usual: string, optionName?: string): void {
  const { machine } = made;
  const key = (optionName && option(made, optionName)) || constant(usual);
  machine.state(ContextWriters).ofGuards.add(contextCell(single(machine, key)));
}

export function keeping(guard: LibraryModel, key: string, optionName = 'ContextKey'): LibraryModel {
  return (made) => {
    noteGuardsKey(made, key, optionName);
    return guard(made);
  };
}

export function guardCheck({ library, args, at }: LibraryCall, credential: string): Check {
  const text = `${describeLibrary(library).what} turns away a caller who has no valid credential.`;
  const literalKey = credential === 'jwt' ? literalKeyIn(args[0]) : undefined;
  return { credential, text, at, library: library.module, literalKey };
}

export function refuse(made: LibraryCall, credential: string): false {
  noteDenial(made.machine, guardCheck(made, credential));
  return false;
}

/** Whether a callback such as a skipper or a validator says yes. */
export function agrees(
  { machine, at }: Call,
  callback: Value | undefined,
  args: readonly Value[],
): boolean {
  if (!callback) return false;
  const answer = callValue(machine, callback, args, at);
  const where = callback.kind === 'function' ? callback.node.nameAt : at;
  return isTrue(machine, isList(answer) ? getMember(machine, answer, '0', at) : answer, where);
}

/** The key that `header:X-Key` or `query:key` names. */
export function lookedUpKey({ machine }: Call, lookup: Value | undefined): Value {
  const [source = '', name = 'Authorization'] = textOf(machine, lookup)?.split(/[:,]/) ?? [];
  const place = (['query', 'cookie', 'param'].includes(source) ? source : 'header') as InputPlace;
  return inputNamed(place, name);
}

/** Lets the request on if the caller sends an input and the user's own validator accepts it. */
export function validated(
  request: Call,
  made: LibraryCall,
  sent: Value,
  validator: Value | undefined,
  args: readonly Value[],
): boolean {
  return isTrue(request.machine, sent, made.at) && agrees(request, validator, args);
}

/** A handler that puts a test ahead of another. */
export function guardedHandler(
  name: string,
  next: Value,
  admits: Admits,
  turnAway: Model = (call) => respond(call, 401),
): Obj {
  const handler: Obj = modelObject(
    { [WRAPPED]: next, '#name': constant(name) },
    {
      invoke: (call) =>
        admits(call)
          ? callHandler(call.machine, cellOf(handler, WRAPPED) ?? next, call.args, call.at)
          : turnAway(call),
    },
  );
  return handler;
}

/** A factory of `func(next) handler` middleware, as net/http, chi, gorilla and Echo take it. */
export function wrapping(
  admits: (request: Call, made: LibraryCall) => boolean,
  turnAway?: Model,
): LibraryModel {
  return (made) =>
    native(({ args: [next = NULL] }) =>
      guardedHandler(made.name, next, (call) => admits(call, made), turnAway),
    );
}
