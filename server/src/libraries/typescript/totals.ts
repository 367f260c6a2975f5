import { newObject } from '../../flow/heap';
import type { Machine } from '../../flow/machine';
import type { Check } from '../../flow/origin';
import {
  constant,
  heldValues,
  type LibraryRef,
  type LibraryStep,
  type Value,
} from '../../flow/values';
import { spanMatches } from '../../workspace/source-file';
import { isTotalSql, queryTextOf } from '../filters';

/** A query that counts gives one row even if nothing matches, so that row proves nothing. */

/** Their `count` selects a column, where an ORM's gives the number. */
const BUILDERS = /knex|objection/;
/** These give a count as a text, and `'0'` is truthy. */
const COUNTS_IN_TEXT = /^(pg|postgres|@vercel\/postgres|@neondatabase)/;

function isCountColumn(column: Value): boolean {
  if (column.kind === 'function') return spanMatches(column.node.at, /\.count(All)?[(<]/);
  return column.kind === 'opaque' && /\bcount(All|Distinct)?\(\)/.test(column.library?.path ?? '');
}

function selectsCount({ name, args }: LibraryStep): boolean {
  const columns = args.flatMap((arg) => (arg.kind === 'object' ? heldValues(arg) : [arg]));
  return name === 'select' && columns.some(isCountColumn);
}

/** The row of a query that counts and has matched nothing, or `undefined` for any other query. */
export function rowOfTotal(machine: Machine, query: LibraryRef, check: Check): Value | undefined {
  const { module, calls } = query;
  const sql = calls.flatMap(({ args }) => args.slice(0, 1).map(queryTextOf)).find(isTotalSql);
  const isBuilt = calls.some(
    (it) => selectsCount(it) || (it.name === 'count' && BUILDERS.test(module)),
  );
  if (!(sql ?? isBuilt) || calls.some(({ name }) => name === 'groupBy')) return undefined;
  const isText = COUNTS_IN_TEXT.test(module) && /^\s*select\s+count[^:]*$/i.test(sql ?? '');
  const total = constant(isText ? '0' : 0, { check });
  return newObject(machine, {}, { fallback: (key) => (key === 'then' ? undefined : total) });
}
