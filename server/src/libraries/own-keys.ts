import type { LibraryCall } from '../flow/library';
import { describeLibrary } from '../flow/library-calls';
import { isAsSent } from '../flow/unsent';
import { isValue, originOf, unfollowed, type Slot, type Value } from '../flow/values';
import { noteDoubt } from '../flow/walk-state';

/** A signature proves nothing if the caller has picked the key that it is checked with. */

export const KEY_OPTION = /^(secret(OrKey|Key)?|(Signing|public)?Key|key|jwksUri)$/;

/** Calls that only change a key's form, or fetch keys from an address. */
const MAKES_KEY =
  /(^|\.)(encode|from|atob|URL|create(Public|Secret)Key|import(JWK|SPKI|PKCS8|X509|Key)|create(Remote|Local)JWKSet|DecodeString|Parse\w*Public\w*)\(\)$/;

/** Whether nothing but the request has gone into a key. */
export function isCallersKey(key: Slot | undefined): boolean {
  if (!isValue(key) || key.kind !== 'opaque') return false;
  // jose takes this one from the token's own header.
  if (key.library?.path === 'EmbeddedJWK') return true;
  const { inputs, settings, stored, doubt } = key.origin;
  if (!inputs || settings || stored || doubt) return false;
  return !key.library || MAKES_KEY.test(key.library.path);
}

function keyOptionsIn(options: Value): Slot[] {
  const cells = options.kind === 'object' ? [...options.cells] : [];
  return cells.flatMap(([name, value]) => (KEY_OPTION.test(name) ? [value] : []));
}

/** The keys that a verifier is given: behind a token, in its options, or when it was made. */
export function keysOf({ args, library }: LibraryCall, credential: string): Slot[] {
  const earlier = library.calls.flatMap((call) => call.args);
  const options = [...args, ...earlier].flatMap(keyOptionsIn);
  if (credential === 'jwt' || credential === 'paseto') {
    // Behind a context or a verifier comes the token itself.
    const startsWithToken = originOf(args[0]).inputs?.some(({ place }) => place !== 'request');
    return [...options, ...(startsWithToken ? args.slice(1, 2) : [])];
  }
  if (credential !== 'hmac') return [];
  // A webhook's body and signature are the caller's. Its secret is wherever the library takes it.
  const all = [...earlier, ...args];
  return all.length > 2 && all.every(isCallersKey) ? all : options;
}

/** The code may have vetted the key in a way that is not seen, so this is a doubt and no way in. */
export function withOwnKey({ machine, library, at }: LibraryCall): Value {
  const result = unfollowed(`${describeLibrary(library).what}, whose key the caller picks`, at);
  if (result.origin.doubt) noteDoubt(machine, result.origin.doubt);
  return result;
}

/** Whether the caller sends both a password and its hash, in whichever order they are taken. */
export function bringsOwnHash({ args: [first, second] }: LibraryCall): boolean {
  return isAsSent(first) && isAsSent(second);
}
