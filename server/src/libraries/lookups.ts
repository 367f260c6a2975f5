import {
  credentialKindOf,
  describeInput,
  isCredentialName,
  presentedCredential,
} from '../flow/credentials';
import type { CallerInput, Check } from '../flow/origin';
import { isSubmitted } from '../flow/sign-in';
import { deepOrigin, heldValues, isItems, originOf, type Value } from '../flow/values';
import type { Span } from '../workspace/source-file';
import { isLooseFilter, isLooseSql, queryTextOf } from './filters';
import { onlyNamesUser } from './user-keys';

/** A caller's value under a column such as `apiKey`, whatever the header it came in is called. */
function inputUnderSecretField(value: Value, depth = 4): CallerInput | undefined {
  if (value.kind !== 'object' || value.class || depth === 0) return undefined;
  for (const [key, slot] of value.cells) {
    if (isItems(slot) || slot.kind === 'thunk' || !isCredentialName(key)) continue;
    const input = deepOrigin([slot]).inputs?.find(
      ({ decodedAt }) => !decodedAt || /pass/i.test(key),
    );
    if (input) return input.decodedAt ? input : { ...input, name: input.name ?? key };
  }
  return heldValues(value)
    .map((inner) => inputUnderSecretField(inner, depth - 1))
    .find((input) => input !== undefined);
}

/** A `token` that is sought by its symbol or address is a currency, and no credential. */
function isCatalogued(filter: Value, depth = 2): boolean {
  if (filter.kind !== 'object' || filter.class || depth === 0) return false;
  return (
    [...filter.cells].some(
      ([key, slot]) =>
        /symbol|ticker|address|^mint$/i.test(key) && presentedCredential(deepOrigin([slot])),
    ) || heldValues(filter).some((inner) => isCatalogued(inner, depth - 1))
  );
}

/** The check that a query is when it is keyed by a credential which the caller presents. */
export function lookupCheck(args: readonly Value[], at: Span, library?: string): Check | undefined {
  const input =
    presentedCredential(deepOrigin(args)) ??
    args.map((arg) => inputUnderSecretField(arg)).find((each) => each !== undefined);
  if (!input || (isSubmitted({ inputs: [input] }) && args.some((arg) => isCatalogued(arg))))
    return undefined;
  if (onlyNamesUser(args, at)) return undefined;
  if (isLooseFilter(args) || args.map(queryTextOf).some(isLooseSql)) return undefined;
  const text = `Looks up ${describeInput(input)}, and finds nothing for a made-up one.`;
  return { credential: credentialKindOf(input, 'token'), text, at, library, inputs: [input] };
}

/** The values that a filter requires: the fields of `{ where }`, or the operands of `eq` and `and`. */
export function requiredValues(filter: Value): readonly Value[] {
  if (filter.kind === 'object') {
    const where = filter.cells.get('where');
    return where && !isItems(where) && where.kind === 'object' ? heldValues(where) : [];
  }
  const call = filter.kind === 'opaque' ? filter.library?.calls.at(-1) : undefined;
  if (call?.name === 'and') return call.args.flatMap(requiredValues);
  return call?.name === 'eq' ? call.args : [];
}

/**
 * The check behind a query for the record of a user who is missing. Only `null` matches nothing
 * for certain: several ORMs drop a filter that is `undefined`.
 */
export function missingUserCheck(args: readonly Value[]): Check | undefined {
  const missing = args
    .flatMap(requiredValues)
    .find((value) => value.kind === 'constant' && value.value === null && value.origin.check);
  return originOf(missing).check;
}
