import { isTrue, presenceOfSecret, resolve } from '../../../flow/branches';
import { callValue } from '../../../flow/calls';
import { equals } from '../../../flow/compare';
import { derived, rawItems } from '../../../flow/heap';
import { itemsOf, spreadItems, unknownItems } from '../../../flow/lists';
import type { Machine } from '../../../flow/machine';
import { getIndexed } from '../../../flow/members';
import { hasProperty } from '../../../flow/operators';
import { RouteText } from '../../../flow/route-text';
import { builtInError } from '../../../flow/signals';
import { isUnsent } from '../../../flow/unsent';
import { secretCheck } from '../../../flow/secrets';
import {
  constant,
  isCallable,
  keyOf,
  native,
  opaque,
  stringOf,
  UNDEFINED,
  type Call,
  type Obj,
  type Opaque,
  type Value,
} from '../../../flow/values';
import type { Span } from '../../../workspace/source-file';
import { prototypeOf } from '../decorators';
import { callListMethod, collectionMethods, includes } from './arrays';
import { callCollectionMethod } from './collections';
import { callObservableMethod, callPromiseMethod, PROMISE_METHODS } from './promises';
import { isRegex } from './regex';
import { callOpaqueStringMethod, callRegexMethod, callStringMethod } from './strings';

/** Finds the built-in property or method that a value of JavaScript has. */

type MethodCall = Call & { receiver: Value };

/** Any length will do that passes the checks which code makes on a secret that is set. */
const SECRET_LENGTH = 64;

function sizeOf(machine: Machine, collection: Obj): Value {
  const more = unknownItems(machine, collection);
  const isConfigured = more?.settings && !more.stored && !more.doubt;
  if (more && !isConfigured) return lengthOf(machine, opaque(keyOf(collection), more));
  const { length } = machine.run.tape ? itemsOf(machine, collection) : rawItems(collection);
  if (more && presenceOfSecret(opaque('', more))) return constant(length + 1, more);
  return constant(length, collection.origin);
}

/** A credential's length is not the credential. */
function lengthOf(machine: Machine, value: Opaque): Value {
  const secret = presenceOfSecret(value);
  if (secret) return constant(SECRET_LENGTH, secret.origin);
  const { inputs, stored, doubt } = value.origin;
  return derived(machine, `${value.key}.length`, {
    stored,
    doubt,
    inputs: inputs && [{ place: 'other' }],
  });
}

export function builtInMember(
  machine: Machine,
  receiver: Value,
  key: string,
  at: Span,
): Value | undefined {
  switch (receiver.kind) {
    case 'constant': {
      const text = stringOf(receiver);
      if (text !== undefined && /^\d+$/.test(key))
        return constant(text[Number(key)], receiver.origin);
      return constant(key === 'length' ? text?.length : undefined, receiver.origin);
    }
    case 'opaque':
      return key === 'length' || key === 'byteLength' ? lengthOf(machine, receiver) : undefined;
    case 'object':
      return key === (receiver.shape === 'list' ? 'length' : 'size') && receiver.shape !== 'record'
        ? sizeOf(machine, receiver)
        : undefined;
    case 'function':
      if (key === 'length') return constant(receiver.node.parameters.length);
      if (key === 'prototype') return prototypeOf(machine, receiver, at);
      return key === 'name' ? constant(receiver.node.name) : undefined;
    case 'class':
      return key === 'prototype' ? prototypeOf(machine, receiver, at) : undefined;
    default:
      return undefined;
  }
}

export function typeOf(machine: Machine, operand: Value, at: Span): Value {
  const value = resolve(machine, operand);
  if (value instanceof RouteText) return constant('string', value.origin);
  if (value.kind === 'constant') return constant(typeof value.value, value.origin);
  if (value.kind !== 'opaque')
    return constant(isCallable(value) || value.kind === 'class' ? 'function' : 'object');
  // Only code that runs on a server is evaluated.
  if (value.library?.path === 'window' || value.library?.path === 'document')
    return constant('undefined');
  const secret = presenceOfSecret(value);
  if (secret) return constant('string', secret.origin);
  const isText = value.origin.inputs?.every(
    ({ place, name, decodedAt }) => place === 'header' && name && !decodedAt,
  );
  if (isText && machine.run.tape && !value.present)
    return constant(isTrue(machine, value, at) ? 'string' : 'undefined');
  return derived(machine, `typeof ${value.key}`, { doubt: value.origin.doubt });
}

