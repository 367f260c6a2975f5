import { isCredentialInput, isCredentialName } from '../../flow/credentials';
import { once } from '../../flow/explore';
import { Numbers } from '../../flow/numbers';
import { implies, marksOf, type Mark } from '../../flow/path';
import { RouteText } from '../../flow/route-text';
import { PathEnded } from '../../flow/signals';
import { isItems, keyOf, type Slot, type Value } from '../../flow/values';
import type { Link, Walk } from '../../flow/walk';
import { memoize } from '../../workspace/memoize';
import { isRequest } from './request';

/**
 * Middleware that works out a client's address or a request id passes a request on in many ways,
 * none of which bears on who gets in. Only one of them goes further.
 */

const DEEPEST_STATE = 12;

const passings = new WeakMap<Walk, Map<string, (readonly Mark[])[]>>();

const bearsOnAccess = memoize(
  (fact) => /^(choice|holds) |cookie/.test(fact) || fact.split(/[^\w-]+/).some(isCredentialName),
);

/** Text that is about the connection, as opposed to who is calling. */
function isIncidental(value: Value): boolean {
  if (value instanceof RouteText) return false;
  if (value.kind === 'constant')
    return typeof value.value === 'string' && /^[\d.:]{7,}$/.test(value.value);
  if (value.kind !== 'opaque') return false;
  const { inputs = [], check, doubt, stored, settings } = value.origin;
  const isTelling = inputs.some((input) => input.decodedAt ?? isCredentialInput(input));
  return !isTelling && !check && !stored && !settings && (!doubt || doubt.weak === true);
}

function describe(slot: Slot, depth: number, seen: Set<Value>): string {
  if (isItems(slot)) return `[${slot.map((item) => describe(item, depth, seen)).join()}]`;
  if (slot.kind === 'either')
    return [...new Set(slot.slots.map((it) => describe(it, depth, seen)))].join(' or ');
  if (slot.kind === 'thunk' || isIncidental(slot)) return '?';
  if (slot.kind === 'constant' || slot.kind === 'opaque')
    return `${keyOf(slot)}${slot.origin.check ? '!' : ''}`;
  if (slot.kind === 'choice' || slot.lasting) return keyOf(slot);
  if (slot.kind === 'function') return `function ${slot.node.at.start}`;
  if (seen.has(slot)) return '^';
  if (depth === 0) return keyOf(slot);
  seen.add(slot);
  const cells = Array.from(slot.cells, ([key, cell]) => [key, describe(cell, depth - 1, seen)]);
  return `{${cells.filter(([, text]) => text !== '?' || !isRequest(slot)).join(' ')}}`;
}

class States {
  readonly byKey = new Map<string, number>();
}

function stateOf({ machine, approach }: Walk, args: readonly Value[]): number {
  const { byKey } = machine.state(States);
  const key = approach.stateKey;
  const state =
    byKey.get(key ?? '') ?? machine.state(Numbers).of(describe(args, DEEPEST_STATE, new Set()));
  if (key) byKey.set(key, state);
  return state;
}

/** Ends this path if one that later code cannot tell from it has already got past the link. */
export function dropRepeat(walk: Walk, link: Link, args: readonly Value[]): void {
  const { machine } = walk;
  const { facts, marks, status, lapse } = machine.run.path;
  // The path that goes on stands for the others, so it forgets what they decided differently.
  const kept = facts.filter(({ key }) => bearsOnAccess(key));
  machine.notePath({ facts: kept });
  const isRepeat = once(machine, () => {
    const state = [
      walk.links.indexOf(link),
      status,
      lapse?.kind,
      marksOf(marks, 'without')[0]?.id,
      ...kept.map(({ key, choice }) => `${key} ${choice}`),
      stateOf(walk, args),
    ].join('|');
    const known = passings.get(walk) ?? new Map<string, (readonly Mark[])[]>();
    const earlier = known.get(state) ?? [];
    passings.set(walk, known.set(state, [...earlier, marks]));
    return earlier.some((assumed) => implies(assumed, marks));
  });
  if (isRepeat) throw new PathEnded();
}
