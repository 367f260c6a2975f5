import { holds, isTrue } from '../../../flow/branches';
import { callMethod, callValue } from '../../../flow/calls';
import { equals } from '../../../flow/compare';
import { fieldOf, listed } from '../../../flow/fields';
import { getMember } from '../../../flow/members';
import { awaitValue } from '../../../flow/promises';
import {
  isCallable,
  native,
  stringOf,
  UNDEFINED,
  type Call,
  type Obj,
  type Value,
} from '../../../flow/values';
import { isRegex } from '../../../languages/typescript/builtins/regex';

/** `express-unless`: `middleware.unless({ path, method, ext, custom })` skips it for some requests. */

function isSkipped({ machine, args: [request = UNDEFINED], at }: Call, options: Value): boolean {
  const some = (owner: Value, key: string, test: (item: Value) => boolean): boolean =>
    listed(fieldOf(machine, owner, key, at)).some(
      ({ value, conditions }) => test(value) && conditions.every((it) => holds(machine, it)),
    );
  const usesOriginal = fieldOf(machine, options, 'useOriginalUrl', at);
  const pathKey = usesOriginal && !isTrue(machine, usesOriginal, at) ? 'url' : 'originalUrl';
  const path = getMember(machine, request, pathKey, at);
  const isMethod = (method: Value): boolean =>
    isTrue(machine, equals(machine, getMember(machine, request, 'method', at), method, at), at);
  const isPath = (item: Value): boolean => {
    if (isRegex(item)) return isTrue(machine, callMethod(machine, item, 'test', [path], at), at);
    if (item.kind !== 'object') return isTrue(machine, equals(machine, path, item, at), at);
    const key = ['methods', 'method'].find((it) => item.cells.has(it));
    return some(item, 'url', isPath) && (!key || some(item, key, isMethod));
  };
  const custom = isCallable(options) ? options : fieldOf(machine, options, 'custom', at);
  const isCustom = (test: Value): boolean =>
    isTrue(machine, awaitValue(machine, callValue(machine, test, [request], at), at), at);
  return (
    (custom !== undefined && isCustom(custom)) ||
    some(options, 'path', isPath) ||
    some(options, 'method', isMethod) ||
    some(options, 'ext', (ending) => stringOf(path)?.endsWith(stringOf(ending) ?? '?') === true)
  );
}

export function skipping({ receiver = UNDEFINED, args: [options = UNDEFINED], at }: Call): Value {
  return withUnless(
    native((call) => {
      const { machine, args } = call;
      return isSkipped({ ...call, at }, options)
        ? callValue(machine, args[2] ?? UNDEFINED, [], at)
        : callValue(machine, receiver, args, at);
    }),
  );
}

export const unless = native(skipping);

export function withUnless(middleware: Obj): Obj {
  middleware.cells.set('unless', unless);
  return middleware;
}
