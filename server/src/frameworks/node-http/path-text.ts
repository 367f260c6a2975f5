import { single } from '../../flow/branches';
import type { Machine } from '../../flow/machine';
import { textOf } from '../../flow/text';
import { keyOf, originOf, type Value } from '../../flow/values';
import { isDeploymentPrefix, UNKNOWN_SEGMENT } from '../paths';

/**
 * Paths with pieces that could not be worked out. Each such piece has its own stand-in, so a guard
 * covers a route under the same unknown prefix, and not one under another.
 */

const STAND_IN = /~\d+~/g;

class StandIns {
  readonly byKey = new Map<string, string>();
}

export function pathText(machine: Machine, given: Value): string {
  const value = single(machine, given);
  const known = textOf(machine, value);
  if (known !== undefined) return known;
  if (isDeploymentPrefix(value)) return '';
  if (value.kind === 'opaque' && value.parts)
    return value.parts.map((part) => pathText(machine, part)).join('');
  const { byKey } = machine.state(StandIns);
  const key = `${keyOf(value)} ${originOf(value).settings?.[0]?.name}`;
  const standIn = byKey.get(key) ?? `~${byKey.size}~`;
  byKey.set(key, standIn);
  return standIn;
}

export function withUnknownAs(path: string, replacement = UNKNOWN_SEGMENT): string {
  return path.replace(STAND_IN, replacement);
}
