import type { Listed } from '../../flow/fields';
import { libraryPath } from '../../flow/library-calls';
import type { Machine } from '../../flow/machine';
import type { Value } from '../../flow/values';
import type { Span } from '../../workspace/source-file';
import { handshake, type Stage } from '../rpc/methods';
import { GRPC_JS } from './call';

/** Where `ServerCredentials.createSsl` is told to check client certificates, if it is. */
function clientCertificateCheck(credentials: Value): Span | undefined {
  if (credentials.kind !== 'opaque') return undefined;
  if (libraryPath(credentials, ...GRPC_JS) !== 'ServerCredentials.createSsl()') return undefined;
  const [made] = credentials.library?.calls ?? [];
  const checks = made?.args[2];
  return checks?.kind === 'constant' && checks.value ? made?.at : undefined;
}

/** What a server's credentials demand of a caller, given those of each port that it listens on. */
export function handshakeStages(machine: Machine, ports: Listed[]): Stage<unknown>[] {
  return handshake(
    machine,
    ports.map(({ value, conditions }) => ({ checkAt: clientCertificateCheck(value), conditions })),
  );
}
