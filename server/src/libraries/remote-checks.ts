import { describeInput } from '../flow/credentials';
import type { LibraryCall } from '../flow/library';
import type { CallerInput, Check, Origin } from '../flow/origin';
import { originOf, type Value } from '../flow/values';
import { noteDoubt } from '../flow/walk-state';
import { isCallersKey } from './own-keys';

/** A request that sends the caller's token to an identity endpoint is a remote check of it. */

const IDENTITY_ENDPOINT =
  /user ?info|introspect|token ?info|whoami|\b(me|auth\w*|oauth\d?|verify|validate|sessions?|identity|sso)\b|\buser$/;

/** A handler may only relay to a service's other routes under `/auth`, some of which are for everyone. */
const ONLY_TELLS_WHO =
  /(user ?info|introspect|token ?info|whoami|\b(me|verify|validate|session|user|auth\w*( service| server)?( url)?))( \w*token)?$/;

/** As with the issuer in a token that was only decoded. `Host` is taken to name the service itself. */
function hasCallersHost(address: Value | undefined): boolean {
  const parts = address?.kind === 'opaque' ? (address.parts ?? [address]) : [];
  const host = parts.find(
    (part) => part.kind !== 'constant' || !/^(\w+:\/\/)?$/.test(`${part.value}`),
  );
  const isPicked = ({ place, decodedAt }: CallerInput): boolean =>
    decodedAt !== undefined || place === 'query' || place === 'body';
  return isCallersKey(host) && originOf(host).inputs?.some(isPicked) === true;
}

/** Where the answer to a request that checks nothing comes from: a caller may run the host that they pick. */
export function originOfAnswer(address: Value | undefined): Origin {
  return hasCallersHost(address) ? { inputs: [{ place: 'other' }] } : { stored: true };
}

/** `words` are those of the address, and of the settings that it is made from. */
export function remoteCheck(
  { machine, library, at }: LibraryCall,
  input: CallerInput,
  address: Value | undefined,
  words: string,
): Check | undefined {
  const sent = describeInput(input);
  const pattern = machine.run.walk?.inHandler ? ONLY_TELLS_WHO : IDENTITY_ENDPOINT;
  if (pattern.test(words.trim()) && !hasCallersHost(address)) {
    const text = `Sends ${sent} to an identity endpoint, which rejects a made-up one.`;
    const credential = /clerk/.test(words) ? 'clerk-oauth' : 'remote-token';
    return { credential, text, at, library: library.module, inputs: [input] };
  }
  noteDoubt(machine, { what: `what the remote service does with ${sent}`, at });
  return undefined;
}
