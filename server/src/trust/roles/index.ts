import type { Machine } from '../../flow/machine';
import { filesMatching } from '../../frameworks/framework';
import type { Authorization, RoleTable } from '../../model/trust';
import type { JudgedEntry } from '../../rules/rule';
import { locate, type SourceFile, type Span } from '../../workspace/source-file';
import { roleCache } from './cache';
import { mentionsOf } from './mentions';
import { requirementsOf } from './requirements';
import { RoleSources } from './role-holder';
import { tablesGranting, type Table } from './tables';
import { toolTables } from './tools';
import { ROLE_WORD } from './vocabulary';

/** Reads a project's authorization: each entry point's roles first, and then what lies behind them. */
export class RoleReader {
  private readonly required = new Set<string>();
  private readonly places: Span[] = [];

  constructor(private readonly machine: Machine) {}

  /** Fills in the entry point's `roles` and `requirements`. */
  read({ registration, entryPoint }: JudgedEntry): void {
    if (entryPoint.access !== 'protected') return;
    const found = requirementsOf(this.machine, registration);
    if (found.length === 0) return;
    entryPoint.requirements = found.map(({ requirement }) => requirement);
    entryPoint.roles = [...new Set(entryPoint.requirements.flatMap(({ names }) => names))];
    for (const name of entryPoint.roles) this.required.add(name);
    this.places.push(...found.flatMap(({ places }) => places));
  }

  summary(): Authorization {
    const { machine, required } = this;
    const { defaults, readers } = machine.state(RoleSources);
    const tools = toolTables(machine);
    const sources = required.size + tools.length > 0 ? this.sources() : [];
    const tables = this.tables(sources);
    const names = new Set([
      ...required,
      ...tables.flatMap(({ roles }) => roles.flatMap((role) => [role.name, ...role.permissions])),
      ...tools.flatMap(({ table }) => table.tools.flatMap((tool) => tool.roles)),
    ]);
    const [fallback, another] = required.size > 0 ? defaults : [];
    const cache = required.size > 0 ? roleCache(machine, readers) : undefined;
    const places = [
      ...this.places,
      ...[...tables, ...tools].map(({ at }) => at),
      ...defaults.values(),
    ];
    return {
      tables: tables.map(({ at, kind, roles }): RoleTable => ({ ...locate(at), kind, roles })),
      ...(fallback && !another && { defaultRole: { ...locate(fallback[1]), name: fallback[0] } }),
      ...(cache && { cache }),
      toolTables: tools.map(({ table }) => table),
      mentions: mentionsOf(names, places, sources),
    };
  }

  /** The project's files that speak of roles, and those of its libraries whose code has run. */
  private sources(): SourceFile[] {
    const { machine } = this;
    const run = Array.from(machine.called, ({ at }) => at.source);
    return [...new Set([...filesMatching(machine, ROLE_WORD), ...run])];
  }

  private tables(sources: SourceFile[]): Table[] {
    const { machine, required } = this;
    const isUsed = ({ roles }: Table): boolean =>
      roles.some(({ name, permissions }) => [name, ...permissions].some((it) => required.has(it)));
    const met = [...machine.state(RoleSources).tables.values()].filter(isUsed);
    return met.length > 0 || required.size === 0
      ? met
      : tablesGranting(machine, [...required], sources);
  }
}
