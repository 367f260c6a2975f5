import { single } from '../../flow/branches';
import { callValue } from '../../flow/calls';
import { equals, proposition } from '../../flow/compare';
import { presentedCredential } from '../../flow/credentials';
import { onFirstUse } from '../../flow/first-use';
import { read, write } from '../../flow/heap';
import type { Library, LibraryCall, LibraryModel } from '../../flow/library';
import { mapCell } from '../../flow/lists';
import { missInStore } from '../../flow/members';
import { attempt } from '../../flow/signals';
import {
  cellOf,
  constant,
  deepOrigin,
  FALSE,
  isCallable,
  isNullish,
  keyOf,
  native,
  NULL,
  opaque,
  originOf,
  stringOf,
  TRUE,
  type Value,
} from '../../flow/values';
import { noteWork } from '../../flow/work';
import { isOwnStruct } from '../../languages/go/addresses';
import { hasBaseType } from '../../languages/go/assertions';
import { holdsNow } from '../../languages/go/builtins';
import { newContext, withValue } from '../../languages/go/context';
import { exit, panic } from '../../languages/go/deferred';
import { CAUSE, causesOf, isFailure, newError, results } from '../../languages/go/errors';
import { typeBehindNil } from '../../languages/go/nil-pointers';
import { writeThrough } from '../../languages/go/out-parameters';
import { dereference, fill, store } from '../../languages/go/pointers';
import { copyOf, structsEqual } from '../../languages/go/struct-values';
import { isSameType, TYPE } from '../../languages/go/types';

/** The standard library, and packages that stand in for parts of it. */

export const STANDARD_PACKAGES = (
  'archive bufio bytes cmp compress container context crypto database debug embed encoding errors expvar flag fmt ' +
  'hash html image io iter log maps math mime net os path reflect regexp runtime slices sort strconv strings sync ' +
  'syscall text time unicode unique unsafe golang.org/x'
).split(' ');

const NOTHING = native(() => NULL);

export function forEach<T>(names: string, model: T): Record<string, T> {
  return Object.fromEntries(names.split(' ').map((name) => [name, model]));
}

/** Without `%w` an error is only quoted, and all that it hands on is that a check failed. */
const wrapError: LibraryModel = ({ machine, args }) => {
  const cause = args.findLast(
    (arg) => cellOf(arg, CAUSE) ?? (arg.kind === 'opaque' && !arg.origin.inputs),
  );
  const wraps = stringOf(args[0])?.includes('%w') !== false;
  return newError(machine, wraps || originOf(cause).check ? cause : NULL);
};

/** Wrapping `nil` gives `nil`. */
const annotate: LibraryModel = ({ args: [error] }) => error;

const errorsIs: LibraryModel = ({ machine, args: [error = NULL, target = NULL], at }) => {
  const causes = causesOf(single(machine, error));
  const { check } = originOf(error);
  const isTarget = (cause: Value): boolean =>
    keyOf(cause) === keyOf(target) ||
    holdsNow(machine, structsEqual(machine, cause, target, at) ?? FALSE, at);
  if (causes.some(isTarget)) return constant(true, { check });
  const unknown = causes.find((cause) => cause.kind === 'opaque' && !cause.present);
  const isForeign = check && target.kind === 'opaque' && target.library?.module === check.library;
  if (!machine.run.tape || (!unknown && !isForeign)) return constant(false, { check });
  const key = keyOf(unknown ?? error);
  // An error that is some particular one is not `nil`.
  if (unknown && !isFailure(machine, unknown, at)) return FALSE;
  return proposition(machine, `${key} is ${keyOf(target)}`, {});
};

