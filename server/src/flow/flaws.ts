import type { FlawKind } from '../model/entry-point';
import { spanKey, type Span } from '../workspace/source-file';
import { isFullySwitched, isPresent, markBypass } from './branches';
import { choose, once } from './explore';
import type { Machine } from './machine';
import type { Switch } from './path';
import { PathEnded } from './signals';
import { isChosenFreely } from './unsent';
import { isTyped, type Obj, type Opaque } from './values';
import type { WalkState } from './walk-state';

/** Ways past a guard that its author has not meant. One that lets the caller in is a bypass. */

const SWITCHES: Record<FlawKind, string> = {
  outage: 'failed look-up',
  'query-string': 'query string',
  'path-spelling': 'path spelling',
  'path-parameter': 'path parameter',
  'inherited-key': 'inherited key',
};

export function switchOfFlaw(kind: FlawKind): Switch {
  return { kind, name: SWITCHES[kind] };
}

/** A loop may come to one place hundreds of times, and its first turns are as good as any. */
const MOST_TRIES = 3;

function isWorthTrying({ flawTries }: WalkState, at: Span): boolean {
  const tries = flawTries.get(at) ?? 0;
  flawTries.set(at, tries + 1);
  return tries < MOST_TRIES;
}

/** Forks off a path on which the flaw is used. Only the walk for a verdict tries one. */
export function usesFlaw(machine: Machine, kind: FlawKind, at: Span): boolean {
  const { walk, tape, path } = machine.run;
  if (!tape || !walk || walk.watcher || walk.supposing) return false;
  const thrown = path.marks.find((mark) => mark.kind === 'bypass');
  if (thrown) return thrown.id === spanKey(at);
  if (isFullySwitched(machine) || !once(machine, () => isWorthTrying(walk, at))) return false;
  if (choose(machine, 2) === 0) return false;
  markBypass(machine, [switchOfFlaw(kind)], at);
  return true;
}

/** Whether a store or service that is asked about a credential gives an error, and no answer. */
export function isDown(machine: Machine, at: Span): boolean {
  return usesFlaw(machine, 'outage', at);
}

/** Whether the caller sends a key that every object literal inherits, such as `constructor`. */
export function sendsInheritedKey(machine: Machine, table: Obj, key: Opaque, at: Span): boolean {
  const isLiteral = table.shape === 'record' && table.at && !isTyped(table);
  if (!isLiteral || table.cells.has('__proto__') || !isChosenFreely(key)) return false;
  if (!usesFlaw(machine, 'inherited-key', at)) return false;
  if (!isPresent(machine, key, at)) throw new PathEnded();
  return true;
}
