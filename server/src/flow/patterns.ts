import type { Pattern } from '../ir/nodes';
import type { Span } from '../workspace/source-file';
import { resolve } from './branches';
import { joinValues } from './conditions';
import { evaluate } from './expressions';
import { assignName, newList, newObject, write } from './heap';
import { itemsOf, ownKeys, unseenIn } from './lists';
import type { Machine } from './machine';
import { assignMember, getIndexed, getMember } from './members';
import { stringOf, withOrigin, type Scope, type Value } from './values';

type Mode = 'declare' | 'assign';

function itemAt(machine: Machine, from: Value, index: number, count: number, at: Span): Value {
  if (from.kind === 'choice' && from.options.length > 1) {
    const item = (value: Value): Value => itemAt(machine, value, index, count, at);
    return joinValues(from.options.map((option) => ({ ...option, value: item(option.value) })));
  }
  return (
    machine.language.resultAt?.(from, index, count, at) ??
    getMember(machine, from, String(index), at)
  );
}

function remainder(machine: Machine, from: Value, taken: (string | undefined)[]): Value {
  if (from.kind !== 'object') return from;
  const kept = ownKeys(from).filter((key) => !taken.includes(key));
  const fields = kept.flatMap((key) => {
    const slot = from.cells.get(key);
    return slot ? [[key, slot] as const] : [];
  });
  return newObject(machine, Object.fromEntries(fields), {
    more: unseenIn(from),
    fallback: from.fallback,
  });
}

export function bind(
  machine: Machine,
  pattern: Pattern,
  given: Value,
  scope: Scope,
  at: Span,
  mode: Mode,
): void {
  const bindTo = (target: Pattern, value: Value): void =>
    bind(machine, target, value, scope, at, mode);
  const whole = (): Value => (machine.run.tape ? resolve(machine, given) : given);
  switch (pattern.kind) {
    case 'name':
      if (mode === 'declare') write(machine, scope, pattern.name, given);
      else assignName(machine, scope, pattern.name, given);
      break;
    case 'member': {
      const object = evaluate(machine, pattern.object, scope);
      assignMember(machine, object, evaluate(machine, pattern.key, scope), given, at);
      break;
    }
    case 'default': {
      const isMissing = given.kind === 'constant' && given.value === undefined;
      const fallback = (): Value => evaluate(machine, pattern.fallback, scope);
      bindTo(pattern.target, isMissing ? withOrigin(fallback(), given.origin) : given);
      break;
    }
    case 'fields': {
      const object = whole();
      const taken = pattern.fields.map(({ key, target }) => {
        const name = evaluate(machine, key, scope);
        bindTo(target, getIndexed(machine, object, name, key.at));
        return stringOf(name);
      });
      if (pattern.rest) bindTo(pattern.rest, remainder(machine, object, taken));
      break;
    }
    case 'items': {
      const list = whole();
      const { items, rest } = pattern;
      items.forEach((target, index) => {
        if (target.kind !== 'ignore')
          bindTo(target, itemAt(machine, list, index, items.length, at));
      });
      if (rest && list.kind !== 'object') bindTo(rest, list);
      else if (rest && list.kind === 'object') {
        bindTo(
          rest,
          newList(machine, itemsOf(machine, list).slice(items.length), { more: list.more }),
        );
      }
      break;
    }
    case 'ignore':
      break;
  }
}
