import { single } from '../../flow/branches';
import { callValue } from '../../flow/calls';
import { newObject } from '../../flow/heap';
import type { Library, LibraryModel } from '../../flow/library';
import { promiseOf } from '../../flow/promises';
import { Thrown } from '../../flow/signals';
import {
  cellOf,
  constant,
  isNullish,
  native,
  originOf,
  stringOf,
  UNDEFINED,
  type Call,
  type Model,
  type Value,
} from '../../flow/values';

/** Libraries with which a check returns its failure, as `Left`, `None` or `Err`. */

function tagged(tag: string, field: string): Model {
  return ({ machine, args: [held = UNDEFINED] }) =>
    newObject(machine, { _tag: constant(tag), [field]: held });
}

function hasTag(tag: string): LibraryModel {
  return ({ machine, args: [given = UNDEFINED] }) => {
    const value = single(machine, given);
    const own = stringOf(cellOf(value, '_tag'));
    return own === undefined ? undefined : constant(own === tag, originOf(value));
  };
}

const fromNullable: LibraryModel = (call) => {
  const value = single(call.machine, call.args[0] ?? UNDEFINED);
  if (value.kind === 'opaque' || !/Option$/.test(call.library.module)) return undefined;
  if (!isNullish(value)) return tagged('Some', 'value')(call);
  return newObject(call.machine, { _tag: constant('None') }, { origin: originOf(value) });
};

const fpTs: Library = {
  modules: ['fp-ts/Either', 'fp-ts/Option', 'fp-ts/lib/Either', 'fp-ts/lib/Option'],
  calls: {
    left: tagged('Left', 'left'),
    right: tagged('Right', 'right'),
    some: tagged('Some', 'value'),
    fromNullable,
    isLeft: hasTag('Left'),
    isRight: hasTag('Right'),
    isSome: hasTag('Some'),
    isNone: hasTag('None'),
  },
  values: { none: (machine) => newObject(machine, { _tag: constant('None') }) },
};

function isOk({ receiver }: Call): boolean {
  return cellOf(receiver, 'value') !== undefined;
}

function applied(call: Call, index: number): Value {
  const { machine, receiver, args, at } = call;
  const held = cellOf(receiver, 'value') ?? cellOf(receiver, 'error') ?? UNDEFINED;
  return callValue(machine, args[index] ?? UNDEFINED, [held], at);
}

const itself: Model = ({ receiver = UNDEFINED }) => receiver;

const RESULT_METHODS: Record<string, Model> = {
  isOk: (call) => constant(isOk(call)),
  isErr: (call) => constant(!isOk(call)),
  match: (call) => applied(call, isOk(call) ? 0 : 1),
  map: (call) =>
    isOk(call) ? result('value')({ ...call, args: [applied(call, 0)] }) : itself(call),
  mapErr: (call) =>
    isOk(call) ? itself(call) : result('error')({ ...call, args: [applied(call, 0)] }),
  andThen: (call) => (isOk(call) ? applied(call, 0) : itself(call)),
  orElse: (call) => (isOk(call) ? itself(call) : applied(call, 0)),
  unwrapOr: (call) => cellOf(call.receiver, 'value') ?? call.args[0] ?? UNDEFINED,
  _unsafeUnwrap({ receiver }) {
    const value = cellOf(receiver, 'value');
    if (!value) throw new Thrown(cellOf(receiver, 'error') ?? UNDEFINED);
    return value;
  },
};

const METHODS = Object.fromEntries(
  Object.entries(RESULT_METHODS).map(([name, model]) => [name, native(model)]),
);

function result(field: 'value' | 'error'): Model {
  return ({ machine, args: [held = UNDEFINED] }) =>
    newObject(machine, { ...METHODS, [field]: held });
}

function promised(model: Model): Model {
  return (call) => promiseOf(call.machine, () => model(call));
}

const neverthrow: Library = {
  modules: ['neverthrow'],
  calls: {
    ok: result('value'),
    err: result('error'),
    okAsync: promised(result('value')),
    errAsync: promised(result('error')),
  },
};

export const resultLibraries: Library[] = [fpTs, neverthrow];
