import { alternatives, currentConditions } from '../../flow/conditions';
import { fieldOf, type Listed } from '../../flow/fields';
import type { LibraryCall } from '../../flow/library';
import { describeLibrary, libraryPath } from '../../flow/library-calls';
import type { Machine } from '../../flow/machine';
import type { Doubt } from '../../flow/origin';
import { keyOf, originOf, UNDEFINED, type Condition, type Value } from '../../flow/values';
import { spanKey, type Span } from '../../workspace/source-file';
import { attachedArguments, expanded, goLink, type Attached } from '../rpc/go-values';
import { handshake, unseenStage, type Listening, type ServiceRef } from '../rpc/methods';
import { runInterceptor, type GrpcStage } from './call';

/** What `grpc.NewServer` was given, and what was registered on its result. */

export interface Served {
  service: ServiceRef;
  implementation: Value;
  conditions: Condition[];
  at: Span;
}

export interface Server {
  at: Span;
  /** `undefined` for a server that is made out of sight. */
  options: Attached[] | undefined;
  services: Served[];
}

export class Servers {
  readonly all = new Map<string, Server>();
}

/** The result stays an ordinary library value, for the rules about transport. */
export function newServer(call: LibraryCall): Value {
  const { machine, result, at } = call;
  const server = { at, options: attachedArguments(call), services: [] };
  if (!machine.state(Servers).all.has(result.key))
    machine.state(Servers).all.set(result.key, server);
  return { ...result, present: true };
}

/** Registers on each server that a value may be. */
export function register(machine: Machine, on: Value, served: Omit<Served, 'conditions'>): void {
  const { all } = machine.state(Servers);
  const options = alternatives(on);
  const known = options.filter(({ value }) => all.has(keyOf(value)));
  for (const { value, conditions } of known.length > 0 ? known : options.slice(0, 1)) {
    const key = known.length > 0 ? keyOf(value) : spanKey(served.at);
    const server = all.get(key) ?? { at: served.at, options: undefined, services: [] };
    server.services.push({ ...served, conditions: [...currentConditions(machine), ...conditions] });
    all.set(key, server);
  }
}

/** Where a `grpc.Creds` option demands a verified client certificate, under each configuration. */
function listeningWays(machine: Machine, option: Listed, at: Span): Listening[] {
  const argumentOf = ({ value, conditions }: Listed): Listed[] =>
    alternatives((value.kind === 'opaque' && value.library?.calls[0]?.args[0]) || UNDEFINED).map(
      (inner) => ({ value: inner.value, conditions: [...conditions, ...inner.conditions] }),
    );
  return argumentOf(option)
    .flatMap(argumentOf)
    .flatMap(({ value: config, conditions }) => {
      const mode =
        config.kind === 'object' ? fieldOf(machine, config, 'ClientAuth', at) : undefined;
      return alternatives(mode ?? UNDEFINED).map((each) => ({
        checkAt:
          libraryPath(each.value, 'crypto/tls') === 'RequireAndVerifyClientCert' ? at : undefined,
        conditions: [...conditions, ...each.conditions],
      }));
    });
}

/** An option that is not grpc-go's own may hold any interceptor. */
function doubtAbout(machine: Machine, { value, at }: Attached): Doubt | undefined {
  if (value.kind !== 'opaque') return undefined;
  if (!value.library) return { what: 'a server option', ...originOf(value).doubt, at };
  return machine.libraries.roleOf(value.library.module)
    ? undefined
    : { ...describeLibrary(value.library), at };
}

export function stagesOf(
  machine: Machine,
  { at, options }: Server,
  isStream: boolean,
): GrpcStage[] {
  if (!options) return [unseenStage(machine, { what: 'where this server is created', at })];
  const kind = isStream ? 'Stream' : 'Unary';
  const named = (...names: string[]): Attached[] =>
    names.flatMap((name) =>
      options.filter(({ value }) => value.kind === 'opaque' && value.library?.path === `${name}()`),
    );
  const ways = named('Creds').flatMap((option) => listeningWays(machine, option, option.at));
  const doubts = options.flatMap((option) => doubtAbout(machine, option) ?? []);

  // The single interceptor runs first, wherever it is listed.
  const interceptors = expanded(
    machine,
    named(`${kind}Interceptor`, `With${kind}ServerChain`, `Chain${kind}Interceptor`),
  );
  return [
    ...handshake(machine, ways),
    ...doubts.map((doubt) => unseenStage(machine, doubt)),
    ...interceptors.map((each): GrpcStage => ({
      link: goLink(each, `${kind.toLowerCase()} interceptor`),
      subject: each.value,
      run: (call) => runInterceptor(machine, each.value, call, each.at),
    })),
  ];
}
