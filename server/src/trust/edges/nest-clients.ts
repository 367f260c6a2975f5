import { callValue } from '../../flow/calls';
import { evaluate } from '../../flow/expressions';
import { fieldOf, listed } from '../../flow/fields';
import type { Machine } from '../../flow/machine';
import { siteAt } from '../../flow/probe';
import { awaitValue } from '../../flow/promises';
import { textOf } from '../../flow/text';
import { keyOf, stringOf, type Value } from '../../flow/values';
import { Applications } from '../../frameworks/nestjs/application';
import { serviceNamed } from '../../frameworks/rpc/methods';
import type { Expr } from '../../ir/nodes';
import { lastNameIn, namesIn, type IrNode } from '../../ir/traverse';
import type { Span } from '../../workspace/source-file';
import { addressOf } from './address';
import { NO_ADDRESS } from './outgoing';
import { placesOf, readCall, type Reading } from './readings';
import type { Channel, RpcClient } from './rpc-calls';
import { callsBehind, transportOf } from './security';

/** NestJS's `ClientGrpc`: `getService` names the service, and options given elsewhere the channel. */

interface NestChannel {
  channel: Channel;
  packages: string[];
  /** What it is injected as. */
  token?: Value;
}

function channelOf(machine: Machine, client: Value | undefined, fallback: Span): NestChannel[] {
  const options = fieldOf(machine, client, 'options', fallback);
  if (client?.kind !== 'object' || options?.kind !== 'object') return [];
  const at = client.at ?? fallback;
  const option = (key: string): Value | undefined => fieldOf(machine, options, key, at);
  const packages = listed(option('package')).map((each) => textOf(machine, each.value) ?? '');
  const credentials = option('credentials');
  const channel = {
    at,
    address: addressOf(machine, option('url')),
    options: [credentials, option('channelOptions')],
    ...(credentials ? transportOf(machine, credentials) : { tls: false }),
  };
  return packages.length > 0 ? [{ channel, packages }] : [];
}

/** What a provider's factory gives, with what it asks to have injected. */
function produced(machine: Machine, provider: Value, at: Span): Value {
  const factory = fieldOf(machine, provider, 'useFactory', at);
  if (!factory) return provider;
  const [app] = machine.state(Applications).all;
  const args = listed(fieldOf(machine, provider, 'inject', at)).map(
    ({ value }) => app?.container.resolve(value, at) ?? value,
  );
  return awaitValue(machine, callValue(machine, factory, args, at), at);
}

function registeredChannels(machine: Machine, files: string[]): NestChannel[] {
  const read = ({ call: { args, at }, value }: Reading): NestChannel[] => {
    const given = value(args[0]);
    const list =
      given?.kind === 'object' ? (fieldOf(machine, given, 'clients', at) ?? given) : given;
    return listed(list).flatMap(({ value: provider }) =>
      channelOf(machine, produced(machine, provider, at), at).map((each) => ({
        ...each,
        token: fieldOf(machine, provider, 'name', at),
      })),
    );
  };
  const isComplete = (found: NestChannel[]): boolean =>
    found.every((it) => !it.packages.includes(''));
  return placesOf(machine, /(?<=\bClientsModule\s*\.)register/g, files).flatMap((place) =>
    readCall(machine, place, read, isComplete).flat(),
  );
}

/** Any options that say `Transport.GRPC`, other than those of the project's own server. */
function looseChannels(machine: Machine, files: string[]): NestChannel[] {
  return placesOf(machine, /\bTransport\.GRPC\b/g, files).flatMap(({ source, offset }) => {
    const { nodes, scope } = siteAt(machine, source, offset);
    const literal = nodes.findLast((node) => node.kind === 'object');
    const startsServer = (node: IrNode): boolean =>
      node.kind === 'call' &&
      node.callee.at.end <= offset &&
      /Microservice$/.test(lastNameIn(node) ?? '');
    if (!literal || nodes.some(startsServer)) return [];
    return (
      machine.setUp(() => channelOf(machine, evaluate(machine, literal, scope), literal.at)) ?? []
    );
  });
}

/** The argument of `@Client(options)` or `@Inject(token)` on the field that holds a client. */
function decoratorArgument({ site }: Reading, client: Expr): Expr | undefined {
  const owner = site.nodes.findLast((node) => node.kind === 'class')?.node;
  const name = lastNameIn(client) ?? '';
  const holder =
    owner?.construct?.parameters.find(({ target }) => namesIn(target).includes(name)) ??
    owner?.members.find((member) => member.name === name);
  const [decorator] = holder?.decorators ?? [];
  return decorator?.kind === 'call' ? decorator.args[0] : undefined;
}

/** The channel that all of some candidates agree on, as far as they do. */
function agreed(candidates: NestChannel[], at: Span): Channel {
  const [first, ...others] = candidates.map(({ channel }) => channel);
  const sameIn = (key: 'address' | 'tls'): boolean =>
    others.every((it) => JSON.stringify(it[key]) === JSON.stringify(first?.[key]));
  if (first && sameIn('address') && sameIn('tls')) return first;
  return { at, address: NO_ADDRESS, options: [], tls: sameIn('tls') ? first?.tls : undefined };
}

export function nestClients(machine: Machine, files: string[]): RpcClient[] {
  const places = placesOf(machine, /(?<=\.)(getService|getClientByServiceName)\s*[<(]/g, files);
  if (places.length === 0) return [];
  const registered = registeredChannels(machine, files);
  let loose: NestChannel[] | undefined;

  const channelsFor = (reading: Reading, client: Expr): NestChannel[] => {
    const { at } = client;
    const given = reading.value(decoratorArgument(reading, client));
    const options = given ?? callsBehind(machine, reading.value(client))[0]?.args[0];
    const own = [
      ...channelOf(machine, options, at),
      ...registered.filter(({ token }) => given && token && keyOf(token) === keyOf(given)),
    ];
    return own.length > 0 ? own : [...registered, ...(loose ??= looseChannels(machine, files))];
  };
  const read = (reading: Reading): RpcClient | undefined => {
    const { callee, args, at } = reading.call;
    if (callee.kind !== 'member') return undefined;
    const channels = channelsFor(reading, callee.object);
    const packages = channels.flatMap((it) => it.packages);
    const service = serviceNamed(
      machine,
      stringOf(reading.value(args[0])) ?? '',
      packages.join(' '),
    );
    if (!service.declared && channels.length === 0) return undefined;
    const loading = channels.filter((it) =>
      it.packages.some((name) => service.name.startsWith(`${name}.`)),
    );
    return { service, ...agreed(loading.length > 0 ? loading : channels, at) };
  };
  return places.flatMap((place) =>
    readCall(machine, place, read, ({ service }) => service.name !== ''),
  );
}
