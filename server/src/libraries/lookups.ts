import {
  credentialKindOf,
  describeInput,
  isCredentialName,
  presentedCredential,
} from '../flow/credentials';
import type { CallerInput, Check } from '../flow/origin';
import { deepOrigin, heldValues, isItems, type Value } from '../flow/values';
import type { Span } from '../workspace/source-file';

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

/** The check that a query is when it is keyed by a credential which the caller presents. */
export function lookupCheck(args: readonly Value[], at: Span, library?: string): Check | undefined {
  const input =
    presentedCredential(deepOrigin(args)) ??
    args.map((arg) => inputUnderSecretField(arg)).find((each) => each !== undefined);
  if (!input) return undefined;
  const text = `Looks up ${describeInput(input)}, and finds nothing for a made-up one.`;
  return { credential: credentialKindOf(input, 'token'), text, at, library, inputs: [input] };
}
