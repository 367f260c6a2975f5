import { isTrue, single } from '../../flow/branches';
import { callMethod, callValue } from '../../flow/calls';
import { equals } from '../../flow/compare';
import { onFirstUse } from '../../flow/first-use';
import { newList } from '../../flow/heap';
import type { Library, LibraryCall, LibraryModel } from '../../flow/library';
import { itemsOf, ownKeys, unseenIn } from '../../flow/lists';
import { getMember } from '../../flow/members';
import { negate } from '../../flow/operators';
import { promiseOf } from '../../flow/promises';
import { Thrown } from '../../flow/signals';
import {
  constant,
  isCallable,
  isList,
  isNullish,
  native,
  NULL,
  opaque,
  originOf,
  stringOf,
  UNDEFINED,
  withOrigin,
  type Value,
} from '../../flow/values';
import { lodashWriters } from './lodash-writers';

/** General-purpose libraries whose results guards branch on, or that run a guard's callback. */

function asMethod(method: string): LibraryModel {
  return ({ machine, args: [subject = UNDEFINED, ...rest], at }) =>
    isNullish(subject) ? subject : callMethod(machine, subject, method, rest, at);
}

function getPath({
  machine,
  args: [object = UNDEFINED, path, fallback],
  at,
}: LibraryCall): Value | undefined {
  const found = stringOf(path)
    ?.split('.')
    .reduce(
      (value, key) => (isNullish(value) ? value : getMember(machine, value, key, at)),
      object,
    );
  return fallback && found && isNullish(found) ? withOrigin(fallback, originOf(found)) : found;
}

function isEmpty({ machine, args, at }: LibraryCall): Value | undefined {
  const value = single(machine, args[0] ?? UNDEFINED);
  if (value.kind !== 'object') return negate(machine, value, at);
  if (unseenIn(value) || value.fallback) return undefined;
  return constant(
    (isList(value) ? itemsOf(machine, value) : ownKeys(value)).length === 0,
    value.origin,
  );
}

const isNil: LibraryModel = ({ machine, args, at }) =>
  equals(machine, args[0] ?? UNDEFINED, NULL, at, { loose: true });

/** One that is made for a single request, as around `next`, is the function itself. */
const runsOnce: LibraryModel = ({ machine, args: [work], at }) =>
  machine.run.walk || work?.kind !== 'function' || work.node.parameters.length === 0
    ? work
    : native((call) => onFirstUse(machine, at, () => callValue(machine, work, call.args, call.at)));

const LODASH: Record<string, LibraryModel> = {
  toLower: asMethod('toLowerCase'),
  toUpper: asMethod('toUpperCase'),
  ...Object.fromEntries(
    ['trim', 'includes', 'some', 'every', 'startsWith', 'endsWith', 'split', 'map', 'forEach'].map(
      (name) => [name, asMethod(name)],
    ),
  ),
  ...lodashWriters,
  get: getPath,
  isEmpty,
  isPlainObject: ({ args: [value] }) =>
    value?.kind === 'object' ? constant(value.shape === 'record' && !value.class) : undefined,
  isNil,
  isUndefined: isNil,
  isNull: isNil,
  isEqual: ({ machine, args: [left = UNDEFINED, right = UNDEFINED], at }) =>
    left.kind === 'object' ? undefined : equals(machine, left, right, at),
  castArray: ({ machine, args }) => (isList(args[0]) ? args[0] : newList(machine, args)),
  memoize: ({ args }) => args[0],
  once: runsOnce,
};

function callLodash(call: LibraryCall): Value | undefined {
  const name = call.name || (call.library.module.split(/[./]/).at(-1) ?? '');
  // lodash/fp changes nothing, and takes its arguments in another order.
  if (/\/fp\b/.test(call.library.module) && name in lodashWriters) return undefined;
  return Object.hasOwn(LODASH, name) ? LODASH[name]?.(call) : undefined;
}

/** An operator over an observable of one value, which is modelled as a promise. */
function operator(method: 'then' | 'catch'): LibraryModel {
  return ({ args: handlers }) =>
    native(({ machine, args, at }) =>
      callMethod(machine, args[0] ?? UNDEFINED, method, handlers.slice(0, 1), at),
    );
}

const ofValue: LibraryModel = ({ machine, args }) => promiseOf(machine, () => args[0] ?? UNDEFINED);
const unchanged: LibraryModel = () => native(({ args }) => args[0] ?? UNDEFINED);

const RXJS: Library['calls'] = {
  of: ofValue,
  from: ofValue,
  firstValueFrom: ofValue,
  lastValueFrom: ofValue,
  throwError: ({ machine, args }) =>
    promiseOf(machine, () => {
      throw new Thrown(args[0] ?? UNDEFINED);
    }),
  ...Object.fromEntries(
    ['map', 'switchMap', 'mergeMap', 'concatMap'].map((name) => [name, operator('then')]),
  ),
  ...Object.fromEntries(
    ['tap', 'take', 'first', 'timeout', 'retry', 'finalize'].map((name) => [name, unchanged]),
  ),
  catchError: operator('catch'),
};

/** Runs its callback in some context, and gives what the callback gives. */
const runCallback: LibraryModel = ({ machine, args, at, result }) => {
  const callback = args.findLast(isCallable);
  return (
    callback &&
    callValue(
      machine,
      callback,
      [opaque(result.key, {}, { present: true, library: result.library })],
      at,
    )
  );
};

function promisify({ args: [callee = UNDEFINED] }: LibraryCall): Value {
  return native(({ machine, args, at }) =>
    promiseOf(machine, () => callValue(machine, callee, args, at)),
  );
}

const assertion: LibraryModel = ({ machine, args, at }) => {
  const failed = negate(machine, args[0] ?? UNDEFINED, at);
  if (machine.run.tape && isTrue(machine, failed, at))
    throw new Thrown(opaque('assertion', {}, { present: true }));
  return UNDEFINED;
};

export const utilityLibraries: Library[] = [
  { modules: ['lodash*', 'es-toolkit'], role: 'inert', calls: { '*': callLodash } },
  { modules: ['rxjs'], role: 'inert', calls: RXJS },
  {
    modules: ['async_hooks', 'cls-hooked', 'nestjs-cls'],
    calls: { '*.run': runCallback, '*.runWith': runCallback },
  },
  { modules: ['@logtape/*'], role: 'inert', calls: { withContext: runCallback } },
  {
    modules: ['@opentelemetry/*', '@sentry/*', 'dd-trace'],
    role: 'inert',
    calls: { '*.startActiveSpan': runCallback, '*.startSpan': runCallback, '*.trace': runCallback },
  },
  {
    modules: ['util'],
    role: 'inert',
    calls: { promisify: (call) => (call.args[0]?.kind === 'opaque' ? promisify(call) : undefined) },
  },
  {
    modules: ['assert', 'tiny-invariant', 'invariant'],
    role: 'inert',
    calls: { '': assertion, ok: assertion },
  },
];
