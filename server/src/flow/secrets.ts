import type { Span } from '../workspace/source-file';
import {
  credentialKindOf,
  describeInput,
  isCredentialInput,
  isCredentialName,
  presentedCredential,
  secretSetting,
} from './credentials';
import type { Check, Origin } from './origin';
import { RouteText } from './route-text';
import { deepOrigin, keyOf, originOf, stringOf, type Opaque, type Value } from './values';

export interface CompareOptions {
  /** `null` equals `undefined`. */
  loose?: boolean;
  constantTime?: boolean;
  /** One side is an item of a list that is being searched. */
  membership?: boolean;
}

const FRAMING_WORD =
  /^(bearer|basic|token|digest|api|(api)?key|jwt|hmac|negotiate|ntlm|dpop|aws\d|sha\d+|v\d|undefined|null)?$/i;

/** Words that frame a credential, such as an authentication scheme, and are no secret. */
export function isFraming(text: string): boolean {
  return text.split(/[^a-z\d]+/i).every((word) => FRAMING_WORD.test(word));
}

/** What `token ?? ''` gives for a caller who has sent none. */
export function isBlankGuess(given: Value): boolean {
  return presentedCredential(originOf(given)) !== undefined && stringOf(given) === '';
}

/** The name of the secret that `held` is, when a caller's `given` is compared with it. */
function secretMet(given: Value, held: Value): string | undefined {
  const caller = originOf(given);
  if (!caller.inputs || secretSetting(caller)) return undefined;
  // A stored secret is taken not to be blank, where a variable may be.
  if (given.kind !== 'opaque' && !(originOf(held).stored && isBlankGuess(given))) return undefined;
  if (held.kind !== 'opaque' && held.kind !== 'constant') return undefined;
  if (held instanceof RouteText && !held.origin.settings) return undefined;
  if (held.kind === 'constant' && held.value !== undefined && held.value !== '') {
    if (isFraming(stringOf(held) ?? '')) return undefined;
  }

  const { settings, stored, inputs, doubt } = held.origin;
  const secret = secretSetting(held.origin);
  if (secret) return secret.name;
  const isPresented = presentedCredential(caller) !== undefined;
  const name = held.kind === 'opaque' ? held.name : undefined;
  const isNamedSecret = name !== undefined && isCredentialName(name);
  if (stored && (isPresented || isNamedSecret)) return name ?? 'a stored value';
  // A service's answer depends on its address, and on whatever was sent to it.
  if (settings?.[0]?.kind === 'option' && isPresented && !caller.settings)
    return isNamedSecret ? name : settings[0].name;
  const isCredential = caller.inputs.some(isCredentialInput);
  return doubt && !inputs && isNamedSecret && isCredential ? name : undefined;
}

export function comparisonCheck(
  given: Value,
  secret: string | undefined,
  at: Span,
  { constantTime, membership = false }: CompareOptions,
): Check {
  const { inputs = [] } = originOf(given);
  const input = inputs.find(isCredentialInput) ?? inputs[0];
  const subject = input ? describeInput(input) : "the caller's value";
  return {
    credential: credentialKindOf(input, 'shared-secret'),
    text: `Compares ${subject} with ${secret ?? 'a literal in the code'}.`,
    at,
    inputs,
    comparison: constantTime || input?.isAltered ? undefined : { at, input, secret, membership },
  };
}

/** The check that a comparison is, if one side is the caller's and the other a secret. */
export function secretCheck(
  left: Value,
  right: Value,
  at: Span,
  options: CompareOptions,
): Check | undefined {
  for (const [given, held] of [
    [left, right],
    [right, left],
  ] as const) {
    const secret = secretMet(given, held);
    if (!secret) continue;
    const setting = originOf(held).settings?.find(({ name }) => name === secret);
    const isListed = options.membership === true || keyOf(held).includes('[]');
    return { ...comparisonCheck(given, secret, at, options), secret: setting, isListed };
  }
  return undefined;
}

/** The check that a test for zero is, of how a presented credential differs from a secret's value. */
export function differenceCheck(difference: Opaque, at: Span): Check | undefined {
  const { origin } = difference;
  const secret = secretSetting(origin);
  if (!secret || origin.doubt || origin.stored || !presentedCredential(origin)) return undefined;
  return { ...comparisonCheck(difference, secret.name, at, { constantTime: true }), secret };
}

/** `secret.slice(0, guess.length)` is no secret, since the caller may make it as short as they like. */
export function originOfPart(whole: Origin, bounds: readonly Value[], at: Span): Origin {
  const isCallersPick = secretSetting(whole) && !whole.inputs && deepOrigin(bounds).inputs;
  return isCallersPick
    ? { doubt: { what: 'a part of a secret that the caller picks', at } }
    : whole;
}
