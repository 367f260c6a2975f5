import { callValue } from '../../flow/calls';
import { proposition } from '../../flow/compare';
import { isCredentialName } from '../../flow/credentials';
import { isDown } from '../../flow/flaws';
import { newList } from '../../flow/heap';
import { lastStep, type Library, type LibraryCall, type LibraryModel } from '../../flow/library';
import type { Machine } from '../../flow/machine';
import type { Check, Origin } from '../../flow/origin';
import {
  cellOf,
  constant,
  isList,
  NULL,
  opaque,
  type LibraryRef,
  type Value,
} from '../../flow/values';
import { noteDenial } from '../../flow/walk-state';
import { noteWork } from '../../flow/work';
import { isContext } from '../../languages/go/context';
import { newError, results } from '../../languages/go/errors';
import { dereference, fill, leaveEmpty } from '../../languages/go/pointers';
import { isFunction, TYPE } from '../../languages/go/types';
import type { Span } from '../../workspace/source-file';
import { isTotalSql, sqlIn } from '../filters';
import { checkIn, isWrite, underColumn, withoutBlankCondition, WRITE } from './queries';

/** Databases and caches. A query keyed by a presented credential finds nothing; others find anything. */

const DATABASES = [
  'database/sql',
  'github.com/jmoiron/sqlx',
  'github.com/jackc/pgx',
  'gorm.io',
  'github.com/jinzhu/gorm',
  'entgo.io/ent',
  'github.com/uptrace/bun',
  'github.com/go-pg/pg',
  'xorm.io',
  'github.com/go-gorp/gorp',
  'gopkg.in/gorp*',
  'go.mongodb.org/mongo-driver',
  'github.com/georgysavva/scany',
  'github.com/Masterminds/squirrel',
  'github.com/doug-martin/goqu',
  'github.com/volatiletech/sqlboiler',
  'github.com/upper/db',
  'github.com/gobuffalo/pop',
  'github.com/pocketbase/dbx',
  'github.com/go-ozzo/ozzo-dbx',
  'github.com/asdine/storm',
  'go.etcd.io/bbolt',
  'cloud.google.com/go/firestore',
];
const CACHES = [
  'github.com/redis/go-redis',
  'github.com/go-redis/redis',
  'github.com/gomodule/redigo',
  'github.com/patrickmn/go-cache',
  'github.com/hashicorp/golang-lru',
  'github.com/dgraph-io/ristretto',
  'github.com/bradfitz/gomemcache',
  'github.com/allegro/bigcache',
  'github.com/coocood/freecache',
  'github.com/puzpuzpuz/xsync',
  'github.com/Xhofe/go-cache',
];

const STORED: Origin = { stored: true };
const NOT_FOUND =
  /^(ErrNoRows|ErrRecordNotFound|ErrNoDocuments|ErrNotFound|ErrNil|Nil|ErrCacheMiss)$/;
/** Calls that scan one record into their arguments, and fail if there is none. */
const SCANS_ONE = /^(Scan|StructScan|First|Last|Take|Decode|One|Get|GetContext|SelectOne)$/;
const SCANS_MANY = /^(Find|Select|SelectContext|Pluck|Count|All)$/;
/** Calls that return the record, the records, or a number. */
const GIVES_ONE =
  /^(Only|First|Get|Load|Result|Bytes|Int|Int64|Bool|CollectOneRow|CollectExactlyOneRow|String)(ID)?X?$/;
const GIVES_MANY = /^(All|IDs|CollectRows)X?$/;
const GIVES_NUMBER = /^(Exists?|Count|CountDocuments)X?$/;

/** Every library's error for "no such record" is this one value. */
export function noRecord(check?: Check): Value {
  return opaque(
    'no record',
    { check },
    { present: true, library: { module: 'database/sql', path: 'ErrNoRows', calls: [] } },
  );
}

const IN_MEMORY = /go-cache|lru|ristretto|bigcache|freecache|xsync/;

