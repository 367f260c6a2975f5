import { single } from '../../flow/branches';
import { callValue } from '../../flow/calls';
import { currentConditions } from '../../flow/conditions';
import type { LibraryCall } from '../../flow/library';
import { libraryPath } from '../../flow/library-calls';
import type { Machine } from '../../flow/machine';
import {
  native,
  NULL,
  stringOf,
  TRUE,
  unfollowed,
  type Call,
  type Obj,
  type Value,
} from '../../flow/values';
import type { Link, Walk } from '../../flow/walk';
import { results } from '../../languages/go/errors';
import { runMains, runRemaining } from '../../languages/go/set-up';
import { spanText, type Span } from '../../workspace/source-file';
import { filesMatching, type Framework } from '../framework';
import { contextOf, mountable, servedBy, type Endpoint } from '../go-http';
import { inputNamed } from '../go-http/request';
import { newWriter } from '../go-http/response';
import { requestIn } from '../go-http/style';
import { generated } from '../rpc/go-stubs';
import { attachedArguments, expanded, goLink, handOn, noteMembers } from '../rpc/go-values';
import { isStream, type ServiceRef } from '../rpc/methods';
import { forward, inProcess, mayAddCredential, overTheNetwork, type Target } from './backends';
import { pathOfTemplate } from './paths';

const ID = 'grpc-gateway';
const GATEWAY = 'github.com/grpc-ecosystem/grpc-gateway';
const REGISTERS = /\bRegister\w+Handler(Server|FromEndpoint|Client)?\(\s*[\w.]+(\(\))?,\s*[\w.]+,/g;

interface Mux {
  endpoints: Endpoint[];
  middleware: { link: Link; value: Value }[];
  /** A `WithMetadata` option reads no request, so what it adds may be the gateway's own credential. */
  signs: boolean;
}

class Muxes {
  readonly byValue = new Map<Value, Mux>();
}

/** Runs `func(next HandlerFunc) HandlerFunc` middleware, and gives the request that it hands on. */
function throughMiddleware(walk: Walk, { middleware }: Mux, first: Obj): Obj {
  const { machine } = walk;
  return middleware.reduce((request, { link, value }) => {
    const run = (): false => {
      const args = [newWriter(machine), request, inputNamed('param')];
      const isOwn = value.kind !== 'opaque';
      const handler = isOwn ? callValue(machine, value, [handOn], link.at) : value;
      callValue(machine, handler, isOwn ? args : [...args, handOn], link.at);
      return false;
    };
    return requestIn(walk.step(link, run, [value, request])) ?? request;
  }, first);
}

function addsOwnMetadata(option: Value): boolean {
  if (option.kind !== 'opaque' || libraryPath(option, GATEWAY) !== 'WithMetadata()') return false;
  const [annotate] = option.library?.calls[0]?.args ?? [];
  const code = annotate?.kind === 'function' ? spanText(annotate.node.at) : '';
  return /authorization|token|secret|key/i.test(code) && !/Header|Cookie/.test(code);
}

function handlePath(mux: Mux, { machine, args, at }: Call): Value {
  const [method, template, handler = NULL] = args;
  const travel: Endpoint['travel'] = (walk, first) => {
    const request = throughMiddleware(walk, mux, first);
    walk.handler(() => {
      callValue(machine, handler, [newWriter(machine), request, inputNamed('param')], at);
      return true;
    });
  };
  const path = pathOfTemplate(stringOf(template) ?? '/?');
  const conditions = currentConditions(machine);
  mux.endpoints.push({
    framework: ID,
    kind: 'http',
    method: stringOf(method) ?? 'ANY',
    path,
    at,
    conditions,
    travel,
  });
  return NULL;
}

function newServeMux(call: LibraryCall): Value {
  const { machine } = call;
  const options = attachedArguments(call);
  const lists = options.filter(({ value }) => libraryPath(value, GATEWAY) === 'WithMiddlewares()');
  const mux: Mux = {
    endpoints: [],
    middleware: expanded(machine, lists).map((each) => ({
      link: goLink(each, 'middleware'),
      value: each.value,
    })),
    signs: options.some(({ value }) => addsOwnMetadata(value)),
  };
  const value = mountable(machine, mux.endpoints);
  value.cells.set(
    'HandlePath',
    native((it) => handlePath(mux, it)),
  );
  machine.state(Muxes).byValue.set(value, mux);
  return value;
}

function register(
  { machine, name, args, at }: LibraryCall,
  service: ServiceRef,
): Value | undefined {
  const [, given = NULL, backend = NULL] = args;
  const mux = machine.state(Muxes).byValue.get(single(machine, given));
  if (!mux || !service.declared) return undefined;
  const signs = mux.signs || mayAddCredential(args.slice(2));
  // The server may be made later in set-up than the gateway.
  let all: Target[] | undefined;
  const find = (): Target[] =>
    name.endsWith('Server')
      ? inProcess(machine, service, backend, at)
      : overTheNetwork(machine, service);

  for (const method of service.declared.methods) {
    const targets = (): Target[] =>
      (all ??= machine.setUp(find) ?? []).filter((each) => each.method.name === method.name);
    for (const binding of method.bindings) {
      mux.endpoints.push({
        framework: ID,
        kind: 'http',
        method: binding.method,
        path: pathOfTemplate(binding.template),
        at: binding.at,
        conditions: currentConditions(machine),
        get rpc() {
          const server: Span | undefined = targets()[0]?.server;
          return server && { server, isStream: isStream(method) };
        },
        travel: (walk, request) =>
          forward(walk, contextOf(throughMiddleware(walk, mux, request)), targets(), method, {
            signs,
            at,
          }),
      });
    }
  }
  return NULL;
}

/** Middleware that asks which binding matched may exempt it, by a table that was not followed. */
function matchedPattern({ machine, at }: Call): Value {
  return results(machine, unfollowed('what is decided by the matched pattern', at), TRUE);
}

export const grpcGateway: Framework = {
  id: ID,
  title: 'grpc-gateway',
  language: 'go',
  libraries: [
    {
      modules: [GATEWAY],
      role: 'inert',
      calls: {
        NewServeMux: newServeMux,
        WithMiddlewares: noteMembers,
        HTTPPattern: matchedPattern,
      },
    },
    generated(/^Register(\w+)Handler(?:Server|FromEndpoint|Client)?$/, register),
  ],
  discover(machine: Machine) {
    if (filesMatching(machine, /grpc-gateway(\/v2)?\/runtime"/).length > 0) {
      runMains(machine);
      runRemaining(machine, REGISTERS);
    }
    return servedBy(machine, ID);
  },
};
