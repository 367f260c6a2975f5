import type { Machine } from '../../flow/machine';
import { filesMatching } from '../../frameworks/framework';
import { locationKey, type Location } from '../../model/location';
import type { Authorization, Named, Requirement, RoleCache, RoleTable } from '../../model/trust';
import { groupBy, type WalkedEntry } from '../../rules/rule';
import { locate, type SourceFile } from '../../workspace/source-file';
import { spanAt } from '../reading';
import { roleCache } from './cache';
import { mentionsOf } from './mentions';
import { requirementsOf } from './requirements';
import { RoleSources } from './sources';
import { tablesGranting, tablesRanking, type Table } from './tables';
import { toolTables } from './tools';
import { ROLE_WORD } from './vocabulary';

/** What the walks of one entry point say about roles, as plain data. */
export interface RoleFacts {
  requirements: Requirement[];
  /** Where the required roles are named. */
  places: Location[];
  tables: RoleTable[];
  /** Roles that the code itself supplied for the caller's. */
  defaults: Named[];
  cache?: RoleCache;
  rpc?: Named;
  /** The files that ran, which may be those of a shared library. */
  files: string[];
}

function located({ at, kind, roles }: Table): RoleTable {
  return { ...locate(at), kind, roles };
}

/** Depends on this entry point alone. `undefined` if it requires no role. */
export function readRoles(
  machine: Machine,
  { registration, entryPoint: { access, credentials } }: WalkedEntry,
): RoleFacts | undefined {
  // A caller who only proves to know a configured secret is no user, and holds no role.
  if (access !== 'protected' || credentials.every((kind) => kind === 'shared-secret'))
    return undefined;
  const sources = new RoleSources(machine);
  const found = requirementsOf(machine, registration, sources);
  if (found.length === 0) return undefined;
  const places = found.flatMap((each) => each.places);
  const cache = roleCache(machine, sources.readers.entries.keys(), places);
  const rpc = sources.remote.get('rpc');
  return {
    requirements: found.map(({ requirement }) => requirement),
    places: places.map(locate),
    tables: Array.from(sources.tables.entries.values(), located),
    defaults: Array.from(sources.defaults.entries, ([name, at]) => ({ ...locate(at), name })),
    ...(cache && { cache }),
    ...(rpc && { rpc }),
    files: [...sources.files],
  };
}

/** The roles and permissions that requirements name. */
export function namesRequired(requirements: readonly Requirement[]): string[] {
  return [...new Set(requirements.flatMap(({ names }) => names))];
}

function distinct<T>(items: T[], keyOf: (item: T) => string): T[] {
  return groupBy(items, keyOf).map(([first]) => first);
}

function namesIn({ roles }: RoleTable): string[] {
  return roles.flatMap(({ name, permissions }) => [name, ...permissions]);
}

function sourcesOf(machine: Machine, facts: readonly RoleFacts[]): SourceFile[] {
  const paths = new Set([...machine.project.files, ...facts.flatMap(({ files }) => files)]);
  return filesMatching(machine, ROLE_WORD, [...paths]);
}

/** What lies behind the roles of a service's entry points. It walks none of them. */
export function authorizationOf(machine: Machine, facts: readonly RoleFacts[]): Authorization {
  const required = namesRequired(facts.flatMap(({ requirements }) => requirements));
  const tools = toolTables(machine);
  const sources = required.length + tools.length > 0 ? sourcesOf(machine, facts) : [];
  const met = distinct(
    facts.flatMap((each) => each.tables),
    locationKey,
  ).filter((table) => namesIn(table).some((name) => required.includes(name)));
  const granting =
    met.length > 0 || required.length === 0 ? [] : tablesGranting(machine, required, sources);
  const ofTools = [...new Set(tools.flatMap((table) => table.tools.flatMap((tool) => tool.roles)))];
  const ranking = ofTools.length > 1 ? tablesRanking(machine, ofTools, sources) : [];
  const tables = distinct([...met, ...[...granting, ...ranking].map(located)], locationKey);
  const defaults = distinct(
    facts.flatMap((each) => each.defaults),
    ({ name }) => name,
  );
  const cache = facts.find((each) => each.cache)?.cache;
  const rpc = facts.find((each) => each.rpc)?.rpc;
  const names = new Set([...required, ...tables.flatMap(namesIn), ...ofTools]);
  const places = distinct(
    [...facts.flatMap((each) => each.places), ...tables, ...tools, ...defaults],
    locationKey,
  ).flatMap((place) => spanAt(machine, place) ?? []);
  return {
    tables,
    ...(defaults.length === 1 && { defaultRole: defaults[0] }),
    ...(cache && { cache }),
    ...(rpc && { rpc }),
    toolTables: tools,
    mentions: mentionsOf(names, places, sources),
  };
}
