import { isCredentialName } from '../../flow/credentials';
import type { Machine } from '../../flow/machine';
import { anyOf } from '../patterns';
import { decidesAccess, searchAround, type Comparison } from './comparison';
import { Operand } from './operand';

/** Tells a check of a secret from its many look-alikes, in code that no request was seen to reach. */

export interface SecretMatch {
  given: Operand;
  held: Operand;
  /** A name or a phrase, never a value. */
  secret: string;
}

/** Secret whatever holds them. */
const SECRET_NOUN = anyOf(
  /\b(pass(word|wd|code|phrase)?s?( hash)?|pwd|secrets?( keys?)?|hmac)$/,
  /\b(api|access|admin|auth|master|license) ?keys?$/,
  /\b((t?otp|pin)( code)?|(verif\w+|confirmation|reset|access|recovery|backup) codes?)$/,
);
/** Secret only in some company: a lexer has tokens, and a method has a signature. */
const AMBIGUOUS_NOUN = /\b(tokens?|signature|sig|mac)$/;
const COMPANION =
  /\b(hash|hashed|digest|code|key|expected|provided|given|supplied|candidate|input|authorization|auth( header)?)$/;
const REFERENCE =
  /\b(expected|stored|saved|correct|valid|actual|hash|hashed|db|computed|calculated)\b/;
/** A form's second field, a change of value, or a list of what is no longer secret. */
const LOOK_ALIKE = anyOf(
  /\b(confirm|confirmed|repeat\w*|again|retype\w*)\b|\b(confirmation|[a-z]+ ?2)$/,
  /\b(new|prev|previous|last|initial|original|default|placeholder|mask\w*|redacted)\b/,
  /\b(revoked|black ?list\w*|block\w*|deny\w*|used|seen|common|weak)\b/,
  /\b(csrf|xsrf|page|next|push|fcm|device|cancel\w*|lock|sync)\b/,
);
const ATTRIBUTE =
  /\b(ids?|types?|kinds?|names?|length|count|status|state|version|url|path|prefix|email|role|scopes?|at|index|mode|method|provider|enabled|address|symbol|alg|algorithm)$/;
const REFUSAL =
  /unauthori[sz]ed|unauthenticated|forbidden|denied|invalid|incorrect|mismatch|\b40[13]\b/i;
const REFUSAL_REACH = 200;

/** Two fields of one object, as a form's are. */
function isSibling(first: Operand, second: Operand): boolean {
  const ownerOf = ({ trail }: Operand): string => [...new Set(trail.steps)].slice(1).join('.');
  const isField = !first.isParameter && first.trail.steps.at(-1) !== 'this';
  return isField && ownerOf(first) !== '' && ownerOf(first) === ownerOf(second);
}

function isCredential({ words, name }: Operand): boolean {
  return SECRET_NOUN.test(words) || AMBIGUOUS_NOUN.test(words) || isCredentialName(name);
}

function mayBeCallers(given: Operand, comparison: Comparison): boolean {
  // A field of someone's settings is what they have stored, not what they send now.
  const isKept = given.trail.steps.slice(1).some((step) => /^(settings|preferences)$/i.test(step));
  if (isKept) return false;
  if (given.isFromRequest || given.trail.fromParameter) return true;
  // A client compares the token that it holds with its configuration, to see if that has changed.
  const isOwnField = given.trail.steps.at(-1) === 'this';
  return isCredential(given) && (!isOwnField || decidesAccess(comparison));
}

/** A secret that is known by where it comes from. */
function provenSecret(given: Operand, held: Operand, comparison: Comparison): string | undefined {
  if (held.isMac) return 'a computed signature';
  if (!mayBeCallers(given, comparison)) return undefined;
  return (
    held.configuredSecret ??
    (held.looksLikeKey && isCredentialName(held.name) ? held.name : undefined)
  );
}

/** A secret that is known by what the record's field or the variable is called. */
function isNamedSecret(given: Operand, held: Operand, comparison: Comparison): boolean {
  if (!given.isFromRequest && !given.trail.fromParameter) return false;
  if (held.trail.steps.some((step) => /^cached/i.test(step))) return false;
  if (isSibling(given, held) || !decidesAccess(comparison)) return false;
  const isReference = REFERENCE.test(held.words);
  if (held.isParameter && !isReference && !given.isFromRequest) return false;
  if (comparison.isMembership && !/(s|list|set)$/.test(held.words)) return false;

  const isPlausible = given.isFromRequest || isCredential(given) || COMPANION.test(given.words);
  if (SECRET_NOUN.test(held.words)) return isPlausible;
  if (SECRET_NOUN.test(given.words)) return isReference;
  if (!AMBIGUOUS_NOUN.test(held.words) && !(isReference && isCredential(given))) return false;
  const { source, end } = comparison.node.at;
  const isRefused = REFUSAL.test(source.text.slice(end, end + REFUSAL_REACH));
  return isPlausible && (given.isFromRequest ? isRefused || isCredential(given) : isRefused);
}

export function operandsOf(machine: Machine, comparison: Comparison): [Operand, Operand] {
  const searched = searchAround(comparison)?.over;
  const [left, right] = comparison.operands;
  const operand = (expr: typeof left): Operand =>
    new Operand(machine, expr, comparison.site, searched);
  return [operand(left), operand(right)];
}

export function secretMatch(machine: Machine, comparison: Comparison): SecretMatch | undefined {
  const [left, right] = operandsOf(machine, comparison);
  const isLookAlike = ({ words, expr }: Operand): boolean =>
    expr.kind === 'literal' || LOOK_ALIKE.test(words) || ATTRIBUTE.test(words);
  if (isLookAlike(left) || isLookAlike(right)) return undefined;

  const readings = [{ given: right, held: left }];
  if (!comparison.isMembership) readings.push({ given: left, held: right });
  for (const { given, held } of readings) {
    if (held.isFromRequest && !held.isMac) continue;
    const secret =
      provenSecret(given, held, comparison) ??
      (isNamedSecret(given, held, comparison) && !held.isFixed ? held.label : undefined);
    const isOurs = (): boolean =>
      !given.isFromRequest && (given.isFixed || given.configuredSecret !== undefined);
    if (secret && !isOurs()) return { given, held, secret };
  }
  return undefined;
}
