import { constant, NULL, type Value } from '../../flow/values';
import { withoutPointer } from './types';

/**
 * An interface that holds a nil pointer is not `nil`, and has the pointer's type. This is followed
 * where it lets callers in: a user who was not found is stored in a request's context.
 */

/** What a function returns for `nil` where its result is a pointer. Both are known by identity. */
export const NIL_POINTER = constant(null);
export const BOXED_NIL = constant(null);

const pointedTypes = new WeakMap<Value, Value>();

export function nilOf(type: Value): Value {
  const pointed = withoutPointer(type);
  if (pointed === type) return NULL;
  const nil = constant(null);
  pointedTypes.set(nil, pointed);
  return nil;
}

/** The `T` of a variable that was declared as `*T` and is still `nil`. */
export function typeBehindNil(value: Value): Value | undefined {
  return pointedTypes.get(value);
}

/** A value once it is put into an interface. */
export function boxed(value: Value): Value {
  return value === NIL_POINTER || pointedTypes.has(value) ? BOXED_NIL : value;
}
