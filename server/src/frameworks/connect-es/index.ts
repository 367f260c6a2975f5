import { single } from '../../flow/branches';
import { callValue } from '../../flow/calls';
import { currentConditions } from '../../flow/conditions';
import { fieldOf } from '../../flow/fields';
import type { Library, LibraryCall } from '../../flow/library';
import type { Machine } from '../../flow/machine';
import { probe, siteAt } from '../../flow/probe';
import { awaitValue } from '../../flow/promises';
import {
  constant,
  modelObject,
  native,
  opaque,
  stringOf,
  UNDEFINED,
  type Condition,
  type LibraryRef,
  type Value,
} from '../../flow/values';
import type { Expr } from '../../ir/nodes';
import { isSameName, type ProtoMethod } from '../../languages/proto/service';
import { spanMatches, spanText, type Span } from '../../workspace/source-file';
import type { Framework, Registration } from '../framework';
import { linkFor } from '../node-http/middleware';
import { inputs } from '../node-http/request';
import { isRefusal } from '../node-http/response';
import { joinPath } from '../paths';
import {
  isStream,
  rpcPath,
  undeclaredMethod,
  type Implemented,
  type ServiceRef,
  type Stage,
} from '../rpc/methods';
import { attachedItems } from '../rpc/node-options';
import {
  handlerSpan,
  implementedBy,
  serviceOf,
  serviceWrittenAt,
  startServers,
} from '../rpc/node-services';
import {
  contextKey,
  contextValues,
  Descriptors,
  localName,
  newCall,
  runContextValues,
  runInterceptor,
  type ConnectCall,
} from './call';
import { hostStages, hostWay, pluginSites } from './hosts';

export const CONNECT_ES = ['@connectrpc/connect*', '@bufbuild/connect*'];

const ADAPTERS = [
  'connectNodeAdapter',
  'expressConnectMiddleware',
  'nextJsApiRouter',
  'createConnectRouter',
];

/** What `router.service` or `router.rpc` was given. */
interface Added {
  service: ServiceRef;
  methods(): Implemented[];
  receiver?: Value;
  options: Value | undefined;
  conditions: Condition[];
  at: Span;
}

interface Server {
  at: Span;
  options: Value | undefined;
  /** A bare router, which the project's own code feeds with requests. */
  isBare: boolean;
  added: Added[];
}

class Servers {
  readonly all: Server[] = [];
}

/** The service and method of `Service.method.name`, or of Connect 1's `Service.methods.name`. */
function methodWrittenAt(machine: Machine, at: Span): [ServiceRef, ProtoMethod] {
  const written = spanText(at);
  const [, owner = written, name = written] = /^([^]*)\.methods?\.(\w+)$/.exec(written) ?? [];
  const ownerAt = { ...at, end: at.start + owner.length };
  const site = siteAt(machine, at.source, at.start);
  const expr = site.nodes.find(({ at: it }) => it.start === at.start && it.end === ownerAt.end);
  const definition = expr && probe(machine, expr as Expr, site);
  const service = serviceWrittenAt(machine, definition, ownerAt);
  const declared = service.declared?.methods.find((each) => isSameName(each.name, name));
  return [service, declared ?? undeclaredMethod(name)];
}

function newRouter(machine: Machine, server: Server): Value {
  const add = (added: Omit<Added, 'conditions'>): Value => {
    server.added.push({ ...added, conditions: currentConditions(machine) });
    return router;
  };
  const service = native(({ args, argSpans, at: whole }) => {
    const [definition, implementation = UNDEFINED, options] = args;
    const at = argSpans?.[0] ?? whole;
    const ref = serviceWrittenAt(machine, definition, at);
    const receiver = single(machine, implementation);
    const methods = (): Implemented[] => implementedBy(machine, ref, receiver, at);
    return add({ service: ref, methods, receiver, options, at });
  });
  const rpc = native(({ args, argSpans, at: whole }) => {
    // Connect 1 takes the service ahead of the method.
    const skip = Number(
      argSpans?.[1] !== undefined && spanMatches(argSpans[1], /^[\w.]+\.methods\.\w+$/),
    );
    const [, handler = UNDEFINED, options] = args.slice(skip);
    const at = argSpans?.[skip] ?? whole;
    const [ref, method] = methodWrittenAt(machine, at);
    const methods = (): Implemented[] => [{ method, handler, at: handlerSpan(handler, at) }];
    return add({ service: ref, methods, options, at });
  });
  const router: Value = modelObject({ service, rpc });
  return router;
}

function serve(machine: Machine, options: Value | undefined, at: Span, isBare = false): Value {
  const server: Server = { at, options, isBare, added: [] };
  machine.state(Servers).all.push(server);
  const router = newRouter(machine, server);
  const routes = fieldOf(machine, options, 'routes', at);
  if (routes) callValue(machine, routes, [router], at);
  return router;
}

