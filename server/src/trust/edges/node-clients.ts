import { fieldOf } from '../../flow/fields';
import { libraryPath } from '../../flow/library-calls';
import type { Machine } from '../../flow/machine';
import type { Value } from '../../flow/values';
import { filesMatching } from '../../frameworks/framework';
import { serviceOf } from '../../frameworks/rpc/node-services';
import { addressOf } from './address';
import { nestClients } from './nest-clients';
import { placesOf, readCall, type Reading } from './readings';
import { filesWithClients, isComplete, type RpcClient } from './rpc-calls';
import { callsBehind, transportOf } from './security';

/** The RPC clients of grpc-js, Connect and NestJS. */

const MENTIONS_GRPC = /['"](@grpc\/grpc-js|grpc)['"]|_grpc_pb\b/;
const MENTIONS_CONNECT = /['"]@(connectrpc|bufbuild)\/connect/;

function grpcJsClient(machine: Machine, { call, value }: Reading): RpcClient | undefined {
  if (call.args.length < 2) return undefined;
  const service = serviceOf(machine, value(call.callee), call.at);
  if (!service) return undefined;
  const [address, credentials, options] = call.args.map(value);
  const security = transportOf(machine, credentials);
  if (!service.declared && security.tls === undefined) return undefined;
  return {
    service,
    at: call.at,
    address: addressOf(machine, address),
    options: [credentials, options],
    ...security,
  };
}

function connectClient(machine: Machine, { call, value }: Reading): RpcClient | undefined {
  if (!libraryPath(value(call.callee), '@connectrpc/connect', '@bufbuild/connect'))
    return undefined;
  const [definition, transport] = call.args.map(value);
  const service = serviceOf(machine, definition, call.at) ?? { name: '' };
  const [made] = callsBehind(machine, transport);
  if (made?.name === 'createRouterTransport') return undefined;
  const at = made?.at ?? call.at;
  const option = (key: string, of = made?.args[0]): Value | undefined =>
    fieldOf(machine, of, key, at);
  const nodeOptions = option('nodeOptions');
  return {
    service,
    at,
    address: addressOf(machine, option('baseUrl')),
    mutualTls: nodeOptions?.kind === 'object' && nodeOptions.cells.has('cert'),
    options: [option('interceptors')],
  };
}

export function nodeClients(machine: Machine): RpcClient[] {
  const files = filesWithClients(machine, /grpc|connect|microservices/i);
  const find = (mention: RegExp, pattern: RegExp, read: typeof grpcJsClient): RpcClient[] => {
    const mentioning = filesMatching(machine, mention, files).map(({ path }) => path);
    return placesOf(machine, pattern, mentioning).flatMap((place) =>
      readCall(machine, place, (it) => read(machine, it), isComplete),
    );
  };
  return [
    ...find(MENTIONS_GRPC, /(?=[\w$(])(?<=\bnew\s+)./g, grpcJsClient),
    ...find(MENTIONS_CONNECT, /\bcreate(Promise|Callback)?Client\s*[<(]/g, connectClient),
    ...nestClients(machine, files),
  ].filter(({ service }) => service.name !== '');
}
