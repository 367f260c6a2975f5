import type { Machine } from '../../flow/machine';
import { filesMatching } from '../../frameworks/framework';
import type { CallSite } from '../../frameworks/rpc/sites';
import { lastNameIn } from '../../ir/traverse';
import { GRPC_GO } from '../../libraries/transport/credentials';
import { encloses, spanMatches, spanText, type Span } from '../../workspace/source-file';
import { anyOf } from '../patterns';
import {
  branchesAround,
  callsMatching,
  isDevelopmentOnly,
  libraryCalls,
  libraryOf,
  shippedFiles,
  valueAt,
  type LibrarySite,
} from '../sites';
import { staysLocal } from './plaintext-credentials';

/** Servers that are plaintext because of what their set-up leaves out. */

/** TLS that is ended in the same process, ahead of the RPC server. */
const TLS_LISTENER = anyOf(
  /\btls\.(Listen|NewListener)\(/,
  /\b(Serve|ListenAndServe|Run|StartAuto|Listen)TLS\(|\bStartTLS\([^,()]+,/,
  /\bcreateSecureServer\(|\bhttps\.createServer\(|\bhttps: *[{\w]/,
  /import \{[^}]*createServer[^}]*\} from ['"](node:)?https/,
);

/** A gRPC server listens by itself, unless it is handed a listener or mounted as a handler. */
const TLS_UNDER_GRPC = /\btls\.(Listen|NewListener)\(|\b[gG](rpc|RPC)\w*\.ServeHTTP\(/;

function grpcGoCalls(machine: Machine, pattern: RegExp): LibrarySite[] {
  return libraryCalls(machine, pattern).filter(({ callee }) => callee.module === GRPC_GO);
}

/** Whether some of a server's options are put together outside the function that creates it. */
function takesOptionsFromElsewhere(machine: Machine, { call, site }: LibrarySite): boolean {
  return call.args.some(
    (arg) => arg.kind !== 'call' || libraryOf(machine, arg.callee, site) === undefined,
  );
}

/** Whether a `Creds` option is left out unless some setting asks for it. */
function isOptIn(machine: Machine, { call, site }: LibrarySite, server: Span): boolean {
  return branchesAround(site, call.at).some(({ test, needs, at }) => {
    if (encloses(at, server) || /\berr\b/.test(spanText(test.at))) return false;
    const value = valueAt(machine, test, site);
    return value?.kind !== 'constant' || !value.origin.settings || Boolean(value.value) !== needs;
  });
}

export interface PlaintextServer {
  at: Span;
  /** Where TLS is added under some configuration. */
  optIn?: Span;
}

/** The `Creds` options that may be a server's: those beside it, or else any in the project. */
function credentialsOf(machine: Machine, server: LibrarySite, all: LibrarySite[]): LibrarySite[] {
  const within = (at: Span): LibrarySite[] => all.filter(({ call }) => encloses(at, call.at));
  if (!takesOptionsFromElsewhere(machine, server)) return within(server.call.at);
  const beside = within((server.site.functions[0]?.node ?? server.call).at);
  return beside.length > 0 ? beside : all;
}

/** A library that passes on its caller's options leaves TLS to that caller. */
function leavesTlsToCaller({ project }: Machine, { site }: LibrarySite): boolean {
  const parameters = site.functions[0]?.node.parameters ?? [];
  return (
    project.kind === 'library' && parameters.some(({ at }) => spanText(at).includes('ServerOption'))
  );
}

export function plaintextGrpcGoServers(machine: Machine): PlaintextServer[] {
  if (machine.project.language !== 'go') return [];
  const servers = grpcGoCalls(machine, /NewServer(?<=grpc\w*\.NewServer)\(/gi);
  if (servers.length === 0 || filesMatching(machine, TLS_UNDER_GRPC).length > 0) return [];
  const all = grpcGoCalls(machine, /\bCreds\(/g);
  return servers.flatMap((server): PlaintextServer[] => {
    const { at } = server.call;
    if (staysLocal(server) || isDevelopmentOnly(machine, server.site, at)) return [];
    const [option, ...others] = credentialsOf(machine, server, all);
    if (!option) return leavesTlsToCaller(machine, server) ? [] : [{ at }];
    const isOptional = others.length === 0 && isOptIn(machine, option, at);
    return isOptional ? [{ at, optIn: option.call.at }] : [];
  });
}

const CONNECT_HANDLER =
  /\b(connectNodeAdapter|expressConnectMiddleware)\(|\bregister\(\s*fastifyConnectPlugin|connect\.New\w+Handler\(/;
const PLAIN_LISTENER = /\b(createServer|ListenAndServe|Serve(?<=\.Serve)|listen(?<=\.listen))\(/g;

/** A port for operators, beside the one for callers. Go's default mux usually serves `pprof`. */
const SIDE_PORT = /pprof|metrics|debug|health|, nil\)/i;

function listensPlainly(machine: Machine, { call, site }: CallSite): boolean {
  if (isDevelopmentOnly(machine, site, call.at)) return false;
  const callee = valueAt(machine, call.callee, site);
  // The project's own `Serve` is not yet the listener.
  if (callee?.kind === 'function') return false;
  const module = callee?.kind === 'opaque' ? callee.library?.module : undefined;
  if (lastNameIn(call.callee) === 'createServer') return module === 'http' || module === 'http2';
  return module !== GRPC_GO;
}

/** Connect has no transport of its own: TLS belongs to the HTTP server that hosts its handlers. */
export function plaintextConnectServer(machine: Machine): Span | undefined {
  const hosts = shippedFiles(machine, CONNECT_HANDLER);
  if (hosts.length === 0 || filesMatching(machine, TLS_LISTENER).length > 0) return undefined;
  const calls = callsMatching(machine, PLAIN_LISTENER)
    .filter((found) => listensPlainly(machine, found))
    .map(({ call }) => call);
  const beside = calls.filter(({ at }) => hosts.includes(at.source));
  const main = [...beside, ...calls].find(({ at }) => !spanMatches(at, SIDE_PORT));
  return (main ?? beside[0])?.callee.at;
}
