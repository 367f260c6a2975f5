import { single } from '../../flow/branches';
import type { Machine } from '../../flow/machine';
import type { LibraryRef, Value } from '../../flow/values';
import type { Span } from '../../workspace/source-file';

/** Which gRPC credentials encrypt a connection, by import path. */

export interface Credentials {
  tls: boolean;
  /** Absent when clients and servers use the same function. */
  side?: 'client' | 'server';
}

export const GRPC_GO = 'google.golang.org/grpc';

const NODE: Record<string, Credentials> = {
  'credentials.createInsecure': { tls: false, side: 'client' },
  'credentials.createSsl': { tls: true, side: 'client' },
  'credentials.createFromSecureContext': { tls: true, side: 'client' },
  'ChannelCredentials.createInsecure': { tls: false, side: 'client' },
  'ChannelCredentials.createSsl': { tls: true, side: 'client' },
  'ChannelCredentials.createFromSecureContext': { tls: true, side: 'client' },
  'ServerCredentials.createInsecure': { tls: false, side: 'server' },
  'ServerCredentials.createSsl': { tls: true, side: 'server' },
};

const OTLP_GO: Record<string, Credentials> = { WithInsecure: { tls: false, side: 'client' } };

const MAKERS: Record<string, Record<string, Credentials>> = {
  '@grpc/grpc-js': NODE,
  grpc: NODE,
  'nice-grpc': NODE,
  [GRPC_GO]: { WithInsecure: { tls: false, side: 'client' } },
  [`${GRPC_GO}/credentials/insecure`]: { NewCredentials: { tls: false } },
  [`${GRPC_GO}/credentials/alts`]: {
    NewClientCreds: { tls: true, side: 'client' },
    NewServerCreds: { tls: true, side: 'server' },
  },
  [`${GRPC_GO}/credentials`]: {
    NewTLS: { tls: true },
    NewClientTLSFromCert: { tls: true, side: 'client' },
    NewClientTLSFromFile: { tls: true, side: 'client' },
    NewServerTLSFromCert: { tls: true, side: 'server' },
    NewServerTLSFromFile: { tls: true, side: 'server' },
  },
  'go.opentelemetry.io/otel/exporters/otlp/otlptrace/otlptracegrpc': OTLP_GO,
  'go.opentelemetry.io/otel/exporters/otlp/otlpmetric/otlpmetricgrpc': OTLP_GO,
  'go.opentelemetry.io/otel/exporters/otlp/otlplog/otlploggrpc': OTLP_GO,
};

/** Calls that hand on the credentials in their first argument. */
const CARRIERS: Record<string, string[]> = {
  '@grpc/grpc-js': ['credentials.combineChannelCredentials'],
  grpc: ['credentials.combineChannelCredentials'],
  [GRPC_GO]: ['WithTransportCredentials', 'Creds'],
};

/** What calling a library's function gives, if it gives credentials. */
export function credentialsMadeBy({ module, path }: LibraryRef): Credentials | undefined {
  const makers = Object.hasOwn(MAKERS, module) ? MAKERS[module] : undefined;
  return makers && Object.hasOwn(makers, path) ? makers[path] : undefined;
}

/** Whether credentials, or an option that holds them, use TLS by default, and where they are made. */
export function securityOf(
  machine: Machine,
  credentials: Value,
): { tls: boolean; at: Span } | undefined {
  const value = single(machine, credentials);
  const library = value.kind === 'opaque' ? value.library : undefined;
  const call = library?.calls[0];
  if (!library || !call) return undefined;
  const path = library.path.replace(/\(\).*/, '');
  const made = credentialsMadeBy({ ...library, path });
  if (made) return { tls: made.tls, at: call.at };
  const isCarrier =
    Object.hasOwn(CARRIERS, library.module) && CARRIERS[library.module]?.includes(path);
  return isCarrier && call.args[0] ? securityOf(machine, call.args[0]) : undefined;
}
