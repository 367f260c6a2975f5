import { callMethod, callValue } from '../../flow/calls';
import { evaluate } from '../../flow/expressions';
import { newObject, rawItems, read, write } from '../../flow/heap';
import type { Frame, Machine } from '../../flow/machine';
import { bind } from '../../flow/patterns';
import { attempt, NORMAL, Thrown, type Completion } from '../../flow/signals';
import {
  cellOf,
  isCallable,
  isNullish,
  ITEMS,
  NULL,
  opaque,
  stringOf,
  UNDEFINED,
  type Call,
  type Model,
  type Obj,
  type Scope,
  type Value,
} from '../../flow/values';
import type { Parameter } from '../../ir/nodes';
import { namesIn } from '../../ir/traverse';
import { results } from './errors';
import { DEFERRED } from './lowering/context';
import { LIBRARY, TYPE, typeInfo, zeroValue } from './types';

/** `defer`, `panic` and `recover`. */

/** The variable of a function that holds its panic while its deferred calls run. */
const PANIC = '#panic';
const EXIT = opaque('exit');
const RUNTIME_ERROR = opaque('runtime error', {}, { present: true });

/** The variables of each call whose deferred calls are running. */
const leaving = new WeakMap<Frame, Scope>();

export function panic({ machine, args: [value = NULL], at }: Call): never {
  machine.notePath({ exitAt: at });
  throw new Thrown(value);
}

/** Ends the program, so no deferred call runs. */
export function exit(call: Call): never {
  return panic({ ...call, args: [EXIT] });
}

/** It has an effect only in the deferred function itself. */
export const recover: Model = ({ machine, at }) => {
  const caller = machine.run.frame?.parent;
  const scope = caller && leaving.get(caller);
  const value = scope && read(machine, scope, PANIC, at);
  if (!scope || !value) return NULL;
  write(machine, scope, PANIC, undefined);
  return isNullish(value) ? RUNTIME_ERROR : value;
};

/** A library's `Close` or `Unlock` can neither run the workspace's code nor touch the exchange. */
function canMatter(target: Value, args: readonly Value[]): boolean {
  const isOwnType = typeInfo(cellOf(target, TYPE))?.kind === 'named';
  const isForeign =
    target.kind === 'opaque' || isNullish(target) || (cellOf(target, LIBRARY) && !isOwnType);
  return (
    !isForeign || args.some((arg) => (arg.kind === 'object' && arg.fallback) || isCallable(arg))
  );
}

/**
 * Adds a call to those that a function has deferred. Set-up defers none: `main` is still running
 * while requests come, so nothing has been closed by then.
 */
export const defer: Model = ({ machine, args: [earlier = NULL, ...call], at }) => {
  const [target = NULL, method = UNDEFINED, ...args] = call;
  if (!machine.run.walk || !canMatter(target, args)) return earlier;
  return newObject(machine, { earlier, target, method, [ITEMS]: args }, { at });
};

/** What a handler does on its way out, once it has answered, is tidying up. */
function hasAnswered({ run: { walk, path } }: Machine): boolean {
  if (!walk?.inHandler || !path.sentAt) return false;
  return !walk.hasLayerAhead;
}

function runLastFirst(machine: Machine, last: Obj, scope: Scope): void {
  for (let it: Value | undefined = last; it?.kind === 'object' && it.at;) {
    const { at } = it;
    const target = read(machine, it, 'target', at) ?? NULL;
    const method = stringOf(cellOf(it, 'method'));
    const args = rawItems(it);
    const end = attempt(() =>
      method ? callMethod(machine, target, method, args, at) : callValue(machine, target, args, at),
    );
    if (end instanceof Thrown && end.value === EXIT) throw end;
    if (end instanceof Thrown) write(machine, scope, PANIC, end.value);
    it = cellOf(it, 'earlier');
  }
}

function setResults(machine: Machine, named: Parameter[], value: Value, scope: Scope): void {
  const [first] = named;
  if (!first) return;
  const items = named.map(({ target }) => target);
  const pattern = named.length > 1 ? ({ kind: 'items', items } as const) : first.target;
  bind(machine, pattern, value, scope, first.at, 'declare');
}

/** What the results hold. Those without a name are zero, as after a panic. */
function returnOf(machine: Machine, declared: Parameter[], scope: Scope): Completion {
  const values = declared.map(({ target, type, at }) =>
    target.kind === 'name'
      ? (read(machine, scope, target.name, at) ?? NULL)
      : zeroValue(machine, type ? evaluate(machine, type, scope) : NULL, at),
  );
  const [first] = values;
  if (!first) return NORMAL;
  return { kind: 'return', value: values.length > 1 ? results(machine, ...values) : first };
}

/** How a function ends once its deferred calls have run. */
export function runDeferred(
  machine: Machine,
  scope: Scope,
  end: Completion | Thrown,
): Completion | Thrown {
  const last = cellOf(scope, DEFERRED);
  const { frame, path } = machine.run;
  if (last?.kind !== 'object' || !frame) return end;
  const declared = frame.node.results ?? [];
  const named = declared.filter(({ target }) => target.kind === 'name');
  if (end instanceof Thrown) {
    if (end.value === EXIT) return end;
    write(machine, scope, PANIC, end.value);
  } else if (named.length === 0 && hasAnswered(machine)) return end;
  else if (end.kind === 'return') setResults(machine, named, end.value, scope);

  const names = named.flatMap(({ target }) => namesIn(target));
  const before = names.map((name) => scope.cells.get(name));
  leaving.set(frame, scope);
  runLastFirst(machine, last, scope);
  // The function's own exit is the one that tells of a refusal.
  machine.notePath({ leftEarly: path.leftEarly, exitAt: path.exitAt ?? machine.run.path.exitAt });
  const raised = read(machine, scope, PANIC, frame.calledAt);
  if (raised) return new Thrown(raised);
  const isChanged = names.some((name, index) => scope.cells.get(name) !== before[index]);
  return end instanceof Thrown || isChanged ? returnOf(machine, declared, scope) : end;
}
