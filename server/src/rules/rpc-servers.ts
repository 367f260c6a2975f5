import type { Link } from '../flow/walk';
import { isStandardService } from '../frameworks/rpc/methods';
import { spanKey, type Span } from '../workspace/source-file';
import { groupBy, type JudgedEntry } from './rule';

/** Causes that lie in an RPC server's set-up, and so are reported once and not for each method. */

export interface RpcServer {
  at: Span;
  /** With the gateway routes that lead to them, and without the standard services. */
  methods: JudgedEntry[];
}

function rpcServers(entries: readonly JudgedEntry[]): RpcServer[] {
  const served = entries.flatMap((entry) => {
    const { rpc, path } = entry.registration;
    return rpc && !isStandardService(path) ? [{ at: rpc.server, entry }] : [];
  });
  return groupBy(served, ({ at }) => spanKey(at)).map((group) => ({
    at: group[0].at,
    methods: group.map(({ entry }) => entry),
  }));
}

function checksNothing({ verdict }: JudgedEntry): boolean {
  const { access, intent, checks, lapse, unverified } = verdict;
  // Checking a password is a sign-in method's work, and guards no other.
  if (intent === 'sign-in') return true;
  const verifies = checks.some(({ credential }) => credential !== 'identity');
  return access === 'open' && !verifies && !lapse && !unverified;
}

export function unauthenticatedServers(entries: readonly JudgedEntry[]): RpcServer[] {
  return rpcServers(entries).filter(
    ({ methods }) =>
      methods.filter(({ entryPoint }) => entryPoint.kind === 'rpc').every(checksNothing) &&
      methods.some(({ verdict }) => verdict.access === 'open'),
  );
}

/** Interceptors that refuse unary calls, on a server whose streams pass no check. */
export function unaryOnlyGuards(
  entries: readonly JudgedEntry[],
): { guard: Link; streams: JudgedEntry[] }[] {
  return rpcServers(entries).flatMap(({ methods }) => {
    // A stream interceptor that tests the method's name has let this stream through on purpose.
    const streams = methods
      .filter(
        ({ registration, verdict }) =>
          registration.rpc?.isStream && !verdict.walk.state.routeFactsIn,
      )
      .filter((it) => it.verdict.access === 'open' && checksNothing(it));
    const guard = methods
      .map(({ verdict: { refusal, walk } }) => refusal && walk.links[refusal.step])
      .find((link) => link?.role === 'unary interceptor');
    return guard && streams.length > 0 ? [{ guard, streams }] : [];
  });
}

/** The open entry points that a finding about their server already accounts for. */
export function explainedByServer(entries: readonly JudgedEntry[]): Set<JudgedEntry> {
  return new Set([
    ...unauthenticatedServers(entries).flatMap(({ methods }) => methods),
    ...unaryOnlyGuards(entries).flatMap(({ streams }) => streams),
  ]);
}
