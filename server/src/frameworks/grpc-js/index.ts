import { single } from '../../flow/branches';
import { alternatives, currentConditions } from '../../flow/conditions';
import type { Listed } from '../../flow/fields';
import type { LibraryCall } from '../../flow/library';
import type { Machine } from '../../flow/machine';
import { keyOf, UNDEFINED, type Condition, type Value } from '../../flow/values';
import { spanKey, type Span } from '../../workspace/source-file';
import type { Framework, Registration } from '../framework';
import { linkFor } from '../node-http/middleware';
import { calledName, isStream, rpcPath, unseenStage, type Stage } from '../rpc/methods';
import { outgoingMetadata } from '../rpc/node-metadata';
import { attachedItems } from '../rpc/node-options';
import { implementedBy, serviceWrittenAt, startServers } from '../rpc/node-services';
import {
  builder,
  GRPC_JS,
  interceptingCall,
  newCall,
  runHandler,
  runInterceptor,
  type GrpcCall,
} from './call';
import { handshakeStages } from './credentials';

interface Server {
  at: Span;
  options: Value | undefined;
  /** It is a parameter that no caller was seen to fill. */
  isStandIn: boolean;
  /** The credentials of each port that it listens on. */
  ports: Listed[];
  services: { definition: Value; implementation: Value; conditions: Condition[]; at: Span }[];
}

class Servers {
  readonly all = new Map<string, Server>();
  readonly created = new Set<string>();
}

/** A server stays an ordinary library value, whose first call is its creation. */
function serverOf({ machine, library, at }: LibraryCall): Server {
  const { all, created } = machine.state(Servers);
  const { args, at: creation } = library.calls[0] ?? { args: [], at };
  const key = `${spanKey(creation)} ${args.map(keyOf).join()}`;
  const server = all.get(key) ?? {
    at: creation,
    options: args[0],
    isStandIn: !created.has(spanKey(creation)),
    ports: [],
    services: [],
  };
  all.set(key, server);
  return server;
}

function addService(call: LibraryCall): Value {
  const { machine, args, argSpans, at } = call;
  const [definition = UNDEFINED, implementation = UNDEFINED] = args;
  const conditions = currentConditions(machine);
  serverOf(call).services.push({ definition, implementation, conditions, at: argSpans?.[0] ?? at });
  return UNDEFINED;
}

function bind(call: LibraryCall): Value {
  const outer = currentConditions(call.machine);
  for (const { value, conditions } of alternatives(call.args[1] ?? UNDEFINED)) {
    serverOf(call).ports.push({ value, conditions: [...outer, ...conditions] });
  }
  return UNDEFINED;
}

function stagesOf(machine: Machine, server: Server): Stage<GrpcCall>[] {
  const { at, options, isStandIn } = server;
  if (isStandIn) return [unseenStage(machine, { what: 'where this server is created', at })];
  const interceptors = attachedItems(machine, options, 'interceptors', at).map((each) => ({
    link: linkFor(machine, each.value, each.at, 'interceptor', {
      conditions: each.conditions,
      isGlobal: true,
    }),
    run: (call: GrpcCall) => runInterceptor(machine, each.value, call, each.at),
  }));
  return [...handshakeStages(machine, server.ports), ...interceptors];
}

function registrationsOf(machine: Machine, server: Server): Registration[] {
  const stages = stagesOf(machine, server);
  return server.services.flatMap(({ definition, implementation, conditions, at: added }) => {
    const service = serviceWrittenAt(machine, definition, added);
    const receiver = single(machine, implementation);
    return implementedBy(machine, service, receiver, added).map(({ method, handler, at }) => {
      const path = rpcPath(service, method);
      const travel: Registration['travel'] = (walk) => {
        const call = newCall(machine, method, calledName(service, path, added));
        for (const { link, run } of stages) walk.step(link, () => run(call));
        walk.handler(() => runHandler(machine, handler, receiver, call, at));
      };
      const rpc = { server: server.at, isStream: isStream(method) };
      return { kind: 'rpc', path, at, rpc, conditions, links: stages.map((it) => it.link), travel };
    });
  });
}

export const grpcJs: Framework = {
  id: 'grpc-js',
  title: 'grpc-js',
  language: 'typescript',
  libraries: [
    {
      modules: GRPC_JS,
      role: 'inert',
      calls: {
        Server: ({ machine, at, result }) => {
          machine.state(Servers).created.add(spanKey(at));
          return result;
        },
        'Server().addService': addService,
        'Server().addProtoService': addService,
        'Server().bindAsync': bind,
        'Server().bind': bind,
        Metadata: (call) => (call.machine.run.walk ? undefined : outgoingMetadata(call)),
        ServerInterceptingCall: interceptingCall,
        ResponderBuilder: (call) => builder(call),
        ServerListenerBuilder: (call) => builder(call),
      },
    },
    { modules: ['@grpc/proto-loader', '@grpc/reflection', 'grpc-health-check'], role: 'inert' },
  ],
  discover(machine) {
    startServers(machine, /\.add(Proto)?Service\s*[(<]|\bnew (grpc\w*\.)Server\(/g);
    return [...machine.state(Servers).all.values()].flatMap(
      (server) => machine.setUp(() => registrationsOf(machine, server)) ?? [],
    );
  },
};
