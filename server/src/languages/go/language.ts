import { single } from '../../flow/branches';
import { callFunction, callMethod, callValue } from '../../flow/calls';
import { newClosure } from '../../flow/classes';
import { presentedCredential } from '../../flow/credentials';
import { evaluate } from '../../flow/expressions';
import { write } from '../../flow/heap';
import type { Language } from '../../flow/language';
import type { Machine } from '../../flow/machine';
import { getMember } from '../../flow/members';
import {
  cellOf,
  deepOrigin,
  keyOf,
  native,
  opaque,
  originOf,
  unfollowed,
  withOrigin,
  type Call,
  type Closure,
  type Value,
} from '../../flow/values';
import { memoize } from '../../workspace/memoize';
import { codePattern } from '../../workspace/search';
import { encloses, spanMatches, spanText, type Span } from '../../workspace/source-file';
import { assertionIntrinsics } from './assertions';
import { builtInIntrinsics } from './builtins';
import { channelIntrinsics } from './channels';
import { callContextMethod, isContext } from './context';
import { runDeferred } from './deferred';
import { CAUSE, errorIntrinsics, resultAt, resultsIn, wordsError } from './errors';
import { literalIntrinsics } from './literals';
import { writeThrough } from './out-parameters';
import { outlineOf, statementsOf } from './outline';
import { dereference, pointerIntrinsics } from './pointers';
import { Programs } from './program';
import { instanceOf, typesWithMethod } from './stand-ins';
import { copyIfValue, handedOn, structsEqual } from './struct-values';
import { methodOf, standInForNil, structMember } from './structs';
import { typeIntrinsics } from './type-expressions';
import { isFunction, LIBRARY, shapeOf, TYPE, typeInfo } from './types';

type MethodCall = Call & { receiver: Value };

/** The kinds of type that a value which does not remember its own could have. */
function possibleShapes(value: Value): string[] {
  if (value.kind === 'constant') return ['basic'];
  if (isFunction(value)) return ['other'];
  if (value.kind === 'object') return value.shape === 'record' ? [] : ['slice', 'map'];
  if (value.kind !== 'opaque' || value.library) return [];
  return value.origin.stored ? ['basic', 'slice', 'map', 'struct'] : ['basic', 'slice'];
}

/** Whether a named function type is declared with a function's parameter types. */
function takesParametersOf(type: Value, { node }: Closure): boolean {
  const info = typeInfo(type);
  if (info?.kind !== 'named') return false;
  const declaration = new RegExp(`\\b${info.name} func\\(([^()]*)\\)`);
  const declared = codePattern(declaration).exec(spanText(info.at))?.[1];
  const typeNames = (list: string): string => list.replace(/[^,]*\b(\w+)\s*(,|$)/g, '$1,');
  const own = node.parameters.map(({ at }) => spanText(at)).join();
  return declared !== undefined && typeNames(declared) === typeNames(own);
}

const parameterOfType = memoize((name) => new RegExp(`\\w ${name}\\b`));

/** Whether the function around a place takes a value of a type, as its receiver or a parameter. */
function isInSignature(type: Value, at: Span): boolean {
  const info = typeInfo(type);
  const owner = outlineOf(at.source).functions.find(({ node }) => encloses(node.at, at))?.node;
  if (info?.kind !== 'named' || !owner) return false;
  const end = owner.parameters.at(-1)?.at.end ?? owner.nameAt.end;
  return spanMatches({ ...owner.at, end }, parameterOfType(info.name));
}

/** A value that does not remember its type has the method if only one type could supply it. */
function untypedMethod(
  machine: Machine,
  receiver: Value,
  name: string,
  at: Span,
): Closure | undefined {
  const shapes = possibleShapes(receiver);
  const types = machine.setUp(() => typesWithMethod(machine, name)) ?? [];
  const shaped = types.filter((type) => shapes.includes(shapeOf(type)?.kind ?? ''));
  const narrowed = (types: Value[], fits: (type: Value) => boolean): Value[] =>
    types.length > 1 ? types.filter(fits) : types;
  const alike =
    receiver.kind === 'function'
      ? narrowed(shaped, (type) => takesParametersOf(type, receiver))
      : shaped;
  const [only, ...others] = narrowed(alike, (type) => isInSignature(type, at));
  return others.length === 0 ? methodOf(only, name) : undefined;
}

