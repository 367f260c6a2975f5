import { single } from '../../flow/branches';
import { libraryPath } from '../../flow/library-calls';
import type { Machine } from '../../flow/machine';
import { isNullish, type LibraryRef, type Value } from '../../flow/values';
import { GRPC_JS } from '../../frameworks/grpc-js/call';
import type { Channel } from './rpc-calls';

/** The library calls that made a value, in order. */
export function callsBehind(machine: Machine, value: Value | undefined): LibraryRef['calls'] {
  const one = value && single(machine, value);
  return (one?.kind === 'opaque' && one.library?.calls) || [];
}

/** What grpc-js channel credentials say of the transport. */
export function securityOf(machine: Machine, credentials: Value | undefined): Partial<Channel> {
  const one = credentials && single(machine, credentials);
  const [made] = libraryPath(one, ...GRPC_JS) ? callsBehind(machine, one) : [];
  if (made?.name === 'combineChannelCredentials') return securityOf(machine, made.args[0]);
  if (made?.name === 'createInsecure') return { tls: false, at: made.at };
  if (!made || !/^create(Ssl|FromSecureContext)$/.test(made.name)) return {};
  return { tls: true, mutualTls: made.name === 'createSsl' && !isNullish(made.args[1]) };
}
