import { callValue } from '../../flow/calls';
import { fieldOf, isOnByDefault, listed } from '../../flow/fields';
import { libraryPath } from '../../flow/library-calls';
import type { Machine } from '../../flow/machine';
import { parameterValue, probe } from '../../flow/probe';
import { awaitValue } from '../../flow/promises';
import type { Obj, Value } from '../../flow/values';
import type { CallSite } from '../../frameworks/rpc/sites';
import type { Span } from '../../workspace/source-file';
import { callsMatching } from '../sites';

/** Nest's gRPC transport falls back on plaintext when its options have no `credentials`. */

const CLIENT = /\bClient(sModule\.register(Async)?|ProxyFactory\.create|(?<=@Client))\(/g;
const SERVER = /(create|connect)Microservice\b(?<=\.[a-z]+Microservice)/g;

function madeByFactory(machine: Machine, options: Value, at: Span): Value | undefined {
  const factory = fieldOf(machine, options, 'useFactory', at);
  if (factory?.kind !== 'function') return undefined;
  const args = factory.node.parameters.map((it) => parameterValue(machine, it, factory.scope));
  return machine.setUp(() => awaitValue(machine, callValue(machine, factory, args, at), at));
}

function transportsIn(machine: Machine, value: Value | undefined, at: Span, depth = 2): Obj[] {
  return listed(value)
    .filter(isOnByDefault)
    .flatMap(({ value: options }) => {
      if (options.kind !== 'object') return [];
      if (options.cells.has('transport')) return [options];
      const inner = fieldOf(machine, options, 'clients', at) ?? madeByFactory(machine, options, at);
      return depth > 0 ? transportsIn(machine, inner, at, depth - 1) : [];
    });
}

function lacksCredentials(machine: Machine, transport: Obj, at: Span): boolean {
  const kind = libraryPath(fieldOf(machine, transport, 'transport', at), '@nestjs/microservices');
  const options = fieldOf(machine, transport, 'options', at);
  if (kind !== 'Transport.GRPC' || options?.kind !== 'object') return false;
  return fieldOf(machine, options, 'credentials', at) === undefined;
}

function plaintextOptions(machine: Machine, { call, site }: CallSite): Obj[] {
  const last = call.args.find((arg) => arg.kind === 'object') ?? call.args.at(-1);
  return transportsIn(machine, last && probe(machine, last, site), call.at).filter((transport) =>
    lacksCredentials(machine, transport, call.at),
  );
}

/** The options objects of gRPC clients that are given no credentials. */
export function plaintextNestClients(machine: Machine): Span[] {
  return callsMatching(machine, CLIENT).flatMap((found) =>
    plaintextOptions(machine, found).map(({ at }) => at ?? found.call.at),
  );
}

/** The calls that create gRPC microservices with no credentials. */
export function plaintextNestServers(machine: Machine): Span[] {
  return callsMatching(machine, SERVER)
    .filter((found) => plaintextOptions(machine, found).length > 0)
    .map(({ call }) => call.at);
}
