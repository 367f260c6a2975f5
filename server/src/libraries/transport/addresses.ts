import { single } from '../../flow/branches';
import { fieldOf } from '../../flow/fields';
import type { Machine } from '../../flow/machine';
import { originOf, stringOf, type LibraryRef, type Value } from '../../flow/values';
import type { Span } from '../../workspace/source-file';
import type { EnvDefinition } from '../../workspace/types';

/** RPC clients that take no credentials: the scheme of their address decides. */

interface AddressedClient {
  module: RegExp;
  path: RegExp;
  argument: number;
  /** The field of that argument, if it is an options object. */
  field?: string;
}

const CLIENTS: AddressedClient[] = [
  {
    module: /^@(connectrpc|bufbuild)\/connect-node$/,
    path: /^create(Grpc|GrpcWeb|Connect)Transport$/,
    argument: 0,
    field: 'baseUrl',
  },
  {
    module: /^@opentelemetry\/exporter-\w+-otlp-grpc$/,
    path: /^OTLP\w+Exporter$/,
    argument: 0,
    field: 'url',
  },
  { module: /^go\.opentelemetry\.io\/.*grpc$/, path: /^WithEndpointURL$/, argument: 0 },
  // connect-go generates a package named after the service's own, with this ending.
  { module: /\/\w+connect$/, path: /^New\w+Client$/, argument: 1 },
];

export function addressedClient({ module, path }: LibraryRef): AddressedClient | undefined {
  return CLIENTS.find((client) => client.module.test(module) && client.path.test(path));
}

/** The address in the argument that `addressedClient` names. Explicit credentials override it. */
export function addressIn(
  machine: Machine,
  { field }: AddressedClient,
  argument: Value | undefined,
  at: Span,
): Value | undefined {
  if (!field) return argument;
  const isOverridden = argument?.kind === 'object' && argument.cells.has('credentials');
  return isOverridden ? undefined : fieldOf(machine, argument, field, at);
}

export interface Scheme {
  tls: boolean;
  /** The variable that gives the address. */
  setting?: string;
  /** Where an env, compose or Kubernetes file sets it. Without one, the code's default holds. */
  definition?: EnvDefinition;
}

function usesTls(address: string | undefined): boolean | undefined {
  const scheme = /^(https?):/i.exec(address ?? '')?.[1];
  return scheme === undefined ? undefined : scheme.length === 'https'.length;
}

/** Whether an address uses TLS, if the code or the workspace's env files tell. */
export function schemeOf(machine: Machine, address: Value): Scheme | undefined {
  const value = single(machine, address);
  if (value.kind === 'opaque') {
    const start = value.parts?.find((part) => stringOf(part) !== '');
    return start && schemeOf(machine, start);
  }
  const written = usesTls(stringOf(value));
  const options = originOf(value).settings?.filter(({ kind }) => kind === 'option') ?? [];
  const environment = options.length > 0 ? machine.workspace.environment(machine.project) : [];
  for (const { name } of options) {
    const definition = environment.find((each) => each.name === name);
    const tls = usesTls(definition?.value);
    if (tls !== undefined) return { tls, setting: name, definition };
  }
  return written === undefined ? undefined : { tls: written, setting: options[0]?.name };
}
