import { newList } from '../../flow/heap';
import type { Library, LibraryCall, LibraryModel } from '../../flow/library';
import type { Check } from '../../flow/origin';
import {
  constant,
  isNullish,
  NULL,
  opaque,
  originOf,
  stringOf,
  type Value,
} from '../../flow/values';
import { noteDenial } from '../../flow/walk-state';
import { noteWork } from '../../flow/work';
import { results } from '../../languages/go/errors';
import { lookupCheck } from '../lookups';
import { forEach } from './standard';
import { noRecord } from './stores';

/** Redigo names its commands in texts, and converts their replies in a second call. */

const READS_ONE = /^(GET|GETEX|GETDEL|HGET)$/i;
const COUNTS = /^H?EXISTS$|^SISMEMBER$/i;
const READS_MANY = /^(HGETALL|HVALS|SMEMBERS)$/i;

function missFor({ machine }: LibraryCall, command: string, check: Check): Value | undefined {
  if (READS_ONE.test(command)) return constant(null, { check });
  if (COUNTS.test(command)) return constant(0, { check });
  return READS_MANY.test(command) ? newList(machine, [], { origin: { check } }) : undefined;
}

const send: LibraryModel = (call) => {
  const {
    machine,
    args: [command, ...keys],
    at,
    library,
    result,
  } = call;
  if (!machine.run.walk) return undefined;
  const check = lookupCheck(keys, at, library.module);
  const miss = check && missFor(call, stringOf(command) ?? '', check);
  if (!miss) {
    noteWork(call, 'read');
    return opaque(result.key, { stored: true });
  }
  noteDenial(machine, check);
  return results(machine, miss, NULL);
};

const convert: LibraryModel = ({ machine, args: [reply], result }) => {
  const { check } = originOf(reply);
  if (!reply || !check) return opaque(result.key, { stored: true });
  return results(machine, reply, isNullish(reply) ? noRecord(check) : NULL);
};

export const redigo: Library = {
  modules: ['github.com/gomodule/redigo/redis', 'github.com/garyburd/redigo/redis'],
  role: 'inert',
  calls: {
    '*.Do': send,
    ...forEach('String Bytes Int Int64 Uint64 Bool Values Strings StringMap', convert),
  },
};
