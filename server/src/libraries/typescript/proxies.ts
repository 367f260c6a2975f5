import { callValue } from '../../flow/calls';
import { alternatives } from '../../flow/conditions';
import { fieldOf } from '../../flow/fields';
import { force, newObject } from '../../flow/heap';
import type { Library, LibraryModel } from '../../flow/library';
import type { Machine } from '../../flow/machine';
import { constant, isCallable, thunk, type Thunk, type Value } from '../../flow/values';
import { GLOBALS } from '../../languages/typescript/builtins/globals';
import type { Span } from '../../workspace/source-file';

/** Only a proxy's `get` trap is followed: it is how a client or the settings are made lazy. */

/** A client's member is the same however the client came to be made, so the making is undone. */
function asClientMember(machine: Machine, trapped: Value): Value {
  const member = alternatives(trapped).find(
    ({ value }) => value.kind === 'opaque' && value.library,
  );
  if (member) machine.run.journal.rollBack(0);
  return member?.value ?? trapped;
}

const newProxy: LibraryModel = ({ machine, args: [target, traps], at }) => {
  const get = fieldOf(machine, traps, 'get', at);
  if (target?.kind !== 'object' || target.invoke || !isCallable(get)) return undefined;
  const trap = (key: string, readAt: Span): Value =>
    callValue(machine, get, [target, constant(key), proxy], readAt, { receiver: traps });
  // What a lasting proxy makes on first use is set-up, whichever request happens to need it.
  const members = new Map<string, Thunk>();
  const lastingMember = (key: string, readAt: Span): Value => {
    const member = members.get(key) ?? thunk(() => asClientMember(machine, trap(key, readAt)));
    members.set(key, member);
    return force(machine, member, readAt);
  };
  const fallback = machine.run.walk ? trap : lastingMember;
  const proxy: Value = newObject(machine, {}, { fallback, origin: target.origin });
  return proxy;
};

export const proxyLibrary: Library = { modules: [GLOBALS], calls: { Proxy: newProxy } };
