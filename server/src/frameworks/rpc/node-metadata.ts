import { newObject, write } from '../../flow/heap';
import type { Machine } from '../../flow/machine';
import { native, stringOf, UNDEFINED, type Call, type Obj } from '../../flow/values';
import { callerValue } from '../../libraries/typescript/credential-parsers';
import { inputs, unsetProperty } from '../node-http/request';

/** `new Metadata()`: it keeps what is set on it, which shows the credential that a client sends. */
export function outgoingMetadata({ machine }: Call): Obj {
  const set = native(({ args: [key, value = UNDEFINED] }) => {
    write(machine, metadata, stringOf(key) ?? '', value);
    return UNDEFINED;
  });
  const metadata: Obj = newObject(machine, { set, add: set });
  return metadata;
}

/** The `Metadata` of an incoming grpc-js call: each key has a list of values. */
export function incomingMetadata(machine: Machine): Obj {
  const get = native(({ args }) =>
    callerValue({ place: 'header', name: stringOf(args[0]) ?? '' }, { present: true }),
  );
  const all = native(() => inputs('header'));
  const ignored = native(() => UNDEFINED);
  const metadata: Obj = newObject(
    machine,
    {
      get,
      getMap: all,
      toJSON: all,
      set: ignored,
      add: ignored,
      remove: ignored,
      clone: native(() => metadata),
    },
    {
      origin: { inputs: [{ place: 'request' }] },
      fallback: (key, at) => unsetProperty(machine, 'metadata', key, at),
    },
  );
  return metadata;
}
