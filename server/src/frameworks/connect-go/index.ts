import { single } from '../../flow/branches';
import { currentConditions } from '../../flow/conditions';
import type { LibraryCall, LibraryModel } from '../../flow/library';
import type { Machine } from '../../flow/machine';
import { constant, NULL, TRUE, type Value } from '../../flow/values';
import { contextEntry } from '../../languages/go/context';
import { makesError, results } from '../../languages/go/errors';
import { runMains, runRemaining } from '../../languages/go/set-up';
import { filesMatching, type Framework } from '../framework';
import { mountable, servedBy, type Endpoint } from '../go-http';
import { generated } from '../rpc/go-stubs';
import {
  attachedArguments,
  expanded,
  goImplementation,
  goLink,
  noteMembers,
  type Attached,
} from '../rpc/go-values';
import { calledName, isStream, rpcPath, type ServiceRef } from '../rpc/methods';
import { authnLibrary } from './authn';
import { CALL_INFO, isUnaryOnly, travelTo, type Interception } from './call';

const ID = 'connect-go';
const CONNECT = ['connectrpc.com/connect', 'github.com/bufbuild/connect-go'];
const MAKES_HANDLER = /\w(connect|v\d)\w*\.New\w+Handler\(/g;

/** Options that set no interceptor are Connect's own; any other might be one. */
function interceptorsIn(machine: Machine, options: Attached[]): Attached[] {
  return expanded(machine, options).filter(
    ({ value }) => value.kind !== 'opaque' || !CONNECT.includes(value.library?.module ?? ''),
  );
}

function newHandler(call: LibraryCall, service: ServiceRef): Value | undefined {
  const { machine, args, library, at } = call;
  const isGenerated = library.module.endsWith('connect') || service.declared;
  if (!isGenerated || !args[0] || machine.run.walk) return undefined;
  const interceptors = interceptorsIn(machine, attachedArguments(call, 1));
  const chainOf = (role: string, all: Attached[]): Interception[] =>
    all.map((each) => ({ link: goLink(each, role), interceptor: each.value }));
  const unary = chainOf('unary interceptor', interceptors);
  const stream = chainOf(
    'stream interceptor',
    interceptors.filter(({ value }) => !isUnaryOnly(value)),
  );

  const endpoints = goImplementation(machine, service, args[0], at).methods.map(
    (each): Endpoint => {
      const path = rpcPath(service, each.method);
      const streams = isStream(each.method);
      const served = {
        ...each,
        procedure: calledName(service, path, at),
        interceptions: streams ? stream : unary,
      };
      return {
        framework: ID,
        kind: 'rpc',
        path,
        at: each.at,
        rpc: { server: at, isStream: streams },
        conditions: currentConditions(machine),
        travel: (walk, request) => travelTo(walk, request, served),
      };
    },
  );
  return results(machine, constant(`/${service.name}/`), mountable(machine, endpoints));
}

const callInfo: LibraryModel = ({ machine, args: [context = NULL] }) => {
  const info = contextEntry(single(machine, context), CALL_INFO);
  return info && results(machine, info, TRUE);
};

export const connectGo: Framework = {
  id: ID,
  title: 'connect-go',
  language: 'go',
  libraries: [
    {
      modules: CONNECT,
      role: 'inert',
      calls: {
        WithInterceptors: noteMembers,
        WithOptions: noteMembers,
        WithHandlerOptions: noteMembers,
        UnaryInterceptorFunc: ({ args }) => args[0],
        NewError: makesError('Error', 1),
        CallInfoForHandlerContext: callInfo,
      },
    },
    { modules: ['connectrpc.com/*', 'github.com/bufbuild/connect-*'], role: 'inert' },
    authnLibrary,
    generated(/^New(\w+)Handler$/, newHandler),
  ],
  discover(machine) {
    if (filesMatching(machine, MAKES_HANDLER).length > 0) {
      runMains(machine);
      runRemaining(machine, MAKES_HANDLER);
    }
    return servedBy(machine, ID);
  },
};
