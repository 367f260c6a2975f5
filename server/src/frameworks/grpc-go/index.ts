import { single } from '../../flow/branches';
import type { LibraryCall } from '../../flow/library';
import type { Machine } from '../../flow/machine';
import { keyOf, NULL, type Value } from '../../flow/values';
import { dereference } from '../../languages/go/pointers';
import { runMains, runRemaining } from '../../languages/go/set-up';
import { GRPC_GO } from '../../libraries/transport/credentials';
import { filesMatching, type Framework, type Registration } from '../framework';
import { reflectionLibrary } from '../rpc/go-reflection';
import { generated, stubLibraries } from '../rpc/go-stubs';
import { goImplementation, noteMembers } from '../rpc/go-values';
import {
  calledName,
  isStandardService,
  isStream,
  rpcPath,
  serviceNamed,
  type ServiceRef,
} from '../rpc/methods';
import { apiLibraries } from './api';
import { linksOf, travelTo, type ServedMethod } from './call';
import { middlewareLibraries } from './middleware';
import { newServer, register, Servers, stagesOf, type Served, type Server } from './server';

const REGISTERS = /\bRegister\w+Server\(|\.RegisterService\(&/g;

const HEALTH: ServiceRef = { name: 'grpc.health.v1.Health' };

function registerServer(
  { machine, args, library, at }: LibraryCall,
  service: ServiceRef,
): Value | undefined {
  const [server, implementation] = args;
  if (!server || !implementation || args.length > 2) return undefined;
  const isKnownServer = machine.state(Servers).all.has(keyOf(single(machine, server)));
  if (!service.declared && !isKnownServer) return undefined;
  const isHealth = library.module === `${GRPC_GO}/health/grpc_health_v1`;
  register(machine, server, { service: isHealth ? HEALTH : service, implementation, at });
  return NULL;
}

/** `server.RegisterService(&pb.Orders_ServiceDesc, implementation)`. */
function registerDescription({ machine, receiver, args, at }: LibraryCall): Value | undefined {
  const [pointer = NULL, implementation = NULL] = args;
  const description = single(machine, dereference(machine, pointer, at));
  const library = description.kind === 'opaque' ? description.library : undefined;
  const name = /^(\w+)_ServiceDesc$/.exec(library?.path ?? '')?.[1];
  if (!name || !receiver) return undefined;
  register(machine, receiver, {
    service: serviceNamed(machine, name, library?.module),
    implementation,
    at,
  });
  return NULL;
}

/** A service's methods as one server runs them. */
export function servedMethods(
  machine: Machine,
  server: Server,
  { service, implementation, at }: Served,
): ServedMethod[] {
  const { receiver, methods } = goImplementation(machine, service, implementation, at);
  if (isStandardService(service.name) && receiver.kind === 'opaque') return [];
  const [unary, stream] = [stagesOf(machine, server, false), stagesOf(machine, server, true)];
  return methods.map((each) => ({
    ...each,
    receiver,
    fullMethod: calledName(service, rpcPath(service, each.method), at),
    stages: isStream(each.method) ? stream : unary,
  }));
}

/** Runs the code that creates gRPC servers and registers services. */
export function startGrpcServers(machine: Machine): Server[] {
  if (filesMatching(machine, REGISTERS).length === 0) return [];
  runMains(machine);
  runRemaining(machine, /\bgrpc\.NewServer\(/g);
  runRemaining(machine, REGISTERS);
  return [...machine.state(Servers).all.values()];
}

function registrationsOf(machine: Machine, server: Server, served: Served): Registration[] {
  return servedMethods(machine, server, served).map((each) => ({
    kind: 'rpc',
    path: rpcPath(served.service, each.method),
    at: each.at,
    rpc: { server: server.at, isStream: isStream(each.method) },
    conditions: served.conditions,
    links: linksOf(each),
    travel: (walk) => travelTo(walk, each),
  }));
}

export const grpcGo: Framework = {
  id: 'grpc-go',
  title: 'grpc-go',
  language: 'go',
  libraries: [
    {
      modules: [GRPC_GO],
      role: 'inert',
      calls: {
        NewServer: newServer,
        UnaryInterceptor: noteMembers,
        StreamInterceptor: noteMembers,
        ChainUnaryInterceptor: noteMembers,
        ChainStreamInterceptor: noteMembers,
        '*.RegisterService': registerDescription,
      },
    },
    ...apiLibraries,
    ...middlewareLibraries,
    ...stubLibraries,
    reflectionLibrary,
    generated(/^Register(\w+)Server$/, registerServer),
  ],
  discover: (machine) =>
    startGrpcServers(machine).flatMap((server) =>
      server.services.flatMap(
        (served) => machine.setUp(() => registrationsOf(machine, server, served)) ?? [],
      ),
    ),
};
