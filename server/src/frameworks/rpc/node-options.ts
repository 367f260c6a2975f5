import { alternatives } from '../../flow/conditions';
import { fieldOf, listed, type Listed } from '../../flow/fields';
import { someItem } from '../../flow/lists';
import type { Machine } from '../../flow/machine';
import { siteAt } from '../../flow/probe';
import { isList, type Value } from '../../flow/values';
import type { Expr } from '../../ir/nodes';
import type { Span } from '../../workspace/source-file';

/** The expression that an object literal gives a key. */
function writtenField(machine: Machine, literal: Span, key: string): Expr | undefined {
  const object = siteAt(machine, literal.source, literal.start).nodes.at(-1);
  if (object?.kind !== 'object') return undefined;
  return object.fields.find((it) => it.key?.kind === 'literal' && it.key.value === key)?.value;
}

/**
 * The functions that an options object lists under a key, each with the place where it is written.
 * One unknown value stands for any that cannot be seen.
 */
export function attachedItems(
  machine: Machine,
  options: Value | undefined,
  key: string,
  fallback: Span,
): (Listed & { at: Span })[] {
  return (options ? alternatives(options) : []).flatMap(({ value: object, conditions }) => {
    const field = fieldOf(machine, object, key, fallback);
    if (!field) return [];
    const items = listed(field);
    const written =
      object.kind === 'object' && object.at ? writtenField(machine, object.at, key) : undefined;
    const isOneForOne = written?.kind === 'list' && written.items.length === items.length;
    if (isList(field) && field.more) {
      items.push({ value: someItem(machine, field, field.more), conditions: [] });
    }
    return items.map((item, index) => {
      const declared = item.value.kind === 'function' ? item.value.node.nameAt : undefined;
      const own = isOneForOne ? written.items[index]?.at : undefined;
      return {
        value: item.value,
        conditions: [...conditions, ...item.conditions],
        at: own ?? (isList(field) ? declared : undefined) ?? written?.at ?? fallback,
      };
    });
  });
}
