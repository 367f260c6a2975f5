import { single } from '../../flow/branches';
import { isOnByDefault, listed } from '../../flow/fields';
import type { Machine } from '../../flow/machine';
import type { Value } from '../../flow/values';
import { MadeClients, type MadeClient } from '../../frameworks/rpc/go-stubs';
import { serviceNamed } from '../../frameworks/rpc/methods';
import { runMains } from '../../languages/go/set-up';
import { GRPC_GO } from '../../libraries/transport/credentials';
import type { Place, Span } from '../../workspace/source-file';
import { addressOf } from './address';
import { NO_ADDRESS } from './outgoing';
import { placesOf, readCall, type Reading } from './readings';
import { filesWithClients, isComplete, type Channel, type RpcClient } from './rpc-calls';
import { transportOf } from './security';

/** The RPC clients of grpc-go and connect-go, and gateways that dial a server. */

const MAKES_CLIENT = /\bNew\w+Client\(|\bRegister\w+Handler(FromEndpoint)?\(/g;

function dialled(
  machine: Machine,
  address: Value | undefined,
  given: readonly Value[],
  at: Span,
): Channel {
  const options = given
    .flatMap((option) => listed(option))
    .filter(isOnByDefault)
    .map(({ value }) => value);
  const transports = options
    .map((option) => transportOf(machine, option))
    .filter(({ tls }) => tls !== undefined);
  const isAgreed = transports.every(({ tls }) => tls === transports[0]?.tls);
  return { at, address: addressOf(machine, address), options, ...(isAgreed && transports[0]) };
}

/** The channel of a `*grpc.ClientConn`, if it is seen to be dialled. */
function channelOf(machine: Machine, connection: Value | undefined): Channel | undefined {
  const value = connection && single(machine, connection);
  const library = value?.kind === 'opaque' ? value.library : undefined;
  const [dial] = library?.module === GRPC_GO ? library.calls : [];
  if (!dial || !/^(Dial|DialContext|NewClient)$/.test(dial.name)) return undefined;
  const [address, ...options] = dial.args.slice(Number(dial.name === 'DialContext'));
  return dialled(machine, address, options, dial.at);
}

function clientOf(machine: Machine, { name, module, args, at }: MadeClient): RpcClient | undefined {
  const [, ofClient, ofGateway] =
    /^(?:New(\w+)Client|Register(\w+)Handler(?:FromEndpoint)?)$/.exec(name) ?? [];
  const service = serviceNamed(machine, ofClient ?? ofGateway ?? '', module);
  let channel: Channel | undefined;
  if (name.endsWith('FromEndpoint')) channel = dialled(machine, args[2], args.slice(3), at);
  else if (module.endsWith('connect'))
    channel = { at, address: addressOf(machine, args[1]), options: args.toSpliced(1, 1) };
  else channel = channelOf(machine, args.at(-1));
  const hasOneConnection = args.length === (ofGateway ? 3 : 1);
  if (!channel && !(service.declared && hasOneConnection)) return undefined;
  return {
    service,
    at,
    address: NO_ADDRESS,
    options: [],
    ...channel,
    isGateway: ofGateway !== undefined,
  };
}

export function goClients(machine: Machine): RpcClient[] {
  const places = placesOf(machine, MAKES_CLIENT, filesWithClients(machine, MAKES_CLIENT));
  if (places.length === 0) return [];
  runMains(machine);
  const inSetUp = machine.state(MadeClients).all.flatMap((made) => {
    const client = machine.setUp(() => clientOf(machine, made));
    return client && (client.tls !== undefined || isComplete(client))
      ? [{ client, at: made.at }]
      : [];
  });
  const read = ({ call, value }: Reading): RpcClient | undefined => {
    const callee = value(call.callee);
    const library = callee?.kind === 'opaque' ? callee.library : undefined;
    if (!library) return undefined;
    const args = call.args.flatMap((arg) => value(arg) ?? []);
    return clientOf(machine, { name: library.path, module: library.module, args, at: call.at });
  };
  // Set-up has seen assignments that reading a call on its own does not.
  const isMade = ({ source, offset }: Place): boolean =>
    inSetUp.some(({ at }) => at.source === source && at.start <= offset && offset < at.end);
  return [
    ...inSetUp.map(({ client }) => client),
    ...places
      .filter((place) => !isMade(place))
      .flatMap((place) => readCall(machine, place, read, isComplete)),
  ];
}
