import { presentedCredential } from '../flow/credentials';
import { RouteText } from '../flow/route-text';
import {
  deepOrigin,
  heldValues,
  isItems,
  originOf,
  stringOf,
  type Slot,
  type Value,
} from '../flow/values';

/** A query finds nothing for a made-up credential only if every record that it gives must equal it. */

const DEEPEST_FILTER = 5;
/** Operators, as a filter's keys or a builder's functions, that match records without the value. */
const INEXACT =
  /^\$?(not|ne|notIn|nin|notInArray|contains|startsWith|endsWith|regex|i?like|[gl]te?|(More|Less)Than\w*)$/i;
const EITHER = /^\$?or$/i;

function holdsCredential(slot: Slot): boolean {
  return presentedCredential(deepOrigin([slot])) !== undefined;
}

function requiresCredential(filter: Slot, depth: number): boolean {
  if (!holdsCredential(filter)) return false;
  if (depth === 0) return true;
  const within = (operator: string, parts: readonly Slot[]): boolean => {
    if (INEXACT.test(operator)) return false;
    const requires = (part: Slot): boolean => requiresCredential(part, depth - 1);
    return EITHER.test(operator) ? parts.every(requires) : parts.some(requires);
  };
  if (isItems(filter)) return within('', filter);
  if (filter.kind === 'object' && !holdsCredential({ ...filter, cells: new Map() })) {
    return [...filter.cells].some(([key, held]) => {
      const isList = !isItems(held) && held.kind === 'object' && held.shape === 'list';
      return within(key, isList ? heldValues(held) : [held]);
    });
  }
  const call = filter.kind === 'opaque' ? filter.library?.calls.at(-1) : undefined;
  const isOperator = call && [INEXACT, EITHER, /^and$/i].some((it) => it.test(call.name));
  return isOperator ? within(call.name, call.args) : true;
}

/** The credential among a filter's values, unless another one narrows the query too. */
export function soleCredential(values: readonly Value[]): Value | undefined {
  const credentials = values.filter((it) => presentedCredential(originOf(it)));
  return credentials.length === 1 ? credentials[0] : undefined;
}

/** Whether a query is given a credential, and may find records that do not have it. */
export function isLooseFilter(args: readonly Value[]): boolean {
  return holdsCredential(args) && !requiresCredential(args, DEEPEST_FILTER);
}

/** A text that is made from the route's path is a key and no query, so it is not read. */
export function sqlIn(arg: Value): string {
  return arg instanceof RouteText ? '' : (stringOf(arg) ?? '');
}

/** Whether a query gives a count or a flag, and so one row whatever it matches. */
export function isTotalSql(sql: string): boolean {
  return /^\s*select\s+(count|exists)\b/i.test(sql) && !/\b(group\s+by|having)\b/i.test(sql);
}

const PARAMETER = /[?$@:]/;
const EXACT_MATCH = /(?<![<>!])=|\bin\b/i;

/** Whether a query's condition has an alternative that matches none of its parameters exactly. */
export function isLooseSql(sql: string): boolean {
  const [, condition] = /^\s*select\b[^]*\bwhere\b([^]*)/i.exec(sql) ?? [];
  if (condition === undefined || !PARAMETER.test(condition)) return false;
  // What is in brackets counts as one exact match if it has a parameter.
  const flat = condition.replace(/\([^()]*\)/g, (inner) => (PARAMETER.test(inner) ? ' = ? ' : ' '));
  // Brackets that nest are not read.
  if (/[()]/.test(flat)) return false;
  const isExact = (term: string): boolean => PARAMETER.test(term) && EXACT_MATCH.test(term);
  return flat.split(/\bor\b/i).some((option) => !option.split(/\band\b/i).some(isExact));
}
