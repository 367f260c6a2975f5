import { callMethod, callValue } from '../../flow/calls';
import type { Machine } from '../../flow/machine';
import { Passed } from '../../flow/signals';
import { cellOf, native, NULL, type Obj, type Value } from '../../flow/values';
import type { Spelling } from '../../flow/walk';
import { isFunction } from '../../languages/go/types';
import type { Span } from '../../workspace/source-file';
import { isRequest, newRequest } from './request';
import { newWriter } from './response';

/** How a router calls its handlers and middleware. */
export interface Style {
  /** A handler's arguments. */
  enter(machine: Machine, writer: Value, request: Obj): Value[];
  /** Middleware is a function from the next handler to a handler. */
  wraps: boolean;
  /** The ways in which a caller may change a path, and still reach its route. */
  spellings?(machine: Machine): Spelling[];
  /** Whether the request goes on after middleware that returned without handing it on. */
  goesOn?(args: readonly Value[]): boolean;
}

export const STANDARD: Style = { enter: (_, writer, request) => [writer, request], wraps: true };

/** Stands for the rest of the chain. */
export const NEXT = native(
  ({ args }) => {
    throw new Passed(args);
  },
  { continues: true },
);

/** The cells in which a router's context keeps the standard pair. */
export const REQUEST = '#request';
export const RESPONSE = '#response';

function heldBy(value: Value | undefined): Obj | undefined {
  return value && [value, cellOf(value, 'Request'), cellOf(value, REQUEST)].find(isRequest);
}

/** The request among a handler's arguments: itself, in a context, or in a struct that embeds one. */
export function requestIn(args: readonly Value[]): Obj | undefined {
  for (const arg of args) {
    const request = heldBy(arg) ?? heldBy(cellOf(arg, 'Context')) ?? heldBy(cellOf(arg, 'Ctx'));
    if (request) return request;
  }
  return undefined;
}

/** The same request as another style's handlers take it. */
export function restyle(machine: Machine, args: readonly Value[], style: Style): readonly Value[] {
  const request = requestIn(args);
  const writer = args.length > 1 ? args[0] : cellOf(args[0], RESPONSE);
  return request ? style.enter(machine, writer ?? newWriter(machine), request) : args;
}

/** What stands for a handler's last parameter, where a request is sent to a function on its own. */
export function standInArgument(machine: Machine, style: Style): Value | undefined {
  if (!machine.run.walk) return undefined;
  return style.enter(machine, newWriter(machine), newRequest(machine, 'ANY', '/*')).at(-1);
}

/** Calls a function, or the `ServeHTTP` of anything else. */
export function callHandler(
  machine: Machine,
  handler: Value,
  args: readonly Value[],
  at: Span,
): Value {
  if (handler.kind === 'constant') return NULL;
  const isPlain = handler.kind === 'function' || handler.kind === 'opaque';
  return isPlain || (isFunction(handler) && !cellOf(handler, '#function'))
    ? callValue(machine, handler, args, at)
    : callMethod(machine, handler, 'ServeHTTP', args, at);
}
