import type { Primitive } from '../ir/nodes';
import type { Span } from '../workspace/source-file';
import { markBypass, presenceOfSecret, resolve, suppose } from './branches';
import { joinValues } from './conditions';
import {
  isCredentialInput,
  isProductionName,
  isStandardHeader,
  presentedCredential,
  secretSetting,
} from './credentials';
import { choose } from './explore';
import { derived } from './heap';
import type { Machine } from './machine';
import { joinOrigins, type CallerInput, type Origin } from './origin';
import { hasFact } from './path';
import { askText, isTruthy, RouteText, tested } from './route-text';
import {
  comparisonCheck,
  differenceCheck,
  isFraming,
  secretCheck,
  type CompareOptions,
} from './secrets';
import {
  constant,
  FALSE,
  isNullish,
  keyOf,
  originOf,
  stringOf,
  TRUE,
  UNDEFINED,
  type Constant,
  type Opaque,
  type Value,
} from './values';
import { noteGlance } from './walk-state';

/** A proposition that is not known: a fork during a request, an unknown value during set-up. */
export function proposition(machine: Machine, key: string, origin: Origin): Value {
  if (!machine.run.tape) return derived(machine, key, origin);
  return suppose(machine, key, origin) ? TRUE : FALSE;
}

/** The outcome of a test on known values. A path that matched nothing is on no allowlist. */
export function testResult(result: boolean, origin: Origin): Constant {
  const isMiss = !result && origin.route?.kind === 'allowlist';
  return constant(result, isMiss ? { ...origin, route: undefined } : origin);
}

function isStage({ value, origin }: Constant): boolean {
  return origin.settings?.[0]?.kind === 'stage' && isProductionName(String(value));
}

function isMethod(value: Value): boolean {
  const { route, inputs } = originOf(value);
  return route?.name === 'method' || inputs?.[0]?.place === 'method';
}

function isOptions(value: Value): boolean {
  return value.kind === 'constant' && askText(value, 'options', (it) => /^options$/i.test(it));
}

/** Admitting every `OPTIONS` request is a bypass of whichever route the path belongs to. */
function asPreflight(machine: Machine, at: Span): Value {
  if (machine.run.walk?.inHandler || choose(machine, 2) === 0) return FALSE;
  markBypass(machine, [{ kind: 'options', name: 'OPTIONS' }], at);
  return TRUE;
}

function constantsEqual(
  left: Constant,
  right: Constant,
  { loose, membership }: CompareOptions,
): Constant {
  // Whom a setting names is set in production. Unset, it would match the missing user.
  const isNamed = (user: Constant, named: Constant): boolean =>
    user.origin.check !== undefined &&
    !user.origin.settings &&
    named.value === undefined &&
    named.origin.settings !== undefined;
  if (isNamed(left, right) || isNamed(right, left)) {
    const both = joinOrigins(left.origin, right.origin);
    return constant(
      false,
      left.value === right.value && !membership ? both : { check: both.check },
    );
  }
  const bothProduction =
    (isStage(left) && isProductionName(String(right.value))) ||
    (isStage(right) && isProductionName(String(left.value)));
  const bothNullish = loose && isNullish(left) && isNullish(right);
  const isVague = [left, right].some(({ origin }) => origin.check?.failsVaguely);
  const bothEmpty = isVague && [left, right].every((it) => isNullish(it) || it.value === false);
  const isCoerced =
    loose && !isNullish(left) && !isNullish(right) && typeof left.value !== typeof right.value;
  const isSame = isCoerced
    ? Number(left.value) === Number(right.value)
    : left.value === right.value;
  const isEqual = isSame || bothProduction || bothNullish || bothEmpty;
  return testResult(isEqual, joinOrigins(left.origin, right.origin));
}

function isEmpty(value: Primitive): boolean {
  return value === undefined || value === null || value === '';
}

function isAbsent(machine: Machine, value: Opaque, empty: Constant, at: Span): Value {
  const secret = presenceOfSecret(value);
  if (secret) return constant(false, secret.origin);
  // A signature that is computed with a secret is never the empty text of a missing header.
  if (empty.value === '' && value.origin.inputs && secretSetting(value.origin)) return FALSE;
  const isKnownPresent = hasFact(machine.run.path.facts, { key: value.key, choice: 0 });
  if (value.present || isKnownPresent) return FALSE;
  const key = `${value.key}==${keyOf(empty)}`;
  const absent = proposition(machine, key, value.origin);
  const credential = value.origin.inputs?.find(isCredentialInput);
  if (credential && absent === TRUE) machine.notePath({ denied: true });
  if (credential && absent === FALSE) noteGlance(machine, credential, at, { key, choice: 1 });
  return absent;
}

/** An input that a guard may wrongly let decide: one that ordinary clients do not send. */
function customInput({ inputs = [] }: Origin): (CallerInput & { name: string }) | undefined {
  return inputs.find(
    (input): input is CallerInput & { name: string } =>
      ['header', 'query', 'cookie'].includes(input.place) &&
      input.name !== undefined &&
      !input.decodedAt &&
      !isStandardHeader(input),
  );
}

function asMagicValue(machine: Machine, { place, name }: CallerInput, at: Span): Value {
  markBypass(machine, [{ kind: place === 'query' ? 'query' : 'header', name: name ?? place }], at);
  return TRUE;
}

/** A cookie that only says that its sender is signed in. */
const FLAG = /^(true|1|yes|ok|authenticated|authorized|logged.?in|admin)$/i;

