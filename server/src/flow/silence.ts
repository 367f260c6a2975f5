import { merged, type Outcome } from './explore';
import type { Machine } from './machine';
import type { Completion } from './signals';
import { isItems, isNext, isValue, type Slot } from './values';

/**
 * A link that ends with no answer may hand on in a way that was not followed. If it is seen to hand
 * on for any caller, those endings are what they seem: a closed socket, or another server's request.
 */

export const SILENT: Completion = { kind: 'break', label: 'silent' };

export function isSilent(end: Outcome['end']): boolean {
  return 'label' in end && end.label === 'silent';
}

/** Whether a link has put its `next`, or a callback, where other code may call it later, as in a queue. */
export function keepsCallback({ run }: Machine, since: number): boolean {
  const isCallback = (slot: Slot | undefined): boolean =>
    isItems(slot)
      ? slot.some((item) => isNext(item) || isCallback(item))
      : isValue(slot) && slot.kind === 'function' && !slot.lasting;
  return run.journal
    .writesSince(since)
    .some(({ holder, slot }) => holder.lasting && isCallback(slot));
}

/** Runs a link whose every path hands on or ends as `SILENT`. */
export function droppingSilence(machine: Machine, link: () => Completion): Completion {
  const { marks } = machine.run.path;
  const handsOnPlainly = ({ end, path }: Outcome): boolean =>
    !isSilent(end) && path.marks.length === marks.length;
  return merged(machine, link, (outcomes) =>
    outcomes.some(handsOnPlainly) ? outcomes.filter(({ end }) => !isSilent(end)) : outcomes,
  );
}