/** The error of a look-up that finds nothing, or on another path that of a store which is down. */
function errorOfMiss(machine: Machine, { module }: LibraryRef, check: Check, usual: Value): Value {
  const fails = !IN_MEMORY.test(module) && isDown(machine, check.at);
  return fails ? newError(machine, NULL, { check }) : usual;
}

/** The Redis commands that give an error for a missing key. The others give an empty value. */
const FAILS_ON_MISS = /^(Get|GetEx|GetDel|HGet|ZScore|ZRank|[LRS]Pop|Do)$/;

function usualError({ module, calls }: LibraryRef, check: Check): Value {
  const fails = !/redis/.test(module) || calls.some(({ name }) => FAILS_ON_MISS.test(name));
  return fails ? noRecord(check) : NULL;
}

/** These fill the model that a query was built with, be it one record or a list. */
const FILLS_MODEL = /uptrace\/bun|go-pg/;

function pointersIn(args: readonly Value[]): Value[] {
  return args.filter((arg) => !isContext(arg) && (cellOf(arg, TYPE) ?? cellOf(arg, '#set')));
}

function destinations({ args, name, library }: LibraryCall): Value[] {
  const pointers = pointersIn(args);
  if (pointers.length > 0) return name === 'Scan' ? pointers : pointers.slice(0, 1);
  if (!FILLS_MODEL.test(library.module) || !/^(Scan|Select)$/.test(name)) return [];
  return pointersIn(library.calls.findLast((step) => step.name === 'Model')?.args ?? []);
}

function isTotal({ calls }: LibraryRef): boolean {
  return calls.some(({ args }) => args.map(sqlIn).some(isTotalSql));
}

/** What a call that reads gives, or `undefined` for one that only builds a query. */
function reading(
  call: LibraryCall,
  query: LibraryRef,
  check: Check | undefined,
): Value | undefined {
  const { machine, name, result, at, args } = call;
  const into = SCANS_ONE.test(name) || SCANS_MANY.test(name) ? destinations(call) : [];
  const error = opaque(`${result.key} error`, STORED);
  const data = opaque(result.key, STORED);
  if (into.length > 0) {
    for (const [index, target] of into.entries()) {
      if (check) leaveEmpty(machine, target, { check }, at);
      else fill(machine, target, `${result.key}/${index}`, STORED, at);
    }
    if (query.module.includes('gorm')) return { ...result, origin: STORED };
    const tellsIfFound = query.module.includes('xorm') && name === 'Get';
    if (!check) return tellsIfFound ? results(machine, data, error) : error;
    if (tellsIfFound)
      return results(machine, constant(false, { check }), errorOfMiss(machine, query, check, NULL));
    const isMany = FILLS_MODEL.test(query.module)
      ? into.some((target) => isList(dereference(machine, target, at)))
      : SCANS_MANY.test(name);
    const usual = isMany || isTotal(query) ? NULL : usualError(query, check);
    return errorOfMiss(machine, query, check, usual);
  }
  if (check && name === 'RowsAffected') {
    const none = constant(0, { check });
    return query.module.includes('pgx') ? none : results(machine, none, NULL);
  }
  // Bolt gives a missing key as `nil`, and no error.
  if (check && name === 'Get' && query.module.includes('bbolt')) return constant(null, { check });
  const isCommand = /redis/.test(query.module) && /^(Get|Exists)$/.test(name);
  const isBuilder = args.length > 0 && !isContext(args[0]) && !/^(Get|Load$|Collect)/.test(name);
  if (isCommand || isBuilder) return undefined;
  if (name === 'Next')
    return check && !isTotal(query)
      ? constant(false, { check })
      : proposition(machine, `${result.key} ${machine.run.steps}`, STORED);
  if (name === 'Err' || name === 'Val') {
    if (!check || !/redis|mongo/.test(query.module)) return name === 'Err' ? error : data;
    return name === 'Err'
      ? errorOfMiss(machine, query, check, usualError(query, check))
      : constant('', { check });
  }
  if (![GIVES_ONE, GIVES_MANY, GIVES_NUMBER].some((it) => it.test(name))) return undefined;
  if (!check) return data;
  const give = (value: Value, usual: Value = NULL): Value =>
    name.endsWith('X') ? value : results(machine, value, errorOfMiss(machine, query, check, usual));
  if (GIVES_MANY.test(name)) return give(newList(machine, [], { origin: { check } }));
  if (GIVES_NUMBER.test(name) || /(Exists|IsMember)\(\)\.Result/.test(query.path))
    return give(constant(0, { check }));
  const tellsIfFound = /go-cache|lru|ristretto|xsync/.test(query.module);
  return give(
    constant(null, { check }),
    tellsIfFound ? constant(false, { check }) : usualError(query, check),
  );
}

