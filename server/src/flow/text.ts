import { single } from './branches';
import type { Machine } from './machine';
import { originOf, type Value } from './values';

/** What the workspace's env, compose and Kubernetes files give a setting. Never a secret's value. */
function deployedValue(machine: Machine, value: Value): string | undefined {
  const [setting, ...others] = originOf(value).settings ?? [];
  if (setting?.kind !== 'option' || others.length > 0) return undefined;
  return machine.workspace.environment(machine.project).find(({ name }) => name === setting.name)
    ?.value;
}

/**
 * A value as text, for paths and addresses. A setting with no default in the code takes its value
 * from the workspace's env files. `placeholder` stands in for a piece that is still unknown.
 */
export function textOf(
  machine: Machine,
  given: Value | undefined,
  placeholder?: string,
): string | undefined {
  if (!given) return undefined;
  const value = single(machine, given);
  if (value.kind === 'constant' && value.value !== undefined && value.value !== null)
    return String(value.value);
  if (value.kind === 'constant') return deployedValue(machine, value);
  if (value.kind !== 'opaque') return undefined;
  if (!value.parts) return placeholder;
  const texts = value.parts.map((part) => textOf(machine, part, placeholder) ?? placeholder);
  return texts.includes(undefined) ? undefined : texts.join('');
}
