import { callValue } from '../../flow/calls';
import { newObject } from '../../flow/heap';
import { libraryRoot } from '../../flow/library-calls';
import type { Machine } from '../../flow/machine';
import type { Check, Doubt } from '../../flow/origin';
import { isUnsent } from '../../flow/unsent';
import { cellOf, opaque, type LibraryRef, type LibraryStep, type Value } from '../../flow/values';
import type { Span } from '../../workspace/source-file';
import { isLooseChain, soleCredential } from '../filters';
import { lookupCheck, missingUserCheck, requiredValues } from '../lookups';

/** What a query asks of a store. */

export const WRITE =
  /^(save|create(Many)?|insert\w*|update\w*|upsert|delete\w*|softDelete|remove|destroy|bulk\w+|persist\w*|\$executeRaw\w*)$/;

function upserts({ args }: LibraryStep): boolean {
  const options = args.flatMap((arg) => cellOf(arg, 'upsert') ?? []);
  return options.some((option) => option.kind !== 'constant' || option.value);
}

const DROPS_UNDEFINED = /prisma|typeorm/;

/** Some ORMs drop a filter that is `undefined`, so a caller who sends no credential finds any record. */
export function unsentInFilter(
  machine: Machine,
  { module, calls }: LibraryRef,
  args: readonly Value[],
  at: Span,
): Doubt | undefined {
  if (!DROPS_UNDEFINED.test(module) || calls.at(-1)?.name.startsWith('findUnique'))
    return undefined;
  const sole = soleCredential(args.flatMap(requiredValues));
  // Prisma looks for a `null`, where TypeORM drops that too.
  if (sole?.kind === 'opaque' && sole.isNullIfUnsent && module.includes('prisma')) return undefined;
  if (!isUnsent(machine, sole, at)) return undefined;
  return { what: 'what this query finds when its filter is undefined', at };
}

/** Sequelize ignores a filter that is not under `where`. */
function lacksWhere({ module, calls }: LibraryRef): boolean {
  const { name = '', args: [options] = [] } = calls.at(-1) ?? {};
  if (!module.includes('sequelize') || !/^find(One|All)$/.test(name) || options?.kind !== 'object')
    return false;
  return !['where', 'include', 'replacements', 'bind'].some((key) => options.cells.has(key));
}

export function isWrite({ calls }: LibraryRef): boolean {
  return calls.some((step) => WRITE.test(step.name) || upserts(step));
}

/** Drizzle's `where` may be a function of the table and the operators. */
function withFilter(machine: Machine, options: Value, at: Span): Value {
  const where = cellOf(options, 'where');
  if (where?.kind !== 'function') return options;
  const given = [opaque('table', {}, { present: true }), libraryRoot('drizzle-orm')];
  return newObject(machine, { where: callValue(machine, where, given, at) });
}

/** The arguments of a query's whole chain of calls. */
export function argumentsOf(machine: Machine, query: LibraryRef, at: Span): Value[] {
  const args = query.calls.slice(query.path.startsWith('()') ? 1 : 0).flatMap((call) => call.args);
  const mayCallBack = machine.run.walk && query.module.startsWith('drizzle');
  return mayCallBack ? args.map((arg) => withFilter(machine, arg, at)) : args;
}

/** Whether a query may find records that do not have the credential which it is given. */
function isLoose(query: LibraryRef): boolean {
  return isLooseChain(query.calls) || lacksWhere(query);
}

/** The check that a query which only reads is, if it can find nothing for this caller. */
export function checkInRead(
  query: LibraryRef,
  args: readonly Value[],
  hasMiss: boolean,
  at: Span,
): Check | undefined {
  const check =
    lookupCheck(args, at, query.module) ?? (hasMiss ? missingUserCheck(args) : undefined);
  return check && !isLoose(query) ? check : undefined;
}

/** A guard may note a key's use and look it up in one update. In a handler, that is its work. */
export function checkInChange({ run }: Machine, query: LibraryRef, at: Span): Check | undefined {
  const { module, calls } = query;
  const changes = calls.some(({ name }) => /^(update|delete)(Many)?$/.test(name));
  if (run.walk?.inHandler !== false || !changes || !/prisma|drizzle/.test(module)) return undefined;
  const filters = calls.flatMap(({ name, args }) =>
    name === 'where' ? args : args.flatMap((arg) => cellOf(arg, 'where') ?? []),
  );
  return lookupCheck(filters, at, module);
}
