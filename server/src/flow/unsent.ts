import type { Span } from '../workspace/source-file';
import { isPresent } from './branches';
import { presentedCredential } from './credentials';
import type { Machine } from './machine';
import type { Fact } from './path';
import type { Value } from './values';

const AS_SENT = /^(header|cookie|query)\.[\w-]+$/;

/** Forks off a path without a credential that is used as it was sent, and that no test has met. */
export function isUnsent(machine: Machine, value: Value | undefined, at: Span): boolean {
  const { tape, path } = machine.run;
  if (!tape || value?.kind !== 'opaque' || !AS_SENT.test(value.key)) return false;
  const isTested = ({ key }: Fact): boolean =>
    key.startsWith(`${value.key}==`) || key.includes(`typeof ${value.key}`);
  if (!presentedCredential(value.origin) || path.facts.some(isTested)) return false;
  return !isPresent(machine, value, at);
}