const errorsAs: LibraryModel = ({ machine, args: [error = NULL, target = NULL], at }) => {
  const held = dereference(machine, target, at);
  const wanted = cellOf(held, TYPE) ?? typeBehindNil(held);
  const value = single(machine, error);
  if (isNullish(value)) return FALSE;
  const typed = causesOf(value).find((cause) => cellOf(cause, TYPE));
  if (typed && wanted && isSameType(cellOf(typed, TYPE), wanted) && isOwnStruct(typed)) {
    store(machine, target, typed, at);
    return constant(true, { check: originOf(typed).check });
  }
  if (typed && wanted && !isNullish(held)) return hasBaseType(machine, typed, wanted);
  const matches = proposition(machine, `${keyOf(value)} as ${at.start}`, {});
  if (matches === TRUE)
    store(machine, target, typed ?? opaque(`${keyOf(value)} as`, {}, { present: true }), at);
  return matches;
};

const errorsAsType: LibraryModel = ({ machine, args: [error = NULL], at }) => {
  const value = single(machine, error);
  const matches = isNullish(value)
    ? FALSE
    : proposition(machine, `${keyOf(value)} as ${at.start}`, {});
  return results(machine, matches === TRUE ? value : NULL, matches);
};

/** Runs a function now, as far as evaluation can tell. */
const runNow: LibraryModel = ({ machine, args, at }) => {
  const work = args.find(isCallable);
  if (work) attempt(() => callValue(machine, work, [], at));
  return NULL;
};

const DONE = '#done';

const runOnce: LibraryModel = (call) => {
  const { machine, receiver } = call;
  // One that is done only under some configuration holds no constant.
  if (cellOf(receiver, DONE) === TRUE) return NULL;
  if (receiver?.kind !== 'object') return runNow(call);
  write(machine, receiver, DONE, TRUE);
  const run = (): Value => runNow(call) ?? NULL;
  return receiver.lasting ? onFirstUse(machine, call.at, run) : run();
};

const sameContext: LibraryModel = ({ machine, args: [parent = NULL] }) =>
  results(machine, parent, NOTHING);

/** Decodes bytes, or what a decoder was made to read, into the last argument. */
export const decodeInto: LibraryModel = ({ machine, args, receiver, result, at }) => {
  const from = deepOrigin(
    receiver?.kind === 'opaque' && args.length === 1 ? [receiver] : args.slice(0, -1),
  );
  const inputs = from.inputs?.map((input) =>
    input.place === 'body' ? input : { ...input, decodedAt: at },
  );
  if (from.check) return newError(machine, NULL, { check: from.check });
  fill(machine, args.at(-1), result.key, { ...from, inputs }, at);
  return opaque(`${result.key} error`, { doubt: from.doubt });
};

/** `sync.Map` and the `atomic` holders, which are made by declaring them. */
function holderEntry({ receiver, args, name }: LibraryCall): [Value | undefined, string] {
  const isKeyed = args.length > (name === 'Store' ? 1 : 0);
  return [receiver, mapCell(isKeyed ? (args[0] ?? NULL) : NULL)];
}

const load: LibraryModel = (call) => {
  const {
    machine,
    args: [key],
    at,
    result,
  } = call;
  const [holder, cell] = holderEntry(call);
  const held = holder?.kind === 'object' ? read(machine, holder, cell, at) : undefined;
  if (!key) return held;
  const miss = held ? undefined : missInStore(key, at);
  if (held ?? miss) return results(machine, held ?? miss ?? NULL, constant(!miss, originOf(miss)));
  return opaque(result.key, { stored: true });
};

const keep: LibraryModel = (call) => {
  const [holder, cell] = holderEntry(call);
  if (holder?.kind === 'object') write(call.machine, holder, cell, call.args.at(-1));
  return NULL;
};

const changesFiles: LibraryModel = (call) => {
  noteWork(call, 'write');
  return undefined;
};

/** What reflection calls or sets is not followed. */
const reflectively: LibraryModel = ({ machine, name, library, args, result, at }) => {
  if (!machine.run.walk || !/^(Call|Set)/.test(name)) return undefined;
  const given = [...library.calls.flatMap((call) => call.args), ...args];
  const origin = deepOrigin(given);
  const doubt = { what: 'reflection', at, weak: !presentedCredential(origin) };
  const unknown = opaque(result.key, { doubt });
  writeThrough(machine, given, unknown, at);
  return unknown;
};

