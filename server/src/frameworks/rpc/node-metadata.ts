import { newObject } from '../../flow/heap';
import type { Machine } from '../../flow/machine';
import { native, stringOf, UNDEFINED, type Obj } from '../../flow/values';
import { callerValue } from '../../libraries/typescript/credential-parsers';
import { inputs, unsetProperty } from '../node-http/request';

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
