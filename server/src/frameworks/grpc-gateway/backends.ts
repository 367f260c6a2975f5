import { choose } from '../../flow/explore';
import { listed } from '../../flow/fields';
import { libraryPath } from '../../flow/library-calls';
import type { Machine } from '../../flow/machine';
import type { Value } from '../../flow/values';
import type { Walk } from '../../flow/walk';
import { noteDoubt } from '../../flow/walk-state';
import type { ProtoMethod } from '../../languages/proto/service';
import { GRPC_GO } from '../../libraries/transport/credentials';
import type { Span } from '../../workspace/source-file';
import { servedMethods, startGrpcServers } from '../grpc-go';
import { travelTo, type ServedMethod } from '../grpc-go/call';
import { goImplementation } from '../rpc/go-values';
import { calledName, rpcPath, type ServiceRef } from '../rpc/methods';

/** Where a gateway sends a service's requests. */

export interface Target extends ServedMethod {
  /** Where its server is created. A handler that is called in process has none. */
  server?: Span;
}

/** The implementation itself, with no interceptor ahead of it. */
export function inProcess(
  machine: Machine,
  service: ServiceRef,
  implementation: Value,
  at: Span,
): Target[] {
  const { receiver, methods } = goImplementation(machine, service, implementation, at);
  return methods.map((each) => {
    const fullMethod = calledName(service, rpcPath(service, each.method), at);
    return { ...each, receiver, fullMethod, stages: [] };
  });
}

/** The project's servers that register a service. The gateway's own certificate passes their handshake. */
export function overTheNetwork(machine: Machine, { name }: ServiceRef): Target[] {
  return startGrpcServers(machine).flatMap((server) =>
    server.services
      .filter(({ service }) => service.name === name)
      .flatMap((served) => servedMethods(machine, server, served))
      .map((each) => ({
        ...each,
        server: server.at,
        stages: each.stages.filter(({ link }) => link.role !== 'transport'),
      })),
  );
}

/** Whether dial options, or those of a connection, may add a credential of the gateway's own. */
export function mayAddCredential(given: readonly Value[]): boolean {
  return given
    .flatMap((each) => listed(each))
    .some(({ value }) => {
      const name = libraryPath(value, GRPC_GO) ?? '';
      const args = (value.kind === 'opaque' && value.library?.calls[0]?.args) || [];
      if (/^(Dial|DialContext|NewClient)\(/.test(name)) return mayAddCredential(args);
      const isOwnCode = args.some(({ kind }) => kind === 'function');
      return /PerRPCCredentials/.test(name) || (/Interceptor/.test(name) && isOwnCode);
    });
}

/** Takes a request from the gateway to a method, on any of the servers that may be behind it. */
export function forward(
  walk: Walk,
  context: Value,
  targets: Target[],
  { name }: ProtoMethod,
  { signs, at }: { signs: boolean; at: Span },
): never {
  const { machine } = walk;
  const target = targets.length > 0 ? targets[choose(machine, targets.length)] : undefined;
  const isUnseen = !target || (signs && choose(machine, 2) === 1);
  if (!isUnseen) return travelTo(walk, target, target.server ? undefined : context);
  const what = target
    ? 'the credential that the gateway itself attaches'
    : `the server that ${name} is forwarded to`;
  noteDoubt(machine, { what, at });
  return walk.handler(() => true);
}
