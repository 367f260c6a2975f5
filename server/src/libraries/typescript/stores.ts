import { callValue } from '../../flow/calls';
import { newList, rawItems } from '../../flow/heap';
import type { Library, LibraryCall } from '../../flow/library';
import { describeLibrary } from '../../flow/library-calls';
import type { Machine } from '../../flow/machine';
import { NO_ORIGIN, type Check } from '../../flow/origin';
import { promiseOf, settledValue } from '../../flow/promises';
import {
  constant,
  deepOrigin,
  isCallable,
  isList,
  NULL,
  opaque,
  originOf,
  stringOf,
  type LibraryRef,
  type Opaque,
  type Value,
} from '../../flow/values';
import { noteWork } from '../../flow/work';
import { spanText, type Span } from '../../workspace/source-file';
import { failWith, mayBreakDown, signedOut } from '../checks';
import { argumentsOf, checkInChange, checkInRead, isWrite, unsentInFilter, WRITE } from './queries';
import { rowOfTotal } from './totals';

/** Databases and caches. A query keyed by a presented credential finds nothing; others find anything. */

const DATABASES = [
  'typeorm',
  '@nestjs/typeorm',
  '@prisma/client',
  'nestjs-prisma',
  'mongoose',
  '@nestjs/mongoose',
  'mongodb',
  '@typegoose/*',
  'drizzle-orm',
  'sequelize',
  'sequelize-typescript',
  '@nestjs/sequelize',
  '@mikro-orm/*',
  'knex',
  'objection',
  'kysely',
  'nestjs-kysely',
  'nestjs-knex',
  'pg',
  'postgres',
  'mysql',
  'mysql2',
  'sqlite',
  'sqlite3',
  'bun:sqlite',
  'better-sqlite3',
  '@libsql/client',
  '@vercel/postgres',
  '@neondatabase/serverless',
  '@planetscale/database',
  'slonik',
  'dynamoose',
  'cloudflare:bindings',
];
const CACHES = [
  'redis',
  'ioredis',
  '@upstash/redis',
  '@vercel/kv',
  'cache-manager',
  '@nestjs/cache-manager',
  'keyv',
  'node-cache',
  'lru-cache',
  '@liaoliaots/nestjs-redis',
  '@nestjs-modules/ioredis',
];

const IN_MEMORY = /^(node|lru)-cache/;

/** What a query gives when it matches nothing, by the method that decides its shape. */
const MISSES: [RegExp, 'throws' | 'nothing' | 'zero' | 'rows' | 'record'][] = [
  [/Or(Fail|Throw)$|^orFail$/, 'throws'],
  [
    /^(find(One|Unique|First|ById|ByPk)\w*|get|getOne|getRawOne|getdel|getex|zscore|hget|first|executeTakeFirst|maybeOne)$/i,
    'nothing',
  ],
  [/^(count\w*|getCount|exists?|existsBy|getExists|has|sismember|hexists)$/i, 'zero'],
  [
    /^(find|findMany|findAll|findBy|getMany|getRawMany|all|query|execute|select|selectFrom|toArray|aggregate|\$queryRaw\w*|sql)$/,
    'rows',
  ],
  [/^hgetall$/i, 'record'],
];
/** Older drivers give a query's result to `(error, result) => ...`. */
const TAKES_CALLBACK =
  /^(find\w*|count\w*|exists|exec|execute|query|h?get|all|run|toArray|save|create|insert\w*|update(One|Many)|delete(One|Many)|remove)$/;
/** Names that only an ORM's repository has, so they identify one whose package is not known. */
const ORM_METHOD = /^(findOne(By)?(OrFail)?|findUnique(OrThrow)?|findFirst(OrThrow)?|findMany)$/;

function missOf({ calls, module }: LibraryRef): (typeof MISSES)[number][1] | undefined {
  if (module === 'postgres' && isList(calls.at(-1)?.args[0])) return 'rows';
  for (const { name } of calls.toReversed()) {
    const miss = MISSES.find(([pattern]) => pattern.test(name));
    if (miss) return miss[1];
  }
  return undefined;
}

