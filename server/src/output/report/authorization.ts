import type { Analysis, Service } from '../../model/analysis';
import { entryLabel } from '../../model/entry-point';
import type { Requirement } from '../../model/trust';
import { blocks, duration, type Row, type Tables } from './markdown';

function describe({ names, needs, orHigher, orOwner }: Requirement): string {
  const roles = names.join(needs === 'all' ? ' and ' : ' or ');
  return `${roles}${orHigher ? ' or higher' : ''}${orOwner ? ', or ownership' : ''}`;
}

function roleRows({ name, authorization }: Service): Row[] {
  if (!authorization) return [];
  const { tables, defaultRole, cache } = authorization;
  const rows = tables
    .filter(({ kind }) => kind === 'permissions')
    .flatMap((table) =>
      table.roles.map((role): Row => [
        [name, role.name, role.permissions.join(', ') || 'none'],
        table,
      ]),
    );
  if (defaultRole)
    rows.push([[name, 'unknown users', `those of ${defaultRole.name}`], defaultRole]);
  if (cache) rows.push([[name, 'every role', `cached for ${duration(cache.milliseconds)}`], cache]);
  return rows;
}

function toolRows({ name, authorization }: Service): Row[] {
  return (authorization?.toolTables ?? []).flatMap(({ tools, enforcedAt }) =>
    tools.map((tool): Row => [
      [name, tool.name, tool.roles.join(', ') || 'none', enforcedAt ? 'yes' : 'no check found'],
      tool,
    ]),
  );
}

export function authorization({ services, entryPoints }: Analysis, tables: Tables): string {
  const required = entryPoints.flatMap((entry): Row[] => {
    const needs = entry.requirements?.map(describe).join('; ');
    return needs ? [[[entry.service, entryLabel(entry), needs], entry]] : [];
  });
  return blocks(
    tables.table(
      ['Service', 'Entry point', 'Requires'],
      required,
      'No entry point was seen to require a role.',
    ),
    tables.table(['Service', 'Role', 'Permissions'], services.flatMap(roleRows)),
    tables.table(
      ['Service', 'Tool', 'Minimum role', 'Enforced at dispatch'],
      services.flatMap(toolRows),
    ),
  );
}
