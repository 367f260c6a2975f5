import { single } from '../../flow/branches';
import { isIdentityName } from '../../flow/credentials';
import { once } from '../../flow/explore';
import { newObject } from '../../flow/heap';
import { libraryPath } from '../../flow/library-calls';
import type { Machine } from '../../flow/machine';
import { marksOf } from '../../flow/path';
import {
  cellOf,
  constant,
  keyOf,
  NULL,
  opaque,
  originOf,
  stringOf,
  type Call,
  type Obj,
  type Value,
} from '../../flow/values';
import { hasMetCredential, lastCheck } from '../../flow/walk-state';
import type { Primitive } from '../../ir/nodes';
import type { Span } from '../../workspace/source-file';
import { contextCell, entryIn } from './context-keys';
import { ContextWriters, type Writer } from './context-writers';
import { CAUSE } from './errors';
import { boxed } from './nil-pointers';

/** `context.Context`, and the values that middleware leaves in one. */

const CONTEXT = '#context';
const FOR_ALL = 'a context value';

/** The context of a request. A model may keep what it needs in `cells`, which derived ones inherit. */
export function newContext(machine: Machine, cells: Record<string, Value> = {}): Obj {
  const origin = machine.run.walk && { inputs: [{ place: 'request' as const }] };
  return newObject(machine, { ...cells, [CONTEXT]: NULL }, { origin });
}

export function isContext(value: Value | undefined): boolean {
  return cellOf(value, CONTEXT) !== undefined;
}

/** An error that middleware leaves for the next one, after a check has failed, stands for that check. */
export function keptAfterCheck(machine: Machine, value: Value): Value {
  const { path } = machine.run;
  if (!path.denied || value.kind !== 'object' || !cellOf(value, CAUSE) || value.origin.check)
    return boxed(value);
  const check = lastCheck(machine);
  return newObject(machine, new Map(value.cells), { ...value, origin: { check } });
}

export function withValue(machine: Machine, parent: Value, key: Value, value: Value): Obj {
  const kept = keptAfterCheck(machine, value);
  return newContext(machine, { '#parent': single(machine, parent), [contextCell(key)]: kept });
}

/** What a context or one of its parents keeps in a cell. */
export function contextEntry(context: Value | undefined, cell: string): Value | undefined {
  for (let current = context; current; current = cellOf(current, '#parent')) {
    const found = entryIn(current, cell);
    if (found) return found;
  }
  return undefined;
}

/** A server may give every request a context that set-up has filled. */
const SERVERS_CONTEXT = /\b(Base|Conn)Context\s*[:=]/;

class Servers {
  readonly fillContexts: boolean;

  constructor(machine: Machine) {
    this.fillContexts = machine.sources.some((source) => source.matches(SERVERS_CONTEXT));
  }
}

/**
 * What an entry that a request lacks stands for. `unseen`: it may be there after all. `for all`:
 * so it may, and a check may rest on it.
 */
type Meaning = 'identity' | 'nothing' | 'unseen' | 'for all';

function meaningOfMissing(machine: Machine, key: Value): Meaning {
  const writer = (): Writer => machine.state(ContextWriters).of(key);
  if (machine.state(Servers).fillContexts && writer() === 'other') return 'unseen';
  if (machine.run.path.denied) return 'identity';
  // Middleware that was not seen to run may leave a database or a logger there for every caller.
  const name = stringOf(key);
  const isForAll = (): boolean =>
    name !== undefined && !isIdentityName(name) && writer() === 'other';
  if (hasMetCredential(machine)) return isForAll() ? 'for all' : 'identity';
  if (writer() === 'guard') return 'identity';
  return key.kind === 'opaque' ? 'unseen' : 'nothing';
}

/** What only a verifier would have put in the request's context. */
export function missingIdentity(machine: Machine, at: Span, zero: Primitive = null): Value {
  const text = "Nothing has put this value in an anonymous request's context.";
  return setInDoubt(machine, at) ?? constant(zero, { check: { credential: 'identity', text, at } });
}

/** What could not be followed may have set any entry. */
function setInDoubt({ run }: Machine, at: Span): Value | undefined {
  const doubts = marksOf(run.path.marks, 'doubt').map((mark) => mark.doubt);
  const doubt = doubts.find((it) => !it.isOfSetUp);
  return doubt && opaque(`context value ${at.start}`, { doubt });
}

/** What nothing on this path has put in the request's context. */
export function missingValue(
  machine: Machine,
  key: Value,
  at: Span,
  zero: Primitive = null,
): Value {
  // The server itself sets the keys that its package exports.
  if (libraryPath(key, 'net/http')) return opaque(contextCell(key), {}, { present: true });
  const doubtful = setInDoubt(machine, at);
  if (doubtful) return doubtful;
  const meaning = machine.run.walk && once(machine, () => meaningOfMissing(machine, key));
  if (meaning === 'identity') return missingIdentity(machine, at, zero);
  if (!meaning || meaning === 'nothing') return constant(zero);
  // The key of a package that is not known may be that of its guard.
  const library = key.kind === 'opaque' ? key.library : undefined;
  const isHarmless = !library || machine.libraries.roleOf(library.module) !== undefined;
  const weak = meaning === 'unseen' && isHarmless;
  const doubt = { what: 'what sets this context value', at, weak };
  return opaque(contextCell(key), { doubt }, { name: meaning === 'for all' ? FOR_ALL : undefined });
}

/** Whether a value is one that unseen middleware leaves in every request's context. */
export function isLeftForAll(value: Value): boolean {
  return value.kind === 'opaque' && value.name === FOR_ALL;
}

export function contextValue(machine: Machine, context: Value, given: Value, at: Span): Value {
  const key = single(machine, given);
  const found = contextEntry(context, contextCell(key));
  if (found) return found;
  let root = context;
  for (let parent = cellOf(root, '#parent'); parent; parent = cellOf(root, '#parent'))
    root = parent;
  const { doubt } = originOf(root);
  if (doubt) return opaque(`${keyOf(root)}.Value ${keyOf(key)}`, { doubt });
  return machine.run.walk ? missingValue(machine, key, at) : opaque(`context value ${at.start}`);
}

export function callContextMethod(
  name: string,
  { machine, receiver = NULL, args, at }: Call,
): Value {
  if (name === 'Value') return contextValue(machine, receiver, args[0] ?? NULL, at);
  return name === 'Err' ? NULL : opaque(`context.${name}`);
}
