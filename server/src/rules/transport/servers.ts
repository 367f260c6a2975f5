import type { Machine } from '../../flow/machine';
import { filesMatching } from '../../frameworks/framework';
import { lastNameIn } from '../../ir/traverse';
import { spanText, type Span } from '../../workspace/source-file';
import {
  branchesAround,
  callsMatching,
  encloses,
  isDevelopmentOnly,
  libraryCalls,
  libraryOf,
  valueAt,
  type LibrarySite,
} from '../sites';

/** Servers that are plaintext because of what their set-up leaves out. */

const GRPC_GO = 'google.golang.org/grpc';

/** TLS that is ended in the same process, ahead of the RPC server. */
const TLS_LISTENER =
  /\btls\.(Listen|NewListener)\(|\b(ListenAnd)?ServeTLS\(|\b(Run|Start|StartAuto|Listen)TLS\(|\bcreateSecureServer\(|\bhttps\.createServer\(|\bhttps: *[{\w]|import \{[^}]*createServer[^}]*\} from ['"](node:)?https/;

/** A gRPC server listens by itself, unless it is handed a listener or mounted as a handler. */
const TLS_UNDER_GRPC = /\btls\.(Listen|NewListener)\(|\b[gG](rpc|RPC)\w*\.ServeHTTP\(/;

function hasTlsListener(machine: Machine): boolean {
  return filesMatching(machine, TLS_LISTENER).length > 0;
}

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

export function plaintextGrpcGoServers(machine: Machine): PlaintextServer[] {
  if (machine.project.language !== 'go') return [];
  const servers = grpcGoCalls(machine, /(?<=grpc\w*\.)NewServer\(/gi);
  if (servers.length === 0 || filesMatching(machine, TLS_UNDER_GRPC).length > 0) return [];
  const everyOption = grpcGoCalls(machine, /\bCreds\(/g);
  return servers.flatMap((server): PlaintextServer[] => {
    const { at } = server.call;
    if (isDevelopmentOnly(machine, server.site, at)) return [];
    const owner = server.site.functions[0]?.node;
    const reach = takesOptionsFromElsewhere(machine, server) ? (owner?.at ?? at) : at;
    const own = everyOption.filter(({ call }) => encloses(reach, call.at));
    const options = own.length > 0 || reach === at ? own : everyOption;
    const isHandedOptions =
      reach !== at &&
      /ServerOption/.test(owner?.parameters.map((it) => spanText(it.at)).join() ?? '');
    if (options.length === 0)
      return isHandedOptions && machine.project.kind === 'library' ? [] : [{ at }];
    const [optIn, ...others] = options;
    return optIn && others.length === 0 && isOptIn(machine, optIn, at)
      ? [{ at, optIn: optIn.call.at }]
      : [];
  });
}

const CONNECT_HANDLER =
  /\b(connectNodeAdapter|expressConnectMiddleware)\(|\bregister\(\s*fastifyConnectPlugin|connect\.New\w+Handler\(/;
const PLAIN_LISTENER = /\b(createServer|ListenAndServe|Serve)\(|(?<=\.)listen\(/g;

function listens(machine: Machine, { call, site }: Pick<LibrarySite, 'call' | 'site'>): boolean {
  if (isDevelopmentOnly(machine, site, call.at)) return false;
  if (/pprof|metrics|debug|health|grpcS|, nil\)/i.test(spanText(call.at))) return false;
  return (
    lastNameIn(call.callee) !== 'Serve' || libraryOf(machine, call.callee, site)?.module !== GRPC_GO
  );
}

/** Connect has no transport of its own: TLS belongs to the HTTP server that hosts its handlers. */
export function plaintextConnectServer(machine: Machine): Span | undefined {
  const hosts = filesMatching(machine, CONNECT_HANDLER);
  if (hosts.length === 0 || hasTlsListener(machine)) return undefined;
  const listeners = callsMatching(machine, PLAIN_LISTENER)
    .filter((found) => listens(machine, found))
    .map(({ call }) => call.callee.at);
  return listeners.find(({ source }) => hosts.includes(source)) ?? listeners[0];
}
