import type { Machine } from '../flow/machine';
import { entryLabel, type EntryPoint } from '../model/entry-point';
import type { Verifier } from '../model/trust';
import { rules } from '../rules';
import type { WalkedEntry } from '../rules/rule';
import { readVerifiers } from '../trust/identity';
import { namesRequired, readRoles, type RoleFacts } from '../trust/roles';
import { contained } from './contained';

/** What is read off one entry point beyond its verdict: plain data that depends on no other. */
export interface EntryFacts {
  roles: RoleFacts | undefined;
  verifiers: Verifier[];
  /** What each rule's `observe` gave, by the rule's id. */
  observed: Record<string, unknown[]>;
}

/** Ways round reading roles and verifiers, each of which takes further walks. */
export interface Shortcut {
  /** Earlier results by key. One with the same verdict gives its verifiers. */
  last?: ReadonlyMap<string, { entryPoint: EntryPoint; facts: EntryFacts }>;
  /** It gives its roles too. */
  keepsRoles?: boolean;
  /** Nothing is read that no finding rests on. */
  findingsOnly?: boolean;
}

/** Also fills in the entry point's roles. */
export function readFacts(
  machine: Machine,
  entry: WalkedEntry,
  key: string,
  { last, keepsRoles, findingsOnly }: Shortcut,
): EntryFacts {
  const { entryPoint } = entry;
  const read = <T>(what: string, step: () => T[]): T[] =>
    contained(machine, `${what} of ${entryLabel(entryPoint)}`, step, entryPoint.file);
  const observed: EntryFacts['observed'] = {};
  for (const rule of rules.filter((each) => each.observe))
    observed[rule.id] = read(`check ${rule.id}`, () => rule.observe?.(entry, machine) ?? []);
  if (findingsOnly && !rules.some(({ id, readsRoles }) => readsRoles && observed[id]?.length))
    return { roles: undefined, verifiers: [], observed };

  const earlier = last?.get(key);
  const known = earlier?.entryPoint.access === entryPoint.access ? earlier.facts : undefined;
  const [roles] =
    known && keepsRoles ? [known.roles] : read('read the roles', () => [readRoles(machine, entry)]);
  if (roles) {
    entryPoint.requirements = roles.requirements;
    entryPoint.roles = namesRequired(roles.requirements);
  }
  const verifiers =
    known?.verifiers ?? read('read the verifiers', () => readVerifiers(machine, entry));
  return { roles, verifiers, observed };
}
