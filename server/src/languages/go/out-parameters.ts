import { carriesModel } from '../../flow/errands';
import { rawItems, write } from '../../flow/heap';
import { libraryPath } from '../../flow/library-calls';
import type { Machine } from '../../flow/machine';
import { isList, opaque, type Opaque, type Value } from '../../flow/values';
import type { Span } from '../../workspace/source-file';
import { formOf, isOwnStruct, isStruct } from './addresses';
import { firstPointee, store } from './pointers';
import { FILLED } from './structs';

/** A call that is not followed may answer through the pointers that it is given. */

function destinationsIn(value: Value, depth: number): Value[] {
  if (depth === 0) return [];
  if (value.kind === 'opaque') {
    const isReflected = libraryPath(value, 'reflect')?.startsWith('ValueOf()');
    return isReflected ? (value.library?.calls[0]?.args.slice(0, 1) ?? []) : [];
  }
  if (!isList(value)) return [value];
  return rawItems(value).flatMap((item) => destinationsIn(item, depth - 1));
}

/** What set-up has made, or what holds the request, is taken to be only read. */
function isWritable(value: Value): boolean {
  if (!isStruct(value) || value.lasting || value.cells.has(FILLED) || carriesModel(value))
    return false;
  return !isOwnStruct(value) || formOf(value) !== 'value';
}

/** Makes unknown what a variable holds, and what has not been assigned in a struct. */
export function writeThrough(
  machine: Machine,
  args: readonly Value[],
  { key, origin }: Pick<Opaque, 'key' | 'origin'>,
  at: Span,
): void {
  args
    .flatMap((arg) => destinationsIn(arg, 2))
    .forEach((destination, index) => {
      const written = opaque(`${key}/out ${index}`, origin);
      if (firstPointee(destination)) store(machine, destination, written, at);
      else if (destination.kind === 'object' && isWritable(destination))
        write(machine, destination, FILLED, written);
    });
}
