import { wordsOf } from '../../flow/credentials';
import { rawItems } from '../../flow/heap';
import { isList, originOf, type Value } from '../../flow/values';
import type { FunctionNode } from '../../ir/nodes';
import { memoize } from '../../workspace/memoize';
import { spanMatches } from '../../workspace/source-file';

/**
 * Names of data say which stored values may be roles. They never say that a route requires one:
 * that takes a walk on which a caller without the role is refused, and one with it gets in.
 */

const GRANT =
  /\b(roles?|permissions?|perms|scopes?|groups|rights|privileges?|authorities|grants|entitlements|(cap)?abilit(y|ies)|(access|auth) level|(user|account) type)( (ids?|names?|types?|codes?|keys?|list|set))?$/;
const FLAG =
  /^(?:(?:get )?is )?((?:super|site|sys|system) ?(?:admin|user)|admin(?:istrator)?|staff|moderator)$/;
/** These say who the caller is, what they have paid for, or how they signed in. */
const NO_GRANT =
  /\b(id|uid|sub|(user ?)?name|login|e ?mail|plan|tier|subscription|features?|flags?|status|state|tenant|locale|country|provider|aud|iss|purpose|token( type)?|key|secret|password)$/;
const USUAL_ROLE =
  /^(\w+[:_])?(root|(super_?)?admin|administrator|superuser|owner|editor|viewer|member|operator|manager|moderator|staff)$/i;
const PERMISSION = /^[a-z][\w-]*(:[a-z*][\w-]*)+$/i;
const OWNER = /\b(id|uid|uuid|sub|subject)$/;

/** Text that has none of these words decides nothing by role. */
export const ROLE_WORD =
  /role|permission(?!s-policy)|scope|admin|privilege|(?<!all )rights|abilit|staff|superuser|groups/i;

const speaksOfRoles = new WeakMap<FunctionNode, boolean>();

export function namesRoles(node: FunctionNode): boolean {
  const names = speaksOfRoles.get(node) ?? spanMatches(node.at, ROLE_WORD);
  speaksOfRoles.set(node, names);
  return names;
}

const meaningOf = memoize((name) => ({
  isGrant: GRANT.test(wordsOf(name)),
  flag: FLAG.exec(wordsOf(name))?.[1],
}));

export function isGrantName(name: string | undefined): boolean {
  return name !== undefined && meaningOf(name).isGrant;
}

/** The role that a field such as `isAdmin` stands for. */
export function flagRole(name: string | undefined): string | undefined {
  return name === undefined ? undefined : meaningOf(name).flag;
}

export function isUsualRole(label: string): boolean {
  return USUAL_ROLE.test(label);
}

/** Whether a field of the caller's record, whatever it is called, is being asked for a role. */
export function mayHoldGrant(field: string | undefined, asked: Value | undefined): boolean {
  if (NO_GRANT.test(wordsOf(field ?? ''))) return false;
  if (originOf(asked).route?.kind === 'decorator') return true;
  const labels = (isList(asked) ? rawItems(asked) : [asked]).flatMap((it) => labelOf(it) ?? []);
  return labels.some((label) => isUsualRole(label) || PERMISSION.test(label));
}

export function isIdName(name: string | undefined): boolean {
  return name !== undefined && OWNER.test(wordsOf(name));
}

export function isGrant(value: Value | undefined): boolean {
  if (value?.kind === 'object') return value.more?.caller === 'grant';
  return value?.kind === 'opaque' && originOf(value).caller === 'grant';
}

/** A role as the code spells it: a text, a number, or a member of a generated enum. */
export function labelOf(value: Value | undefined): string | undefined {
  if (value?.kind === 'opaque') {
    const { library } = value;
    const isMember = library?.calls.length === 0 && /(^|\.)[A-Z]\w*\.\w+$/.test(library.path);
    return isMember ? library.path.slice(library.path.lastIndexOf('.') + 1) : undefined;
  }
  if (value?.kind !== 'constant' || value.origin.settings || value.origin.check) return undefined;
  if (typeof value.value === 'number') return String(value.value);
  return typeof value.value === 'string' && /^[\w*][\w:.*/ -]{0,60}$/.test(value.value)
    ? value.value
    : undefined;
}

export function isNumeric(label: string): boolean {
  return /^\d+$/.test(label);
}
