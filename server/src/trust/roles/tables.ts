import { callValue } from '../../flow/calls';
import { rawItems } from '../../flow/heap';
import { entriesOf } from '../../flow/loops';
import type { Machine } from '../../flow/machine';
import { numberOf, type Closure, type Obj, type Value } from '../../flow/values';
import type { Expr } from '../../ir/nodes';
import type { RoleTable } from '../../model/trust';
import { escaped } from '../../workspace/project-search';
import type { SourceFile, Span } from '../../workspace/source-file';
import { nodesIn, valueAt } from '../reading';
import { topLevelValues } from './declarations';
import { labelOf } from './vocabulary';

/** Tables that give each role its permissions or its rank. */

export interface Row {
  name: string;
  value: Value;
}

export interface Table extends Pick<RoleTable, 'kind' | 'roles'> {
  at: Span;
}

/** The entries of a record or map whose keys are all known. */
export function rowsOf(machine: Machine, table: Obj, at: Span): Row[] {
  if (table.class || (table.shape !== 'record' && table.shape !== 'map')) return [];
  const entries = machine.setUp(() => entriesOf(machine, table, at)) ?? [];
  return entries.flatMap(({ key, item }) => {
    // A computed key that is a generated enum's member is kept as that value's key.
    const name =
      labelOf(key) ?? /#.*\.(\w+)$/.exec(key.kind === 'constant' ? `${key.value}` : '')?.[1];
    return name === undefined ? [] : [{ name, value: item }];
  });
}

/** What a role is given: a list, a set, a record of flags, or a record of lists by resource. */
function permissionsIn(machine: Machine, granted: Value, at: Span): string[] {
  if (granted.kind !== 'object') return [];
  if (granted.shape === 'list' || granted.shape === 'set')
    return rawItems(granted).flatMap((item) => labelOf(item) ?? []);
  return rowsOf(machine, granted, at).flatMap(({ name, value }) => {
    if (value.kind === 'constant') return value.value === true ? [name] : [];
    const inner = permissionsIn(machine, value, at);
    if (value.kind === 'object' && value.cells.size === 0) return [name];
    return /^perm/i.test(name) ? inner : inner.map((action) => `${name}:${action}`);
  });
}

/** Whether a stronger role has a higher number or a lower. */
export type Order = 'rising' | 'falling';

export function tableOf(
  machine: Machine,
  rows: Row[],
  at: Span,
  order: Order = 'rising',
): Table | undefined {
  if (rows.length < 2) return undefined;
  if (rows.every(({ value }) => numberOf(value) !== undefined)) {
    const ranked = rows.toSorted((a, b) => (numberOf(a.value) ?? 0) - (numberOf(b.value) ?? 0));
    if (order === 'falling') ranked.reverse();
    return { at, kind: 'ranks', roles: ranked.map(({ name }) => ({ name, permissions: [] })) };
  }
  const roles = rows.map(({ name, value }) => ({
    name,
    permissions: permissionsIn(machine, value, at),
  }));
  const grants = roles.some(({ permissions }) => permissions.length > 0);
  return grants ? { at, kind: 'permissions', roles } : undefined;
}

/** A function that switches on its one parameter is a table too. */
function casesOf(machine: Machine, closure: Closure): Row[] {
  const { node } = closure;
  if (node.parameters.length !== 1 || node.isAsync) return [];
  const compared = nodesIn(node).flatMap((each): Expr[] =>
    each.kind === 'if' && each.test.kind === 'binary' && each.test.operator === '=='
      ? [each.test.right]
      : [],
  );
  return compared.flatMap((expr) => {
    const role = valueAt(machine, expr);
    const name = labelOf(role);
    const value = role && name && machine.setUp(() => callValue(machine, closure, [role], node.at));
    return name && value && value.kind === 'object' ? [{ name, value }] : [];
  });
}

const MOST_FILES = 3;
const ROWS = /[:=] *(\[|new Set|\{ *\w+,)|return \[/;

/** Tables that no guard reads itself, as when permissions are put in the user at sign-in. */
export function tablesGranting(
  machine: Machine,
  permissions: string[],
  sources: SourceFile[],
): Table[] {
  const anyOf = new RegExp(
    permissions
      .toSorted((a, b) => b.length - a.length)
      .map(escaped)
      .join('|'),
    'g',
  );
  const mentioned = (source: SourceFile): number =>
    new Set(source.findAll(anyOf).map(([name]) => name)).size;
  const isMostly = (count: number): boolean => count * 2 > permissions.length;
  return sources
    .filter((source) => source.matches(/role/i) && source.matches(ROWS))
    .filter((source) => isMostly(mentioned(source)))
    .sort((a, b) => mentioned(b) - mentioned(a))
    .slice(0, MOST_FILES)
    .flatMap((source) => topLevelValues(machine, source, /role/i))
    .flatMap(({ value, at }) => {
      if (value.kind === 'function') return tableOf(machine, casesOf(machine, value), at) ?? [];
      return (value.kind === 'object' && tableOf(machine, rowsOf(machine, value, at), at)) || [];
    })
    .filter(({ roles }) => {
      const granted = new Set(roles.flatMap((role) => role.permissions));
      return isMostly(permissions.filter((name) => granted.has(name)).length);
    });
}

/** The table that ranks the roles which tools ask for at least. */
export function tablesRanking(machine: Machine, roles: string[], sources: SourceFile[]): Table[] {
  return sources
    .filter(({ text }) => roles.every((role) => text.includes(role)))
    .slice(0, MOST_FILES)
    .flatMap((source) => topLevelValues(machine, source, /: *\d/))
    .flatMap(
      ({ value, at }) =>
        (value.kind === 'object' && tableOf(machine, rowsOf(machine, value, at), at)) || [],
    )
    .filter(({ kind }) => kind === 'ranks')
    .filter((table) => roles.every((role) => table.roles.some(({ name }) => name === role)));
}
