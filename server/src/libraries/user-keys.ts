import { presentedCredential } from '../flow/credentials';
import { isChosenFreely } from '../flow/unsent';
import { heldValues, isList, isValue, originOf, type Value } from '../flow/values';
import { spanMatches, type Span } from '../workspace/source-file';
import { sqlIn } from './filters';

/** A user's id or address is no secret, even if it is sent as a token or in a session cookie. */

const USER_COLUMN = /^(e_?mail|user_?name|user_?id)$/i;
const USERS_BY_METHOD = /\busers?(Repo\w*|Model)?\.(find|get)/i;
const BY_ID = /\.findBy(Id|Pk)\(/;
const SOLE_CONDITION =
  /\bfrom\s+["`]?(\w+)["`]?\s+where\s+["`]?(\w+)["`]?\s*=\s*[?$@:]\w*\s*(limit\b|;|$)/i;

function isSentCredential(value: Value): boolean {
  return isChosenFreely(value) && presentedCredential(originOf(value)) !== undefined;
}

/** The columns that a filter requires to equal a credential. */
function columnsIn(filter: Value, depth = 2): string[] {
  if (filter.kind !== 'object' || filter.class || depth === 0) return [];
  return [...filter.cells].flatMap(([key, slot]) => {
    if (!isValue(slot)) return [];
    return isSentCredential(slot) ? [key] : columnsIn(slot, depth - 1);
  });
}

/** Whether a query only asks which user a credential names. */
export function onlyNamesUser(args: readonly Value[], at: Span): boolean {
  const [, table, sought] = args.map((arg) => SOLE_CONDITION.exec(sqlIn(arg))).find(Boolean) ?? [];
  const isAmongUsers = table ? /^users?$/i.test(table) : spanMatches(at, USERS_BY_METHOD);
  const isUserKey = (column: string): boolean =>
    USER_COLUMN.test(column) || (isAmongUsers && /^_?id$/i.test(column));
  const columns = args.flatMap((arg) => columnsIn(arg));
  const parameters = args.flatMap((arg) => (isList(arg) ? heldValues(arg) : arg));
  const isGiven = columns.length > 0 || parameters.some(isSentCredential);
  if (sought) return isGiven && isUserKey(sought);
  if (columns.length > 0) return columns.every(isUserKey);
  return isGiven && isAmongUsers && spanMatches(at, BY_ID);
}