/** Prisma throws if there is no record to change. Other changes tell how many there were. */
function missOfChange({ module, calls }: LibraryRef): 'throws' | 'rows' | undefined {
  const name = calls.at(-1)?.name ?? '';
  if (module.includes('prisma') && /^(update|delete)$/.test(name)) return 'throws';
  return /^(updateMany|deleteMany|returning)$/.test(name) ? 'rows' : undefined;
}

/** That there are no rows is a failed check. With a row for a total, only what it holds is. */
function resultWith(machine: Machine, rows: Value[], check: Check, module: string): Value {
  const origin = rows.length === 0 ? { check } : NO_ORIGIN;
  const list = newList(machine, rows, { origin });
  if (module.startsWith('mysql2')) return newList(machine, [list]);
  const fallback = (key: string): Value | undefined => {
    if (key === 'rows' || key === 'results') return list;
    return key === 'rowCount' || key === 'count' ? constant(rows.length, origin) : undefined;
  };
  return newList(machine, rows, { origin, fallback });
}

function settle(machine: Machine, { result, at }: LibraryCall, query: LibraryRef): Value {
  const miss = missOf(query) ?? (machine.run.walk?.inHandler ? undefined : missOfChange(query));
  const args = argumentsOf(machine, query, at);
  const writes = isWrite(query);
  const check = writes
    ? checkInChange(machine, query, at)
    : machine.run.walk && checkInRead(query, args, miss !== undefined, at);
  const unsent = check && unsentInFilter(machine, query, args, at);
  if (unsent) return opaque(result.key, { stored: true, doubt: unsent });
  if (!check && !miss && !writes) return { ...result, settle: undefined };
  if (!check) {
    // What a query gives whoever is calling is configuration, and its value is not known.
    const { inputs, check: absence } = deepOrigin(args);
    const doubt =
      inputs || absence ? undefined : { what: 'a setting that is stored', at, weak: true };
    return opaque(
      result.key,
      { stored: true, doubt },
      { present: miss === 'rows' || miss === 'throws' },
    );
  }
  if (!IN_MEMORY.test(query.module)) mayBreakDown(machine, check);
  const total = miss && rowOfTotal(machine, query, check);
  if (total)
    return miss === 'nothing' || miss === 'throws'
      ? total
      : resultWith(machine, [total], check, query.module);
  switch (miss) {
    case 'throws':
      return failWith(machine, check);
    case 'nothing':
      return constant(null, { check });
    case 'zero':
      return constant(0, { check });
    case 'rows':
      return resultWith(machine, [], check, query.module);
    case 'record':
      return signedOut(machine, check);
    default:
      return opaque(result.key, { doubt: { ...describeLibrary(query), at } });
  }
}

const ADDRESS =
  /^(x-forwarded-for|x-real-ip|x-(vercel-forwarded-for|client-ip)|(cf-connecting|true-client|fly-client)-ip|ips?)$/i;

/** A rate limit: a helper that uses a table of limits, or is told only the caller's address. */
function isCountingCallers({ run: { frame, walk } }: Machine, at: Span): boolean {
  if (!frame?.parent || !walk?.inHandler) return false;
  if (/rate_?limit/i.test(spanText(at))) return true;
  const { inputs = [] } = deepOrigin(walk.entered.get(frame.node)?.args ?? [], 1);
  return inputs.length > 0 && inputs.every(({ name = '' }) => ADDRESS.test(name));
}

const MAY_ANSWER_AT_ONCE = /sqlite|libsql|^(node|lru)-cache/;

/** Drizzle's `get` and `all` answer at once over SQLite. */
function givesPromise({ module, calls }: LibraryRef): boolean {
  const isDirect =
    module.startsWith('drizzle') && /^(get|all|sync)$/.test(calls.at(-1)?.name ?? '');
  return !isDirect && !MAY_ANSWER_AT_ONCE.test(module);
}

