import { single } from '../../flow/branches';
import { proposition } from '../../flow/compare';
import type { Machine } from '../../flow/machine';
import { Thrown } from '../../flow/signals';
import {
  constant,
  isNullish,
  keyOf,
  NULL,
  originOf,
  TRUE,
  withOrigin,
  type Model,
  type Value,
} from '../../flow/values';
import { noteDenial } from '../../flow/walk-state';
import { CAUSE, results } from './errors';
import { interfaceMethods } from './stand-ins';
import { declares } from './structs';
import {
  ANY,
  cellOf,
  shapeOf,
  TYPE,
  typeInfo,
  underlyingType,
  withoutPointer,
  zeroValue,
} from './types';

/** `undefined` if the value's type is not known well enough. */
function knownToHaveType(value: Value, type: Value): boolean | undefined {
  if (type.kind === 'constant') return isNullish(value);
  if (isNullish(value)) return false;
  const wanted = shapeOf(type);
  if (value.kind === 'opaque') return undefined;
  if (value.kind === 'constant') {
    if (wanted?.kind === 'basic')
      return wanted.zero.kind === 'constant' && typeof wanted.zero.value === typeof value.value;
    if (wanted?.kind === 'interface') return wanted.members.length === 0 || undefined;
    return wanted ? false : undefined;
  }
  const own = cellOf(value, TYPE);
  if (wanted?.kind === 'interface') {
    const hasAll = interfaceMethods(type).every((name) => declares(own, name));
    return hasAll || undefined;
  }
  if (wanted?.kind === 'basic' || (wanted?.kind === 'struct' && cellOf(value, CAUSE))) return false;
  if (!own || wanted?.kind !== 'struct') return cellOf(value, CAUSE) ? undefined : true;
  const [a, b] = [typeInfo(own), typeInfo(type)];
  const isSameName = a?.kind === 'named' && b?.kind === 'named' && a.name === b.name;
  return isSameName || underlyingType(own) === underlyingType(type);
}

export function hasType(machine: Machine, value: Value, asserted: Value): Value {
  const type = withoutPointer(asserted);
  const { check, doubt } = originOf(value);
  const known = knownToHaveType(value, type);
  if (known !== undefined) return constant(known, { check });
  if (!machine.run.tape) return TRUE;
  return proposition(machine, `${keyOf(value)} is ${keyOf(type)}`, { doubt });
}

export const assertionIntrinsics: Record<string, Model> = {
  hasType: ({ machine, args: [value = NULL, type = ANY] }) =>
    hasType(machine, single(machine, value), type),
  /** Ahead of the handler, the panic on a missing user turns the caller away. */
  assert({ machine, args: [value = NULL] }) {
    const { check } = originOf(value);
    if (!isNullish(value) || !check || !machine.run.tape || machine.run.walk?.inHandler)
      return value;
    noteDenial(machine, check);
    throw new Thrown(value);
  },
  assertOk({ machine, args: [given = NULL, type = ANY], at }) {
    const value = single(machine, given);
    const ok = hasType(machine, value, type);
    if (ok.kind !== 'constant' || ok.value) return results(machine, value, ok);
    const zero = underlyingType(type).kind === 'opaque' ? NULL : zeroValue(machine, type, at);
    return results(machine, withOrigin(zero, ok.origin), ok);
  },
};
