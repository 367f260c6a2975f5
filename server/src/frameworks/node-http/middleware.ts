import { isTrue } from '../../flow/branches';
import { callValue } from '../../flow/calls';
import { secretSetting } from '../../flow/credentials';
import { fieldOf } from '../../flow/fields';
import { soundsLikeAuth } from '../../flow/library-calls';
import type { Machine } from '../../flow/machine';
import { awaitValue, isRejected } from '../../flow/promises';
import { Passed, Thrown } from '../../flow/signals';
import {
  deepOrigin,
  heldValues,
  isCallable,
  native,
  numberOf,
  stringOf,
  UNDEFINED,
  type Call,
  type Value,
} from '../../flow/values';
import type { Link } from '../../flow/walk';
import { definitionOf } from '../../languages/typescript/decorators';
import { spanText, type Span } from '../../workspace/source-file';

/** Whether what `next` is given is an error. A package's error factory always makes one. */
export function isFailure({ machine, args: [given = UNDEFINED], at }: Call): boolean {
  const library = given.kind === 'opaque' ? given.library : undefined;
  const isMade = library?.path.endsWith('()') && /error|boom/i.test(library.module);
  return isMade || isTrue(machine, given, at);
}

/** `next(error)`. The status stays on the path, since it refuses even where nothing awaits it. */
export function failNext({ machine, args: [error = UNDEFINED], at }: Call): never {
  const given = ['statusCode', 'status'].map((key) =>
    error.kind === 'object' && error.cells.has(key) ? fieldOf(machine, error, key, at) : undefined,
  );
  const status = given.map(numberOf).find((it) => it !== undefined && it >= 400);
  if (!machine.run.path.sentAt) machine.notePath({ status: status ?? 403 });
  throw new Thrown(error);
}

/** Connect's `next`: it hands the request on, unless it is given an error. */
export const next: Value = native(
  (call) => {
    if (stringOf(call.args[0]) !== 'route' && isFailure(call)) failNext(call);
    throw new Passed();
  },
  { continues: true },
);

/** Express calls a function of four parameters only with an error. */
export function isErrorHandler(middleware: Value): boolean {
  return middleware.kind === 'function' && middleware.node.parameters.length === 4;
}

/** Runs `(request, response, next)` middleware as a step of a walk: only `next` lets a request on. */
export function runMiddleware(
  machine: Machine,
  middleware: Value,
  request: Value,
  response: Value,
  at: Span,
  receiver?: Value,
): false {
  const result = callValue(machine, middleware, [request, response, next], at, { receiver });
  if (isRejected(result)) awaitValue(machine, result, at);
  return false;
}

/**
 * A public package's middleware for a whole app, where neither its name nor what it is given has
 * to do with credentials. There are too many to list, and a mistake here hides no open route.
 */
export function isPlumbing(machine: Machine, value: Value, { isGlobal }: Link): boolean {
  const library = value.kind === 'opaque' ? value.library : undefined;
  if (!isGlobal || !library || library.module.startsWith('@') || soundsLikeAuth(library))
    return false;
  const args = library.calls.flatMap((call) => call.args);
  const given = [...args, ...args.flatMap((arg) => (arg.kind === 'object' ? heldValues(arg) : []))];
  return (
    machine.project.dependencies.has(library.module) &&
    !/openapi|swagger|secur|gate|access/.test(library.module) &&
    !given.some(isCallable) &&
    !secretSetting(deepOrigin(args))
  );
}

/** Whether a function was made by a call that was given another function. */
function wrapsFunction(value: Value): boolean {
  return value.kind === 'function' && heldValues(value.scope).some(isCallable);
}

/** What to call a guard or middleware: its own name, or else how it is written where it is attached. */
export function nameOf(value: Value, at: Span): string {
  if (value.kind === 'class') return value.name;
  if (value.kind === 'object' && value.class) return value.class.name;
  // Arguments and bodies are left out, since they may hold a secret.
  const written = /^(?:new )?(@?[\w$.]+)(\(?)/.exec(spanText(at));
  const isInline =
    value.kind === 'function' &&
    value.node.at.start === at.start &&
    value.node.at.source === at.source;
  if (isInline || !written)
    return (value.kind === 'function' && value.node.name) || 'inline function';
  if (!written[2]) return written[1] ?? '';
  // A wrapper such as `asyncHandler(guard)` is told from its likes only by the function in it.
  const inner = /^[^(]*\(([a-z_$][\w$]*(?:\.[\w$]+)*)\)$/i.exec(spanText(at))?.[1];
  return `${written[1]}(${inner && wrapsFunction(value) ? inner : ''})`;
}

export function linkFor(
  machine: Machine,
  value: Value,
  at: Span,
  role: string,
  more?: Partial<Link>,
): Link {
  const declared = value.kind === 'object' ? value.class : value;
  return {
    name: nameOf(value, at),
    role,
    at,
    definition: definitionOf(machine, declared),
    ...more,
  };
}