/** A look-up that is tested without `await` is a promise, whatever it finds. */
function promising(outcome: (machine: Machine) => Value): Opaque['settle'] {
  return (machine, isAwaited) => {
    if (isAwaited) return outcome(machine);
    const promise = promiseOf(machine, () => outcome(machine));
    const found = settledValue(promise);
    return found && !originOf(found).check ? found : promise;
  };
}

/** The calls whose callback set-up has run, though it is called only once the store is connected. */
export class ConnectionWaits {
  readonly calls = new Set<Span>();
}

/** Older services do their set-up in such a callback. */
function waitsForConnection({ name, args }: LibraryCall): boolean {
  return name === 'connect' || (name === 'once' && stringOf(args[0]) === 'open');
}

function storeCall(call: LibraryCall, holdsData: boolean): Value | undefined {
  const { machine, name, args, at, result, receiver } = call;
  const query = result.library;
  const work = args.find(isCallable);
  if (/^\$?(transaction|transactional|withTransaction)$/.test(name) && work && receiver) {
    return promiseOf(machine, () => callValue(machine, work, [receiver], at));
  }
  // A method that is bound to its own client is still that method.
  if (name === 'bind' && /\w\.bind$/.test(call.library.path)) return receiver;
  // An ORM's request context is middleware.
  if (args.some((arg) => arg.kind === 'object' && arg.continues)) return undefined;
  // Decorators and constructors start no query.
  if (!query || /^[A-Z]\w*\(\)$/.test(query.path)) return undefined;
  const isQuery = WRITE.test(name) || MISSES.some(([pattern]) => pattern.test(name));
  if (isQuery && !isCountingCallers(machine, at))
    noteWork(call, holdsData && WRITE.test(name) ? 'write' : 'read');
  const origin = {
    ...result.origin,
    stored: true,
    settings: undefined,
    check: undefined,
    route: undefined,
  };
  const pending = { ...result, origin };
  const outcome = (current: Machine): Value => settle(current, { ...call, result: pending }, query);
  const callback = args.at(-1);
  if (!machine.run.walk && callback?.kind === 'function' && waitsForConnection(call)) {
    machine.state(ConnectionWaits).calls.add(at);
    callValue(machine, callback, name === 'connect' ? [NULL, pending] : [], at);
  }
  if (!machine.run.walk || callback?.kind !== 'function' || !TAKES_CALLBACK.test(name))
    return { ...pending, settle: givesPromise(query) ? promising(outcome) : outcome };
  const found = outcome(machine);
  // Only the promises of mysql2 pair the rows with their fields.
  const rows = query.module.startsWith('mysql2') && isList(found) ? rawItems(found)[0] : found;
  callValue(machine, callback, [NULL, rows ?? found], at);
  // The callback is in fact called later, as a promise's is.
  return promiseOf(machine, () => pending);
}

export const storeLibraries: Library[] = [
  { modules: DATABASES, role: 'inert', calls: { '*': (call) => storeCall(call, true) } },
  { modules: CACHES, role: 'inert', calls: { '*': (call) => storeCall(call, false) } },
  {
    modules: ['*'],
    calls: { '*': (call) => (ORM_METHOD.test(call.name) ? storeCall(call, true) : undefined) },
  },
  {
    modules: ['fs', 'fs-extra', 'child_process'],
    role: 'inert',
    calls: {
      // A file that a service reads at its start is taken not to be empty.
      readFileSync: ({ machine, result }) =>
        machine.run.walk
          ? undefined
          : opaque(result.key, result.origin, { ...result, present: true }),
      '*': (call) => {
        if (/^(write|append|unlink|rm|rename|exec|spawn)/.test(call.name)) noteWork(call, 'write');
        return undefined;
      },
    },
  },
];
