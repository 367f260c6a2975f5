import { alternatives } from '../../flow/conditions';
import type { Machine } from '../../flow/machine';
import { isSameName } from '../../languages/proto/service';
import type { Registration } from '../framework';
import { handshakeStages } from '../grpc-js/credentials';
import { isStream, rpcPath, serviceNamed, undeclaredMethod, type Stage } from '../rpc/methods';
import type { Application, Microservice } from './application';

/** What the names in `@GrpcMethod` stand for, and the microservice that serves it. */
export function grpcMethodOf(
  machine: Machine,
  { microservices }: Application,
  serviceName: string,
  methodName: string,
): { path: string; microservice?: Microservice; rpc: Registration['rpc'] } {
  const packages = microservices.flatMap((each) => each.packages);
  const { name, declared } = serviceNamed(machine, serviceName, packages.join(' '));
  const microservice =
    microservices.find((each) => each.packages.some((it) => name.startsWith(`${it}.`))) ??
    microservices.find((each) => each.packages.length > 0) ??
    microservices[0];
  const fullName = declared ? name : [microservice?.packages[0], name].filter(Boolean).join('.');
  const method =
    declared?.methods.find((each) => isSameName(each.name, methodName)) ??
    undeclaredMethod(methodName);
  return {
    path: rpcPath({ name: fullName }, method),
    microservice,
    rpc: microservice && { server: microservice.at, isStream: isStream(method) },
  };
}

export function handshakeOf(machine: Machine, microservice?: Microservice): Stage<unknown>[] {
  const credentials = microservice?.credentials;
  return credentials ? handshakeStages(machine, alternatives(credentials)) : [];
}
