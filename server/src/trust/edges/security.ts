import { single } from '../../flow/branches';
import { fieldOf } from '../../flow/fields';
import { rawItems } from '../../flow/heap';
import type { Machine } from '../../flow/machine';
import { isList, isNullish, type LibraryRef, type Value } from '../../flow/values';
import { securityOf } from '../../libraries/transport/credentials';
import type { Channel } from './rpc-calls';

/** The library calls that made a value, in order. */
export function callsBehind(machine: Machine, value: Value | undefined): LibraryRef['calls'] {
  const one = value && single(machine, value);
  return (one?.kind === 'opaque' && one.library?.calls) || [];
}

/** Whether credentials carry a certificate of the client's own. */
function presentsCertificate(machine: Machine, credentials: Value | undefined): boolean {
  const [made] = callsBehind(machine, credentials);
  if (!made) return false;
  const [first, key] = made.args;
  if (made.name === 'createSsl') return !isNullish(key);
  if (made.name !== 'NewTLS') return presentsCertificate(machine, first);
  const config = first && single(machine, first);
  return ['Certificates', 'GetClientCertificate'].some((field) => {
    const value = config?.kind === 'object' ? fieldOf(machine, config, field, made.at) : undefined;
    return isList(value) ? rawItems(value).length > 0 : value?.kind === 'function';
  });
}

/** What a channel's credentials say of its transport. A plaintext one is placed at its finding. */
export function transportOf(machine: Machine, credentials: Value | undefined): Partial<Channel> {
  const security = credentials && securityOf(machine, credentials);
  if (!security?.tls) return security ?? {};
  return { tls: true, mutualTls: presentsCertificate(machine, credentials) };
}