function storeCall(holdsData: boolean): LibraryModel {
  return (call) => {
    const { machine, name, args, at, result, receiver = NULL } = call;
    const query = result.library;
    const work = args.find(isFunction);
    if (work && /^(Transaction|RunInTx|BeginFunc|View|Update)$/.test(name))
      return callValue(
        machine,
        work,
        name === 'RunInTx' ? [args[0] ?? NULL, receiver] : [receiver],
        at,
      );
    if (/^Is(Record)?NotFound/.test(name)) return isMissing(machine, args[0] ?? NULL, result.key);
    if (!query || !machine.run.walk) return query && { ...result, origin: {} };
    const effective = withoutBlankCondition(call, query);
    if (effective !== query) {
      const unfiltered = { ...result, origin: {}, library: effective };
      return reading({ ...call, result: unfiltered }, effective, undefined) ?? unfiltered;
    }
    const check = checkIn(machine, query, at);
    const read = reading(call, query, check);
    if (read && check) noteDenial(machine, check);
    else if (read) noteWork(call, holdsData && isWrite(query) ? 'write' : 'read');
    else if (WRITE.test(name)) noteWork(call, holdsData ? 'write' : 'read');
    // A predicate keeps the caller's value for the query that takes it.
    const built = {
      ...result,
      origin: { inputs: result.origin.inputs?.filter(({ place }) => place !== 'request') },
    };
    const isSecretPredicate = query.calls.length === 1 && isCredentialName(name.replace(/EQ$/, ''));
    return read ?? (isSecretPredicate ? underColumn(built, name.replace(/EQ$/, '')) : built);
  };
}

function isMissing(machine: Machine, error: Value, key: string): Value {
  if (error.kind === 'opaque' && !error.present) return proposition(machine, key, STORED);
  return constant(error.kind === 'opaque' && error.key === 'no record');
}

/** gorm reports through fields of the query. */
function storeValue(machine: Machine, at: Span, query: LibraryRef): Value | undefined {
  const name = lastStep(query.path);
  if (NOT_FOUND.test(query.path)) return noRecord();
  if (!query.module.includes('gorm') || (name !== 'Error' && name !== 'RowsAffected'))
    return undefined;
  const check = checkIn(machine, query, at);
  if (!check) return opaque(`${name} ${at.source.key}:${at.start}`, STORED);
  if (name === 'RowsAffected') return constant(0, { check });
  const { name: method = '', at: sentAt = at } = query.calls.at(-1) ?? {};
  const usual = /^(First|Last|Take)$/.test(method) ? noRecord(check) : NULL;
  // Each read of the field is about the one query.
  return errorOfMiss(machine, query, { ...check, at: sentAt }, usual);
}

export const storeLibraries: Library[] = [
  {
    modules: DATABASES,
    role: 'inert',
    calls: { '*': storeCall(true) },
    values: { '*': storeValue },
  },
  { modules: CACHES, role: 'inert', calls: { '*': storeCall(false) }, values: { '*': storeValue } },
];
