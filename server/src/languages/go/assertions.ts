import { single, suppose } from '../../flow/branches';
import { proposition } from '../../flow/compare';
import type { Machine } from '../../flow/machine';
import { Thrown } from '../../flow/signals';
import {
  cellOf,
  constant,
  isNullish,
  keyOf,
  NULL,
  opaque,
  originOf,
  TRUE,
  withOrigin,
  type Model,
  type Value,
} from '../../flow/values';
import { noteDenial } from '../../flow/walk-state';
import { spanText, type Span } from '../../workspace/source-file';
import { isOwnStruct, isPointer } from './addresses';
import { isLeftForAll } from './context';
import { CAUSE, results } from './errors';
import { BOXED_NIL, NIL_POINTER } from './nil-pointers';
import { firstPointee } from './pointers';
import { instanceOf, interfaceMethods } from './stand-ins';
import { copyIfValue, doubtAboutForm } from './struct-values';
import { declares } from './structs';
import {
  ANY,
  isSameType,
  shapeOf,
  TYPE,
  typeInfo,
  typeOfConstant,
  underlyingType,
  withoutPointer,
  zeroValue,
} from './types';

/** An error that the workspace or a verifier has made is no `*net.OpError`, or the like. */
function isOtherThanStandard(value: Value, type: Value): boolean {
  const module = type.kind === 'opaque' ? type.library?.module : undefined;
  if (!module || module.includes('.') || value.kind !== 'object' || value.brands) return false;
  return cellOf(value, CAUSE) !== undefined && value.origin.check?.library !== module;
}

/** `undefined` if the value's type is not known well enough. */
function knownToHaveType(value: Value, type: Value): boolean | undefined {
  if (type.kind === 'constant') return isNullish(value);
  if (isNullish(value)) return false;
  const wanted = shapeOf(type);
  if (value.kind === 'opaque') return undefined;
  if (value.kind === 'constant') {
    const named = typeOfConstant(value);
    if (named && wanted?.kind === 'basic') return isSameType(named, type);
    if (wanted?.kind === 'basic')
      return wanted.zero.kind === 'constant' && typeof wanted.zero.value === typeof value.value;
    if (wanted?.kind === 'interface') return wanted.members.length === 0 || undefined;
    return wanted ? false : undefined;
  }
  const isLibraryError = value.kind === 'object' && value.brands && cellOf(value, CAUSE);
  if (isLibraryError && type.kind === 'opaque' && value.brands?.includes(type.library?.path ?? ''))
    return true;
  if (isOtherThanStandard(value, type)) return false;
  const own = cellOf(value, TYPE);
  if (wanted?.kind === 'interface') {
    const hasAll = interfaceMethods(type).every((name) => declares(own, name));
    return hasAll || undefined;
  }
  if (wanted?.kind === 'basic' || (wanted?.kind === 'struct' && cellOf(value, CAUSE))) return false;
  if (!own || wanted?.kind !== 'struct') return cellOf(value, CAUSE) ? undefined : true;
  return isSameType(own, type);
}

/** Whether a value is a pointer just if a type is. `undefined` if it may be either. */
function fitsPointer(value: Value, type: Value): boolean | undefined {
  const wantsPointer = typeInfo(type)?.kind === 'pointer';
  if (value.kind === 'constant') return !wantsPointer;
  if (!isOwnStruct(value) || shapeOf(withoutPointer(type))?.kind !== 'struct') return true;
  const pointer = isPointer(value);
  return pointer === undefined ? undefined : pointer === wantsPointer;
}

/** Whether a value, or what it points to, has a type. */
export function hasBaseType(machine: Machine, value: Value, type: Value): Value {
  const { check, doubt } = originOf(value);
  const known = knownToHaveType(value, type);
  if (known !== undefined) return constant(known, { check });
  if (!machine.run.tape) return TRUE;
  return proposition(machine, `${keyOf(value)} is ${keyOf(type)}`, { doubt });
}

function hasType(machine: Machine, value: Value, asserted: Value, at: Span): Value {
  const type = withoutPointer(asserted);
  if (value === BOXED_NIL) return constant(type !== asserted);
  const pointee = type === asserted ? undefined : firstPointee(value);
  if (pointee && !isNullish(pointee)) return hasBaseType(machine, pointee, type);
  const fits = fitsPointer(value, asserted);
  if (fits === false) return constant(false, { check: originOf(value).check });
  const matches = hasBaseType(machine, value, type);
  if (fits || !machine.run.tape || matches.kind !== 'constant' || !matches.value) return matches;
  const isPointed = suppose(machine, `${keyOf(value)} points`, { doubt: doubtAboutForm(at) });
  return constant(isPointed === (type !== asserted), matches.origin);
}

/** What a library or a context has kept for the workspace has the workspace's methods, which may check anything. */
function viewedAs(machine: Machine, value: Value, type: Value, at: Span): Value {
  if (value === BOXED_NIL) return NIL_POINTER;
  const isKeptByLibrary = value.kind === 'opaque' && value.library && !value.origin.check;
  const isKept = isKeptByLibrary || isLeftForAll(value);
  if (!isKept || interfaceMethods(type).length === 0) return value;
  const doubt = { what: `which type ${spanText(at).replace(/\(.*/s, '')} gives`, at, weak: true };
  return (
    machine.setUp(() => instanceOf(machine, type, at)) ?? opaque(`${keyOf(value)} as`, { doubt })
  );
}

export const assertionIntrinsics: Record<string, Model> = {
  hasType: ({ machine, args: [value = NULL, type = ANY], at }) =>
    hasType(machine, single(machine, value), type, at),
  /** Ahead of the handler, the panic on a missing user turns the caller away. */
  assert({ machine, args: [value = NULL, type = ANY], at }) {
    const { check } = originOf(value);
    if (!isNullish(value) || !check || !machine.run.tape || machine.run.walk?.inHandler)
      return viewedAs(machine, value, type, at);
    noteDenial(machine, check);
    throw new Thrown(value);
  },
  assertOk({ machine, args: [given = NULL, type = ANY], at }) {
    const value = single(machine, given);
    const ok = hasType(machine, value, type, at);
    if (ok.kind !== 'constant' || ok.value)
      return results(machine, copyIfValue(machine, viewedAs(machine, value, type, at)), ok);
    const zero = underlyingType(type).kind === 'opaque' ? NULL : zeroValue(machine, type, at);
    return results(machine, withOrigin(zero, ok.origin), ok);
  },
};