function callUntyped(name: string, { machine, receiver, args, at }: MethodCall): Value | undefined {
  if (possibleShapes(receiver).length === 0) return undefined;
  const method = untypedMethod(machine, receiver, name, at);
  if (method) return callFunction(machine, method, args, at, receiver);
  if (name === 'String' || name === 'Error') return receiver;
  return receiver.kind === 'constant'
    ? opaque(`${keyOf(receiver)}.${name}`, receiver.origin)
    : undefined;
}

function callGoMethod(name: string, call: MethodCall): Value | undefined {
  const { machine, receiver, args, at, argSpans } = call;
  const method = methodOf(cellOf(receiver, TYPE), name);
  if (method) return callFunction(machine, method, args, at, receiver);
  if (isContext(receiver)) return callContextMethod(name, call);
  if (cellOf(receiver, CAUSE)) return opaque(`${keyOf(receiver)}.${name}`, {}, { present: true });
  const pointee = dereference(machine, receiver, at);
  if (pointee !== receiver) return callMethod(machine, pointee, name, args, at, argSpans);
  const foreign = cellOf(receiver, LIBRARY);
  if (foreign && receiver.kind === 'object') {
    // A hash or a buffer is made of what is written to it.
    if (name.startsWith('Write'))
      write(machine, receiver, LIBRARY, withOrigin(foreign, deepOrigin(args)));
    // What is built from a message that holds a credential holds it too.
    const input = presentedCredential(deepOrigin([receiver], 1));
    const owner = input ? withOrigin(foreign, { inputs: [input] }) : foreign;
    return callValue(machine, getMember(machine, owner, name, at), args, at, call);
  }
  if (name === 'ServeHTTP' && isFunction(receiver)) return callValue(machine, receiver, args, at);
  return receiver.kind === 'object' && receiver.fallback ? undefined : callUntyped(name, call);
}

function member(machine: Machine, receiver: Value, key: string, at: Span): Value | undefined {
  if (receiver.kind === 'object' && receiver.cells.has(TYPE))
    return structMember(machine, receiver, key, at);
  if (key === 'ServeHTTP' && isFunction(receiver)) return receiver;
  if (receiver.kind === 'function') {
    const method = untypedMethod(machine, receiver, key, at);
    return method
      ? newClosure(machine, method.node, method.scope, { self: receiver })
      : unfollowed(`the method ${key}`, at);
  }
  if (isContext(receiver)) return native((call) => callContextMethod(key, { ...call, receiver }));
  const pointee = dereference(machine, receiver, at);
  if (pointee !== receiver) return getMember(machine, pointee, key, at);
  return (
    cellOf(receiver, CAUSE) &&
    opaque(`${keyOf(receiver)}.${key}`, { doubt: originOf(receiver).doubt })
  );
}

export function createGo(machine: Machine): Language {
  return {
    open: (source) => ({
      get statements() {
        return statementsOf(source);
      },
      scope: machine.state(Programs).current.scopeOf(source),
    }),
    start: (source) => machine.state(Programs).start(source),
    intrinsics: {
      ...typeIntrinsics,
      ...literalIntrinsics,
      ...pointerIntrinsics,
      ...errorIntrinsics,
      ...assertionIntrinsics,
      ...builtInIntrinsics,
      ...channelIntrinsics,
    },
    member: (receiver, key, at) => member(machine, receiver, key, at),
    callMethod: callGoMethod,
    // What is written is no longer the credential that may have gone in.
    writeThrough: (args, { key, origin: { doubt } }, at) =>
      writeThrough(machine, args, { key, origin: { doubt } }, at),
    instanceOfType: (type, scope) =>
      machine.setUp(() =>
        instanceOf(machine, single(machine, evaluate(machine, type, scope)), type.at),
      ),
    standInFor: (missing) => (machine.run.walk ? standInForNil(missing) : undefined),
    handedOn: (value, from, scope) => handedOn(machine, value, from, scope),
    itemOfLoop: (item) => copyIfValue(machine, item),
    equals: (left, right, at) => structsEqual(machine, left, right, at),
    leave: (scope, end) => runDeferred(machine, scope, end),
    resultAt,
    resultsIn,
    wordsError,
  };
}
