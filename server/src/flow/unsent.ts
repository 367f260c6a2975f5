import type { Span } from '../workspace/source-file';
import { isPresent } from './branches';
import { presentedCredential } from './credentials';
import type { Machine } from './machine';
import type { Fact } from './path';
import type { Opaque, Value } from './values';

/** Whether a value is one field of the request, untouched. */
export function isAsSent(value: Value | undefined): value is Opaque {
  return value?.kind === 'opaque' && /^(header|cookie|query|body)\.[\w-]+$/.test(value.key);
}

/** Forks off a path without a credential that is used as it was sent, and that no test has met. */
export function isUnsent(machine: Machine, value: Value | undefined, at: Span): boolean {
  const { tape, path } = machine.run;
  if (!tape || !isAsSent(value) || value.key.startsWith('body.')) return false;
  const isTested = ({ key }: Fact): boolean =>
    key.startsWith(`${value.key}==`) || key.includes(`typeof ${value.key}`);
  if (!presentedCredential(value.origin) || path.facts.some(isTested)) return false;
  return !isPresent(machine, value, at);
}
