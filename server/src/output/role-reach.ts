import type { EntryPoint } from '../model/entry-point';
import type { Authorization, Requirement, Tool } from '../model/trust';

export interface RoleReach {
  permissions: string[];
  /** Only those that ask for a role or a permission. */
  entryPoints: EntryPoint[];
  tools: Tool[];
}

type Test = Pick<Requirement, 'names' | 'needs' | 'orHigher'>;

/**
 * What a role opens among one service's entry points and tools. For a name that no table lists as
 * a role, such as a permission, it is everything that asks for that name.
 */
export function roleReach(
  name: string,
  { tables, toolTables }: Authorization,
  entries: readonly EntryPoint[],
): RoleReach {
  const rows = tables.flatMap(({ roles }) => roles.filter((role) => role.name === name));
  const permissions = [...new Set(rows.flatMap((role) => role.permissions))];
  const outranked = tables
    .filter(({ kind }) => kind === 'ranks')
    .map(({ roles }) => roles.map((role) => role.name))
    .flatMap((ranks) => ranks.slice(0, ranks.indexOf(name) + 1));

  function passes({ names, needs, orHigher }: Test): boolean {
    const held = [name, ...permissions, ...(orHigher ? outranked : [])];
    const holds = (wanted: string): boolean => held.includes(wanted);
    return needs === 'all' ? names.every(holds) : names.some(holds);
  }

  function reaches({ roles, requirements = [] }: EntryPoint): boolean {
    if (rows.length === 0) return roles.includes(name);
    return requirements.length > 0 && requirements.every(passes);
  }

  return {
    permissions,
    entryPoints: entries.filter(reaches),
    tools: toolTables
      .flatMap(({ tools }) => tools)
      .filter(({ roles }) => passes({ names: roles, needs: 'any', orHigher: true })),
  };
}
