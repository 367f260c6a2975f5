import { isCredentialName, presentedCredential } from '../../flow/credentials';
import type { LibraryCall } from '../../flow/library';
import type { Machine } from '../../flow/machine';
import type { Check } from '../../flow/origin';
import { isUnsent } from '../../flow/unsent';
import {
  cellOf,
  heldValues,
  originOf,
  type LibraryRef,
  type LibraryStep,
  type Value,
} from '../../flow/values';
import { isOwnStruct } from '../../languages/go/addresses';
import { isContext } from '../../languages/go/context';
import { fieldsOf, TYPE, type StructField } from '../../languages/go/types';
import { memoize } from '../../workspace/memoize';
import type { Span } from '../../workspace/source-file';
import { isLooseChain, soleCredential, sqlIn } from '../filters';
import { lookupCheck } from '../lookups';

/** What a query asks of a store. */

export const WRITE =
  /^(Create|Save|Insert|Update|Upsert|Delete|Replace|Remove|Exec|NamedExec|MustExec|FirstOrCreate|Set$|Del$)/;
const WRITING_SQL = /^\s*(insert|update|delete|replace)\b/i;

export function isWrite({ calls }: LibraryRef): boolean {
  return calls.some(
    ({ name, args }) => WRITE.test(name) || args.some((arg) => WRITING_SQL.test(sqlIn(arg))),
  );
}

/** gorm reads only the primary key of the struct that it is to fill. */
function isMereTarget({ module }: LibraryRef, { name, args: [target] }: LibraryStep): boolean {
  if (!module.includes('gorm') || !/^(Model|First|Last|Take|Find)$/.test(name) || !target)
    return false;
  const isKey = (field: StructField): boolean =>
    field.isEmbedded || /^id$/i.test(field.name) || /primary_?key/i.test(field.tag);
  const keys = fieldsOf(cellOf(target, TYPE)).filter(isKey);
  return isOwnStruct(target) && !keys.some((key) => cellOf(target, key.name));
}

/** The check that a chain of calls amounts to. What it scans into is no part of the question. */
export function checkIn(machine: Machine, query: LibraryRef, at: Span): Check | undefined {
  const isUpdate = query.calls.some(({ args }) =>
    args.some((arg) => /^\s*(update|delete)\b/i.test(sqlIn(arg))),
  );
  if (!machine.run.walk || (isWrite(query) && !isUpdate)) return undefined;
  const args = query.calls
    .flatMap((call) => (isMereTarget(query, call) ? call.args.slice(1) : call.args))
    .filter((arg) => !isContext(arg) && !cellOf(arg, '#request'));
  const column = args.flatMap((arg) => secretColumnIn(sqlIn(arg)) ?? [])[0];
  const keyed = column ? args.map((arg) => underColumn(arg, column)) : args;
  const check = lookupCheck(keyed, at, query.module);
  return check && !isLooseChain(query.calls) ? check : undefined;
}

/** gorm leaves a struct's blank fields out of a condition, so a caller who sends nothing finds any record. */
export function withoutBlankCondition(call: LibraryCall, query: LibraryRef): LibraryRef {
  const { machine, name, args, library, at } = call;
  const index = name === 'Where' ? 0 : /^(First|Last|Take|Find)$/.test(name) ? 1 : -1;
  const filter = args[index];
  if (!library.module.includes('gorm') || !filter || !isOwnStruct(filter)) return query;
  if (!isUnsent(machine, soleCredential(heldValues(filter)), at)) return query;
  return { ...query, calls: [...library.calls, { name, args: args.slice(0, index), at }] };
}

/** The column such as `api_key` that a query's condition matches with a parameter. */
const secretColumnIn = memoize((sql): string | undefined => {
  const condition = sql.replace(/^[^]*\bwhere\b/i, '');
  if (WRITING_SQL.test(condition)) return undefined;
  return Array.from(condition.matchAll(/\b(\w+)["`]?\s*=\s*[?$@:]/g), ([, name = '']) => name).find(
    isCredentialName,
  );
});

/** A caller's value is a credential if it is matched with a secret column, whatever it came in. */
export function underColumn(value: Value, column: string): Value {
  const { inputs } = originOf(value);
  if (value.kind !== 'opaque' || !inputs || presentedCredential(value.origin)) return value;
  const named = inputs.map((input) =>
    input.decodedAt ? input : { ...input, name: `${input.name ?? ''} (${column})`.trim() },
  );
  return { ...value, origin: { ...value.origin, inputs: named } };
}
