import type { Span } from '../workspace/source-file';
import { single } from './branches';
import { rawItems } from './heap';
import type { Machine } from './machine';
import { getMember } from './members';
import { isList, isNullish, type Condition, type Value } from './values';

/** Conveniences for models that read the options which set-up code hands them. */

/** A property of an options object under production defaults, or `undefined` if it has none. */
export function fieldOf(
  machine: Machine,
  options: Value | undefined,
  key: string,
  at: Span,
): Value | undefined {
  const object = options && single(machine, options);
  if (!object || object.kind === 'constant') return undefined;
  const value = getMember(machine, object, key, at);
  return isNullish(value) && !(value.kind === 'constant' && value.origin.settings)
    ? undefined
    : value;
}

export interface Listed {
  value: Value;
  conditions: Condition[];
}

/** Everything in a value that may be one thing, a list, or a list of lists, under any configuration. */
export function listed(value: Value | undefined, depth = 4): Listed[] {
  const found: Listed[] = [];
  const gather = (each: Value, conditions: Condition[], levels: number): void => {
    if (each.kind === 'choice') {
      for (const option of each.options)
        gather(option.value, [...conditions, option.condition], levels);
    } else if (!isList(each)) {
      if (!isNullish(each)) found.push({ value: each, conditions: [...conditions] });
    } else if (levels > 0) {
      for (const item of rawItems(each)) gather(item, conditions, levels - 1);
    }
  };
  if (value) gather(value, [], depth);
  return found;
}

export function isOnByDefault({ conditions }: Pick<Listed, 'conditions'>): boolean {
  return conditions.every((condition) => condition.byDefault !== false);
}
