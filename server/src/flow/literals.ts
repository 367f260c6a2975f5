import type { Expr, ExprOf } from '../ir/nodes';
import { someNode } from '../ir/traverse';
import type { Span } from '../workspace/source-file';
import { single } from './branches';
import { alternatives, allOf, joinValues, opposite } from './conditions';
import { merged } from './explore';
import { evaluate } from './expressions';
import { force, newList, newObject, write } from './heap';
import { ownKeys, someItem, spreadItems, unseenIn } from './lists';
import type { Machine } from './machine';
import { joinOrigins, type Origin } from './origin';
import { evaluateKept } from './promises';
import { NORMAL } from './signals';
import {
  keyOf,
  opaque,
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

type Field = ExprOf<'object'>['fields'][number];

const FEWEST_BRANCHES_TO_JOIN = 3;
/** Each merged field takes a level of the stack. */
const MOST_MERGED_FIELDS = 64;

function branchesIn(fields: readonly Field[]): number {
  return fields.reduce((sum, { value }) => {
    if (value.kind === 'object') return sum + branchesIn(value.fields);
    return value.kind === 'logical' || value.kind === 'conditional' ? sum + 1 : sum;
  }, 0);
}

function keyText(machine: Machine, key: Expr, scope: Scope): string {
  const value = single(machine, evaluate(machine, key, scope));
  return value.kind === 'constant' ? String(value.value) : keyOf(value);
}

/** `row.x ?? 0` is as much in doubt as `row.x`, so one unknown stands for both sides. */
function unknownFallback(machine: Machine, value: Expr, scope: Scope): Value | undefined {
  if (value.kind !== 'logical' || value.operator === '&&' || value.right.kind !== 'literal')
    return undefined;
  if (someNode(value.left, ({ kind }) => !['name', 'member', 'literal'].includes(kind)))
    return undefined;
  const left = evaluate(machine, value.left, scope);
  if (left.kind !== 'opaque' || left.settle || !left.origin.doubt || left.origin.inputs)
    return undefined;
  return opaque(machine.shorten(`${left.key} or ${value.at.start}`), left.origin, {
    name: left.name,
  });
}

/** Paths would double with each `field: row.x ?? 0`, so those of the fields so far are merged first. */
function fillInTurn(machine: Machine, object: Obj, fields: readonly Field[], scope: Scope): void {
  const last = fields.at(-1);
  if (!last?.key) return;
  const { key, value } = last;
  merged(machine, () => {
    fillInTurn(machine, object, fields.slice(0, -1), scope);
    const held = unknownFallback(machine, value, scope) ?? evaluateKept(machine, value, scope);
    write(machine, object, keyText(machine, key, scope), held);
    return NORMAL;
  });
}

function isFilledInTurn(fields: readonly Field[]): boolean {
  return (
    fields.length <= MOST_MERGED_FIELDS &&
    branchesIn(fields) >= FEWEST_BRANCHES_TO_JOIN &&
    fields.every(({ key }) => key)
  );
}

export function evaluateObject(machine: Machine, expr: ExprOf<'object'>, scope: Scope): Obj {
  const { tape, walk } = machine.run;
  if (tape && walk?.watcher?.allowsJoins !== false && isFilledInTurn(expr.fields)) {
    const object = newObject(machine, undefined, { at: expr.at });
    fillInTurn(machine, object, expr.fields, scope);
    return object;
  }
  const fields = new Map<string, Slot>();
  const more: Partial<Obj> = { at: expr.at };
  for (const field of expr.fields) {
    const value = evaluateKept(machine, field.value, scope);
    if (field.key) {
      fields.set(keyText(machine, field.key, scope), value);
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
