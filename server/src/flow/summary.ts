import { spanKey, type Span } from '../workspace/source-file';
import { presentedCredential } from './credentials';
import type { Reduce } from './explore';
import { rawItems } from './heap';
import { ownKeys } from './lists';
import type { Machine } from './machine';
import { joinOrigins, type Origin } from './origin';
import { marksOf, type Path } from './path';
import { Passed, Thrown } from './signals';
import {
  deepOrigin,
  isItems,
  isList,
  isNullish,
  stringOf,
  isTyped,
  isValue,
  keyOf,
  numberOf,
  opaque,
  TYPE,
  type Constant,
  type Obj,
  type Slot,
  type Value,
} from './values';

/**
 * A call that loads or converts a record returns in many ways, and none of them is about who is
 * calling. An unknown of the same origin stands for them all.
 */

const MOST_RETURNS_KEPT = 4;
const DEEPEST_DATA = 5;

/** A status or a record such as `{ error }` may be the answer that a handler goes on to give. */
function mayBeAnswer(value: Constant | Obj): boolean {
  if (value.kind === 'object') return !isTyped(value) && ownKeys(value).length > 0;
  const status = numberOf(value) ?? 0;
  return status >= 300 && status < 600;
}

/** Whether a value is only data: nothing in it can run, or came of a check, a credential, a setting or the route. */
function isData(slot: Slot, depth = DEEPEST_DATA): boolean {
  if (isItems(slot)) return slot.every((item) => isData(item, depth));
  if (!('origin' in slot)) return false;
  const { check, settings, route, caller } = slot.origin;
  if (check || settings || route || caller || presentedCredential(slot.origin)) return false;
  if (slot.kind === 'either') return slot.slots.every((it) => isData(it, depth));
  if (slot.kind === 'opaque') return !slot.settle;
  if (mayBeAnswer(slot)) return false;
  if (slot.kind === 'constant') return true;
  if (slot.shape === 'promise' || slot.fallback || slot.invoke || depth === 0) return false;
  return [...slot.cells].every(([key, held]) => key === TYPE || isData(held, depth - 1));
}

/** A stored key that may turn out blank lets a blank credential in, which an unknown one does not. */
function succeedsBlank(result: Value): boolean {
  const [first, ...rest] = isList(result) ? rawItems(result) : [result];
  return stringOf(first) === '' && rest.every(isNullish);
}

function leavesPathAlone(before: Path, after: Path): boolean {
  return (
    after.denied === before.denied &&
    after.status === before.status &&
    after.sentAt === before.sentAt &&
    after.lapse === before.lapse &&
    after.work === before.work &&
    after.marks.every((mark) => mark.kind === 'doubt' || before.marks.includes(mark))
  );
}

/** Gives the function that summarises the outcomes of a call which is about to be made. */
export function summaryOf(machine: Machine, args: readonly Slot[], at: Span): Reduce {
  const { walk, path } = machine.run;
  const usesBefore = walk?.credentialUses;
  return (outcomes, firstLocalId) => {
    if (outcomes.length <= MOST_RETURNS_KEPT || walk?.credentialUses !== usesBefore)
      return outcomes;
    // A watcher may have answered questions in there, of which the results are the consequence.
    if (walk?.watcher?.allowsJoins === false) return outcomes;
    const results: Slot[] = [];
    for (const { end, path: after, writes } of outcomes) {
      if (end instanceof Thrown || end instanceof Passed || !('value' in end)) return outcomes;
      const changesOlder = writes.some(({ holder }) => holder.id <= firstLocalId);
      if (changesOlder || !leavesPathAlone(path, after) || succeedsBlank(end.value))
        return outcomes;
      // What it wrote into its own objects has been undone for now.
      const written = writes.flatMap(({ holder, slot }) =>
        slot && 'kind' in holder ? [slot] : [],
      );
      results.push(end.value, ...written);
    }
    if (!results.every((slot) => isData(slot))) return outcomes;

    const doubts = outcomes
      .flatMap((it) => marksOf(it.path.marks, 'doubt'))
      .filter((mark) => !path.marks.includes(mark));
    const origin = doubts.reduce<Origin>(
      (sum, { doubt }) => joinOrigins(sum, { doubt }),
      deepOrigin(results),
    );
    const given = args.map((arg) => (isValue(arg) ? keyOf(arg) : ''));
    const value: Value = opaque(machine.shorten(`${spanKey(at)}(${given.join()})`), origin);
    const reads = Math.min(...outcomes.map((it) => it.path.reads));
    return [{ end: { kind: 'normal', value }, path: { ...path, reads }, writes: [] }];
  };
}
