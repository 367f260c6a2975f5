import type { Expr, ExprOf } from '../ir/nodes';
import type { Span } from '../workspace/source-file';
import { single } from './branches';
import { alternatives, allOf, joinValues, opposite } from './conditions';
import { evaluate } from './expressions';
import { force, newList, newObject } from './heap';
import { ownKeys, someItem, spreadItems, unseenIn } from './lists';
import type { Machine } from './machine';
import { joinOrigins, type Origin } from './origin';
import { evaluateKept } from './promises';
import {
  keyOf,
  UNDEFINED,
  unfollowed,
  type Obj,
  type Scope,
  type Slot,
  type Value,
} from './values';

/** Lists, objects and argument lists: the expressions that may hold a spread. */

function evaluateItems(
  machine: Machine,
  exprs: readonly Expr[],
  scope: Scope,
  evaluateItem = evaluate,
): { items: Value[]; spans: Span[]; more?: Origin } {
  const items: Value[] = [];
  const spans: Span[] = [];
  let more: Origin | undefined;
  for (const expr of exprs) {
    if (expr.kind === 'spread') {
      const spread = spreadItems(machine, evaluate(machine, expr.value, scope));
      items.push(...spread.items);
      spans.push(...spread.items.map(() => expr.at));
      if (spread.more) more = more ? joinOrigins(more, spread.more) : spread.more;
    } else {
      items.push(evaluateItem(machine, expr, scope));
      spans.push(expr.at);
    }
  }
  return { items, spans, more };
}

export function evaluateList(machine: Machine, expr: ExprOf<'list'>, scope: Scope): Obj {
  const { items, more } = evaluateItems(machine, expr.items, scope, evaluateKept);
  return newList(machine, items, { more });
}

export function evaluateArguments(
  machine: Machine,
  exprs: readonly Expr[],
  scope: Scope,
): { args: Value[]; argSpans: Span[] } {
  const { items, spans, more } = evaluateItems(machine, exprs, scope);
  const spread = more && exprs.findLast((expr) => expr.kind === 'spread');
  if (!more || !spread) return { args: items, argSpans: spans };
  // Arguments that cannot be seen may be guards, so one stands for them, in the spread's place.
  const unseen = someItem(machine, unfollowed('', spread.at), more);
  const before = spans.filter((span) => span.start <= spread.at.start).length;
  return {
    args: items.toSpliced(before, 0, unseen),
    argSpans: spans.toSpliced(before, 0, spread.at),
  };
}

export function evaluateObject(machine: Machine, expr: ExprOf<'object'>, scope: Scope): Obj {
  const fields = new Map<string, Slot>();
  const more: Partial<Obj> = { at: expr.at };
  for (const field of expr.fields) {
    const value = evaluateKept(machine, field.value, scope);
    if (field.key) {
      const key = single(machine, evaluate(machine, field.key, scope));
      fields.set(key.kind === 'constant' ? String(key.value) : keyOf(key), value);
      continue;
    }
    const sources = machine.run.tape
      ? [{ value: single(machine, value), conditions: [] }]
      : alternatives(value);
    for (const { value: source, conditions } of sources) {
      if (source.kind === 'opaque') more.more = source.origin;
      if (source.kind !== 'object') continue;
      more.more ??= unseenIn(source);
      more.fallback ??= source.fallback;
      for (const key of ownKeys(source)) {
        const slot = source.cells.get(key) ?? UNDEFINED;
        const condition = allOf(conditions, expr.at);
        const either = (): Value =>
          joinValues([
            { value: force(machine, slot, expr.at), condition },
            {
              value: force(machine, fields.get(key) ?? UNDEFINED, expr.at),
              condition: opposite(condition),
            },
          ]);
        fields.set(key, conditions.length === 0 ? slot : either());
      }
    }
  }
  return newObject(machine, fields, more);
}