/** Bundlers put these into the code that every visitor downloads. */
const SENT_TO_BROWSERS = /^(NEXT_PUBLIC|NUXT_PUBLIC|EXPO_PUBLIC|REACT_APP|VITE)_/;

/** A caller who has read the code can send the literal, so the match is a bypass. */
function equalsLiteral(
  machine: Machine,
  given: Opaque,
  text: string,
  at: Span,
  options: CompareOptions,
): Value | undefined {
  const { walk, tape } = machine.run;
  const credential = presentedCredential(given.origin);
  const input = credential ?? (walk?.inHandler ? undefined : customInput(given.origin));
  if (!tape || !input || isFraming(text)) return undefined;
  const key = machine.shorten(`${given.key}==string:${text}`);
  const matches = suppose(machine, key, given.origin);
  if (credential?.place === 'cookie' && FLAG.test(text)) {
    if (matches) noteGlance(machine, credential, at, { key, choice: 0 });
    else machine.notePath({ denied: true });
    return matches ? TRUE : FALSE;
  }
  if (!matches) {
    const check = credential && comparisonCheck(given, undefined, at, options);
    return constant(false, { check });
  }
  return asMagicValue(machine, input, at);
}

/** A value from nowhere that is known, as a random one is, which a credential has to match. */
function mayBeSecret({ origin, library }: Opaque, given: Opaque): boolean {
  const isConstant = library?.calls.length === 0;
  const isUntraced = !origin.inputs && !origin.doubt && !origin.settings && !origin.stored;
  return isUntraced && !isConstant && presentedCredential(given.origin) !== undefined;
}

function opaqueEquals(
  machine: Machine,
  unknown: Opaque,
  other: Value,
  at: Span,
  options: CompareOptions,
): Value {
  let origin = joinOrigins(unknown.origin, originOf(other));
  // Against what is no credential, custom input or setting, a route's text need not be read.
  const isTelling = origin.settings ?? presentedCredential(origin) ?? customInput(origin);
  const isUnread = other instanceof RouteText && !isTelling && isTruthy(other);
  if (other.kind === 'constant' && !isUnread) {
    const { check, settings } = other.origin;
    // A missing user matches no record, though it does match an input that is missing too.
    const mayBeMissing = unknown.origin.inputs?.some((input) => input.place !== 'param');
    if (check && !mayBeMissing) return constant(false, { check });
    const differs = other.value === 0 ? differenceCheck(unknown, at) : undefined;
    if (differs) return constant(false, { check: differs });
    if (unknown.isNullIfUnsent && other === UNDEFINED && !options.loose) return FALSE;
    if (isEmpty(other.value) && !settings) {
      const absent = isAbsent(machine, unknown, other, at);
      return check && absent === FALSE ? constant(false, { check }) : absent;
    }
    const secret = presenceOfSecret(unknown);
    if (secret) return constant(false, secret.origin);

    const text = settings ? undefined : stringOf(other);
    const magic =
      text === undefined ? undefined : equalsLiteral(machine, unknown, text, at, options);
    if (magic) return magic;
    if (settings?.[0] && isEmpty(other.value) && customInput(unknown.origin)) {
      origin = { ...origin, doubt: { what: `whether ${settings[0].name} is a secret`, at } };
    }
  }
  if (other.kind === 'opaque' && (mayBeSecret(other, unknown) || mayBeSecret(unknown, other)))
    origin = { ...origin, doubt: { what: 'the value that the credential is compared with', at } };
  return proposition(machine, `${unknown.key}==${keyOf(other)}`, origin);
}

function isSameText(text: string, other: unknown): boolean {
  return typeof other === 'string' ? text === other : Number(text) === Number(other);
}

/** Whether two values are equal for a caller who knows no secret. */
export function equals(
  machine: Machine,
  first: Value,
  second: Value,
  at: Span,
  options: CompareOptions = {},
): Value {
  if (first.kind === 'choice' && !machine.run.tape) {
    const compare = (value: Value): Value => equals(machine, value, second, at, options);
    return joinValues(first.options.map((it) => ({ ...it, value: compare(it.value) })));
  }
  const [one, other] = [resolve(machine, first), resolve(machine, second)];
  const left = tested(one, other, '==', isSameText);
  const right = tested(other, left, '==', isSameText);

  const check = secretCheck(left, right, at, options);
  const input = check?.inputs?.[0];
  if (input && SENT_TO_BROWSERS.test(check.secret?.name ?? '') && choose(machine, 2) === 1) {
    return asMagicValue(machine, input, at);
  }
  if (check) return constant(false, { check });
  if (isOptions(left) !== isOptions(right) && isMethod(isOptions(left) ? right : left)) {
    return asPreflight(machine, at);
  }
  if (left.kind === 'constant' && right.kind === 'constant') {
    return constantsEqual(left, right, options);
  }
  if (left.kind === 'opaque' && right.kind === 'opaque') {
    if (left.key === right.key) return TRUE;
    // Two exports of a library, such as members of one enum.
    if (left.library?.calls.length === 0 && right.library?.calls.length === 0) return FALSE;
  }
  if (left.kind === 'opaque') return opaqueEquals(machine, left, right, at, options);
  if (right.kind === 'opaque') return opaqueEquals(machine, right, left, at, options);
  const { route, check: absence } = joinOrigins(originOf(left), originOf(right));
  const byContent = machine.language.equals?.(left, right, at);
  return byContent ?? testResult(left === right, { route, check: absence });
}
