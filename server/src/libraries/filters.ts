import { presentedCredential } from '../flow/credentials';
import { RouteText } from '../flow/route-text';
import {
  cellOf,
  deepOrigin,
  heldValues,
  isItems,
  isList,
  isValue,
  type LibraryStep,
  originOf,
  stringOf,
  type Slot,
  type Value,
} from '../flow/values';

/** A query finds nothing for a made-up credential only if every record that it gives must equal it. */

const DEEPEST_FILTER = 5;
/** Operators, as a filter's keys or a builder's functions, that match records without the value. */
const INEXACT =
  /^\$?(not|ne|none|every|notIn|nin|notInArray|contains|startsWith|endsWith|regex|i?like|[gl]te?|(More|Less)Than\w*)$/i;
const EITHER = /^\$?(or|in)$/i;
/** Options that shape what is given back, and leave out no record. */
const SHAPES_RESULT = /^(select|with|orderBy|populate|relations)$/;

/** Sequelize joins on an `include` that has a `where`, unless told not to. Prisma's only loads relations. */
function isInnerJoin(included: Slot): boolean {
  if (isItems(included) || included.kind !== 'object') return true;
  if (isList(included)) return heldValues(included).filter(holdsCredential).some(isInnerJoin);
  const required = cellOf(included, 'required');
  const isOptional = required?.kind === 'constant' && required.value === false;
  return !isOptional && ['where', 'model'].some((key) => included.cells.has(key));
}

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
      if (SHAPES_RESULT.test(key) || (key === 'include' && !isInnerJoin(held))) return false;
      return within(key, isValue(held) && isList(held) ? heldValues(held) : [held]);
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

const NEGATES = /^(Not|(and|or)?where(Not|I?Like)\w*)$/i;
const LOADS_RELATION = /^(Preload|populate|leftJoin\w*)$/;
const TAKES_CONDITION = /where|^(Or|First|Last|Take|Find)$/i;
const STARTS_ALTERNATIVE = /^(Or|WhereOr|orWhere\w*)$/;
const INEXACT_OPERATOR = /^(!=|<>|[<>]=?|~|(not )?i?like|not in|is not)$/i;

function matchesCredential({ name, args }: LibraryStep): boolean {
  const operator = args.length === 3 && args[1] ? sqlIn(args[1]) : '';
  if (!holdsCredential(args) || NEGATES.test(name) || LOADS_RELATION.test(name)) return false;
  const condition = TAKES_CONDITION.test(name) ? args.map(sqlIn).find(Boolean) : undefined;
  return (
    !INEXACT_OPERATOR.test(operator) && !(condition && isLooseSql(`select where ${condition}`))
  );
}

/** The same of a builder's chain of calls, each of whose alternatives must match the credential. */
export function isLooseChain(steps: readonly LibraryStep[]): boolean {
  if (!steps.some(({ args }) => holdsCredential(args))) return false;
  let isMatched = false;
  let hasCondition = false;
  for (const step of steps) {
    if (STARTS_ALTERNATIVE.test(step.name)) {
      if (hasCondition && !isMatched) return true;
      isMatched = false;
    }
    hasCondition ||= /where|^Or$/i.test(step.name);
    isMatched ||= matchesCredential(step);
  }
  return !isMatched;
}

/** A query's text, with `?` for each value that a template puts into it. */
export function queryTextOf(arg: Value): string {
  if (isList(arg)) return heldValues(arg).map(sqlIn).join('?');
  const parts = arg.kind === 'opaque' ? arg.parts : undefined;
  return (
    parts?.map((part) => (part.kind === 'constant' ? sqlIn(part) : '?')).join('') ?? sqlIn(arg)
  );
}

/** A text that is made from the route's path is a key and no query, so it is not read. */
export function sqlIn(arg: Value): string {
  return arg instanceof RouteText ? '' : (stringOf(arg) ?? '');
}

/** Whether a query gives a count or a flag, and so one row whatever it matches. */
export function isTotalSql(sql: string): boolean {
  const isTotal = /^\s*select\s+(exists\b|(coalesce\s*\(\s*)?(count|max|min|sum)\s*\()/i.test(sql);
  return isTotal && !/\b(group\s+by|having)\b/i.test(sql);
}

const PARAMETER = /[?$@:]/;
const EXACT_MATCH = /(?<![<>!])=|(?<!\bnot\s+)\bin\b/i;
const ABSENCE = /\bnot\s+(exists|in)\s*\((?:[^()]|\([^()]*\))*\)/gi;

/** Whether a query has parameters, and only in places that leave out no record. */
function filtersByNone(sql: string): boolean {
  const isInnerJoin = /(?<!\b(left|outer)\s+)\bjoin\b/i.test(sql);
  return (
    /^\s*select\b[^]*[?$][^]*$/i.test(sql) && /\bfrom\s+[\w."`]+(\s|$)/i.test(sql) && !isInnerJoin
  );
}

/** Whether a query's condition has an alternative that matches none of its parameters exactly. */
export function isLooseSql(sql: string): boolean {
  const whole = sql.replace(ABSENCE, (absence) => (PARAMETER.test(absence) ? '<> ?' : absence));
  const [, condition] = /^\s*select\b[^]*\bwhere\b([^]*)/i.exec(whole) ?? [];
  if (condition === undefined) return filtersByNone(sql);
  if (!PARAMETER.test(condition)) return false;
  // What is in brackets counts as one exact match if it has a parameter.
  const flat = condition.replace(/\([^()]*\)/g, (inner) => (PARAMETER.test(inner) ? ' = ? ' : ' '));
  // Brackets that nest are not read.
  if (/[()]/.test(flat)) return false;
  const isExact = (term: string): boolean => PARAMETER.test(term) && EXACT_MATCH.test(term);
  return flat.split(/\bor\b/i).some((option) => !option.split(/\band\b/i).some(isExact));
}
