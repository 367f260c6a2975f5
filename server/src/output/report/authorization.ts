import type { Analysis, Service } from '../../model/analysis';
import { entryLabel, type EntryPoint } from '../../model/entry-point';
import { requiredRoles } from '../entry-summary';
import { blocks, duration, type Row, type Tables } from './markdown';

function roleRows({ name, authorization }: Service, entryPoints: EntryPoint[]): Row[] {
  if (!authorization) return [];
  const { tables, defaultRole, cache, rpc } = authorization;
  const rows = tables.flatMap((table): Row[] => {
    const ranked = `ranked from the lowest: ${table.roles.map((role) => role.name).join(', ')}`;
    if (table.kind === 'ranks') return [[[name, 'every role', ranked], table]];
    return table.roles.map((role) => [
      [name, role.name, role.permissions.join(', ') || 'none'],
      table,
    ]);
  });
  if (defaultRole)
    rows.push([[name, 'unknown users', `those of ${defaultRole.name}`], defaultRole]);
  const server = rpc && entryPoints.find(({ path }) => path.endsWith(`.${rpc.name}`));
  if (server)
    rows.push([[name, 'every role', `comes from ${server.service}, by ${rpc.name}`], rpc]);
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
    const needs = requiredRoles(entry);
    return needs ? [[[entry.service, entryLabel(entry), needs], entry]] : [];
  });
  return blocks(
    tables.table(
      ['Service', 'Entry point', 'Requires'],
      required,
      'No entry point was seen to require a role.',
    ),
    tables.table(
      ['Service', 'Role', 'Permissions'],
      services.flatMap((service) => roleRows(service, entryPoints)),
    ),
    tables.table(
      ['Service', 'Tool', 'Minimum role', 'Enforced at dispatch'],
      services.flatMap(toolRows),
    ),
  );
}