function adapter({ machine, name, args: [options], at, result }: LibraryCall): Value {
  const isBare = name === 'createConnectRouter';
  const router = serve(machine, options, at, isBare);
  return isBare ? router : result;
}

/** A service's own option replaces the server's; it does not add to it. */
function optionStages(
  machine: Machine,
  server: Server,
  added: Added,
  path: string,
): Stage<ConnectCall>[] {
  const stages = (
    key: string,
    role: string,
    run: (value: Value, call: ConnectCall, at: Span) => boolean,
  ): Stage<ConnectCall>[] => {
    const isOwn = fieldOf(machine, added.options, key, added.at) !== undefined;
    const items = attachedItems(machine, isOwn ? added.options : server.options, key, server.at);
    return items.map(({ value, conditions, at }) => ({
      link: linkFor(machine, value, at, role, { conditions, isGlobal: !isOwn }),
      run: (call) => run(value, call, at),
    }));
  };
  return [
    ...stages('contextValues', 'context', (factory, call, at) =>
      runContextValues(machine, factory, call, path, at),
    ),
    ...stages('requestGate', 'request gate', (gate, { context }, at) => {
      awaitValue(machine, callValue(machine, gate, [context], at), at);
      return true;
    }),
    ...stages('interceptors', 'interceptor', (interceptor, call, at) =>
      runInterceptor(machine, interceptor, call, at),
    ),
  ];
}

function registrationsOf(machine: Machine, server: Server, added: Added): Registration[] {
  const { service, receiver, conditions } = added;
  return added.methods().map(({ method, handler, at }) => {
    const path = rpcPath(service, method);
    const prefix = stringOf(fieldOf(machine, server.options, 'requestPathPrefix', at));
    const host = hostWay(machine, server.at, joinPath(prefix, path));
    const stages = [
      ...(host ? [] : hostStages(machine, server.at, path)),
      ...optionStages(machine, server, added, path),
    ];
    const travel: Registration['travel'] = (walk) => {
      const [hostRequest] = host?.enter(walk) ?? [];
      const call = { ...newCall(machine, service, method, added.at, !server.isBare), hostRequest };
      for (const { link, run } of stages) walk.step(link, () => run(call));
      walk.handler(() => {
        const args = [inputs('body'), call.context];
        const result = awaitValue(machine, callValue(machine, handler, args, at, { receiver }), at);
        // Some services report a failed check in the response message.
        return !(machine.run.path.leftEarly && isRefusal(machine, result, at));
      });
    };
    const rpc = { server: server.at, isStream: isStream(method) };
    const links = [...(host?.links ?? []), ...stages.map((it) => it.link)];
    return { kind: 'rpc', path, at, rpc, conditions, links, travel };
  });
}

/** A member of a service descriptor, whose stub may be missing or hold only an encoded file. */
function descriptorMember(read: (machine: Machine, service: ServiceRef, at: Span) => Value) {
  return (machine: Machine, at: Span, library: LibraryRef): Value | undefined => {
    const path = library.path.replace(/\.?\w+$/, '');
    if (!/^(serviceDesc\(\)|[A-Z]\w*)$/.test(path)) return undefined;
    const service = serviceOf(machine, opaque(path, {}, { library: { ...library, path } }), at);
    return service?.declared ? read(machine, service, at) : undefined;
  };
}

const methodTable = descriptorMember((machine, service, at) => {
  const entries = (service.declared?.methods ?? []).map((method) => [
    localName(method),
    machine.state(Descriptors).method(service, method, at),
  ]);
  return modelObject(Object.fromEntries(entries));
});

const libraries: Library[] = [
  {
    modules: CONNECT_ES,
    role: 'inert',
    calls: {
      ...Object.fromEntries(ADAPTERS.map((name) => [name, adapter])),
      createContextKey: contextKey,
      createContextValues: ({ machine }) => contextValues(machine),
    },
  },
  { modules: ['@connectrpc/validate', '@connectrpc/otel*'], role: 'inert' },
  {
    modules: ['*'],
    values: {
      '*.typeName': descriptorMember((_, service) => constant(service.name)),
      '*.method': methodTable,
    },
  },
];

export const connectEs: Framework = {
  id: 'connect-es',
  title: 'Connect',
  language: 'typescript',
  libraries,
  discover(machine) {
    startServers(machine, new RegExp(ADAPTERS.join('|'), 'g'));
    for (const { options, at } of pluginSites(machine))
      machine.setUp(() => serve(machine, options, at));
    return machine
      .state(Servers)
      .all.flatMap((server) =>
        server.added.flatMap(
          (added) => machine.setUp(() => registrationsOf(machine, server, added)) ?? [],
        ),
      );
  },
};