export const standardLibraries: Library[] = [
  { modules: STANDARD_PACKAGES, role: 'inert' },
  {
    modules: [
      'errors',
      'github.com/pkg/errors',
      'github.com/cockroachdb/errors',
      'golang.org/x/xerrors',
      'emperror.dev/errors',
    ],
    role: 'inert',
    calls: {
      New: ({ machine }) => newError(machine),
      Errorf: wrapError,
      ...forEach('Wrap Wrapf WithStack WithMessage WithMessagef Cause', annotate),
      Join: ({ args }) => args.find((arg) => !isNullish(arg)) ?? NULL,
      Is: errorsIs,
      As: errorsAs,
      AsType: errorsAsType,
    },
  },
  { modules: ['fmt'], calls: { Errorf: wrapError } },
  {
    modules: ['context'],
    calls: {
      ...forEach<LibraryModel>('Background TODO', ({ machine }) => newContext(machine)),
      WithValue: ({ machine, args: [parent = NULL, key = NULL, value = NULL] }) =>
        withValue(machine, parent, single(machine, key), value),
      WithoutCancel: ({ args: [parent] }) => parent,
      ...forEach(
        'WithCancel WithCancelCause WithTimeout WithTimeoutCause WithDeadline',
        sameContext,
      ),
    },
  },
  {
    modules: ['go.opentelemetry.io'],
    calls: {
      '*.Start': (call) =>
        call.args.length > 1
          ? results(
              call.machine,
              call.args[0] ?? NULL,
              opaque('span', {}, { present: true, library: call.result.library }),
            )
          : undefined,
    },
  },
  {
    modules: ['os'],
    calls: { Exit: exit, ...forEach('WriteFile Remove RemoveAll Rename Create', changesFiles) },
  },
  {
    modules: [
      'log',
      'github.com/sirupsen/logrus',
      'go.uber.org/zap',
      'k8s.io/klog',
      'github.com/charmbracelet/log',
    ],
    role: 'inert',
    calls: {
      ...forEach('*.Fatal *.Fatalf *.Fatalln *.Fatalw', exit),
      ...forEach('*.Panic *.Panicf *.Panicln', panic),
    },
  },
  {
    modules: ['github.com/rs/zerolog'],
    role: 'inert',
    calls: forEach<LibraryModel>('*.Msg *.Msgf *.Send', (call) => {
      if (call.library.path.includes('Fatal()')) return exit(call);
      return call.library.path.includes('Panic()') ? panic(call) : NULL;
    }),
  },
  {
    modules: ['github.com/cenkalti/backoff', 'github.com/avast/retry-go'],
    role: 'inert',
    calls: forEach<LibraryModel>(
      'Retry RetryNotify RetryWithData RetryNotifyWithData *.Do DoWithData',
      ({ machine, args, at }) => {
        const operation = args.find(isCallable);
        return operation && callValue(machine, operation, [], at);
      },
    ),
  },
  {
    modules: ['sync', 'golang.org/x/sync'],
    calls: {
      '*.Do': (call) => (call.args.length === 1 ? runOnce(call) : undefined),
      '*.Go': runNow,
      '*.Load': load,
      '*.Store': keep,
      ...forEach<LibraryModel>('OnceFunc OnceValue OnceValues', ({ args: [work] }) => work),
    },
  },
  {
    modules: [
      'encoding',
      'github.com/goccy/go-json',
      'github.com/json-iterator/go',
      'github.com/bytedance/sonic',
    ],
    role: 'inert',
    calls: {
      '*.Unmarshal': decodeInto,
      '*.Decode': (call) => (call.args.length === 1 ? decodeInto(call) : undefined),
    },
  },
  {
    modules: ['reflect'],
    calls: {
      DeepEqual({ machine, args, at }) {
        const [a = NULL, b = NULL] = args.map((it) => (isOwnStruct(it) ? copyOf(machine, it) : it));
        return equals(machine, a, b, at);
      },
      '*': reflectively,
    },
  },
];