function callFunctionMethod(
  name: string,
  { machine, receiver, args, at }: MethodCall,
): Value | undefined {
  const [self = UNDEFINED, ...rest] = args;
  if (name === 'call') return callValue(machine, receiver, rest, at, { receiver: self });
  if (name === 'apply') {
    return callValue(machine, receiver, spreadItems(machine, rest[0] ?? UNDEFINED).items, at, {
      receiver: self,
    });
  }
  if (name !== 'bind') return undefined;
  if (receiver.kind === 'function' && rest.length === 0)
    return { ...receiver, self: receiver.self ?? self };
  if (receiver.kind !== 'function' && rest.length === 0) return receiver;
  return native((call) =>
    callValue(machine, receiver, [...rest, ...call.args], call.at, { receiver: self }),
  );
}

const VALIDATORS = /^(express-validator|zod|joi|yup)$/;

function callOpaqueMethod(name: string, receiver: Opaque, call: MethodCall): Value | undefined {
  const { machine, args, at } = call;
  const [first = UNDEFINED] = args;
  const { library, origin } = receiver;
  // A `catch` may let in the caller whose missing header has made this throw.
  if (machine.run.catchers > 0 && isUnsent(machine, receiver, at)) throw builtInError('TypeError');
  if (library?.calls.length === 0) return name === 'bind' ? receiver : undefined;
  // A validator's `trim` or `catch` is one more rule in its chain.
  const isRule = library && VALIDATORS.test(library.module) && !origin.inputs;
  if (isRule && name === 'catch' && !isCallable(first)) return undefined;
  if (PROMISE_METHODS.includes(name)) return callPromiseMethod(name, receiver, call);
  if (name === 'equals') {
    const check = secretCheck(receiver, first, at, {});
    if (check) return constant(false, { check });
  }
  if (library) {
    const isText = ['includes', 'toString', 'trim', 'split', 'toLowerCase'].includes(name);
    return isText && !isRule ? callOpaqueStringMethod(name, receiver, call) : undefined;
  }
  const isInputs = origin.inputs?.length === 1 && origin.inputs[0]?.name === undefined;
  if (isInputs && ['get', 'has', 'getAll'].includes(name)) {
    const sent = getIndexed(machine, receiver, first, at);
    // As `Headers` and `URLSearchParams` answer.
    const isNullIfUnsent = ['header', 'query'].includes(origin.inputs?.[0]?.place ?? '');
    return sent.kind === 'opaque' ? { ...sent, isNullIfUnsent } : sent;
  }
  if (name === 'has' && !origin.doubt) return includes(call);
  if (Object.hasOwn(collectionMethods, name) && isCallable(first))
    return collectionMethods[name]?.(call);
  if (name === 'filter' || name === 'pop' || name === 'shift')
    return { ...receiver, present: name === 'filter' };
  if (name === 'join') return derived(machine, `${receiver.key}.join`, origin);
  return callOpaqueStringMethod(name, receiver, call);
}

function callObjectMethod(name: string, receiver: Obj, call: MethodCall): Value | undefined {
  if (receiver.shape === 'list') return callListMethod(name, receiver, call);
  if (receiver.shape === 'promise') {
    return PROMISE_METHODS.includes(name)
      ? callPromiseMethod(name, receiver, call)
      : callObservableMethod(name, receiver, call);
  }
  if (receiver.shape !== 'record') return callCollectionMethod(name, receiver, call);
  if (isRegex(receiver)) return callRegexMethod(name, receiver, call);
  if (name === 'hasOwnProperty')
    return hasProperty(call.machine, receiver, call.args[0] ?? UNDEFINED, call.at);
  return receiver.invoke && !receiver.fallback ? callFunctionMethod(name, call) : undefined;
}

export function callBuiltInMethod(name: string, call: MethodCall): Value | undefined {
  const { receiver } = call;
  switch (receiver.kind) {
    case 'constant':
      // A buffer is modelled as its text.
      if (name === 'equals' && stringOf(receiver) !== undefined)
        return equals(call.machine, receiver, call.args[0] ?? UNDEFINED, call.at);
      return callStringMethod(name, receiver, call);
    case 'opaque':
      return callOpaqueMethod(name, receiver, call);
    case 'object':
      return callObjectMethod(name, receiver, call);
    case 'function':
      return callFunctionMethod(name, call);
    default:
      return undefined;
  }
}
