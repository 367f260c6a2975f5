import type { Span } from '../workspace/source-file';
import { isPresent } from './branches';
import { presentedCredential } from './credentials';
import type { Machine } from './machine';
import type { Fact } from './path';
import type { Opaque, Value } from './values';

const ANY_FIELD = /^(header|cookie|query|body)\.[\w-]+$/;
const TEXT_FIELD = /^(header|cookie|query)\.[\w-]+$/;

/** Whether a value is one field of the request, untouched. */
export function isAsSent(value: Value | undefined, fields = ANY_FIELD): value is Opaque {
  return value?.kind === 'opaque' && fields.test(value.key);
}

const FIELD_OR_PIECE =
  /^(header|cookie|query|body)\.[\w-]+(\.(value|\d|(split|slice|substring|replace|trim|toLowerCase)\(.*?\)))*$/;

/** Whether a value is a field of the request or a piece cut from one, and so not hashed or unsealed. */
export function isChosenFreely(value: Value): boolean {
  return isAsSent(value, FIELD_OR_PIECE);
}

/** Forks off a path without a credential that is used as it was sent, and that no test has met. */
export function isUnsent(machine: Machine, value: Value | undefined, at: Span): boolean {
  const { tape, path } = machine.run;
  if (!tape || !isAsSent(value, TEXT_FIELD)) return false;
  const isTested = ({ key }: Fact): boolean =>
    key.startsWith(`${value.key}==`) || key.includes(`typeof ${value.key}`);
  if (!presentedCredential(value.origin) || path.facts.some(isTested)) return false;
  return !isPresent(machine, value, at);
}
