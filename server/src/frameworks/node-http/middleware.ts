import { isTrue } from '../../flow/branches';
import { callValue } from '../../flow/calls';
import type { Machine } from '../../flow/machine';
import { awaitValue, isRejected } from '../../flow/promises';
import { Passed, Thrown } from '../../flow/signals';
import { native, stringOf, type Value } from '../../flow/values';
import type { Link } from '../../flow/walk';
import { definitionOf } from '../../languages/typescript/decorators';
import { spanText, type Span } from '../../workspace/source-file';

/** Connect's `next`: it hands the request on, unless it is given an error. */
export const next: Value = native(
  ({ machine, args: [error], at }) => {
    if (error && stringOf(error) !== 'route' && isTrue(machine, error, at)) throw new Thrown(error);
    throw new Passed();
  },
  { continues: true },
);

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
  return written[2] ? `${written[1]}()` : (written[1] ?? '');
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
