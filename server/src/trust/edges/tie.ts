import type { Edge, Outsider } from '../../model/analysis';
import type { EntryPoint } from '../../model/entry-point';
import { compareLocations, compareText } from '../../model/location';
import { patternCovers } from '../../frameworks/paths';
import { groupBy } from '../../rules/rule';
import type { WorkspaceView } from '../../workspace/types';
import { Callees, isMethodOf, type Callee, type Party } from './callees';
import { isLoopback, isPublicHost, USER_TOKEN, type OutgoingCall } from './outgoing';

/** Past this many of one kind, a service's outsiders are drawn as one. */
const MOST_OUTSIDERS = 3;
const GROUP_NAMES = { external: 'third-party APIs', unresolved: 'unresolved addresses' };

const MACHINE_CREDENTIALS = ['api-key', 'basic', 'hmac', 'shared-secret'];

type Far = Outsider & { kind: keyof typeof GROUP_NAMES };

interface Tied {
  from: string;
  call: OutgoingCall;
  callee?: Callee;
  outsider?: Far;
}

function outsiderOf({ address, rpc }: OutgoingCall): Far | undefined {
  const { targets, setting } = address;
  const [first] = targets;
  const isThirdParty = first && isPublicHost(first.host);
  // A third party that the code spells out is no part of the deployment.
  if (isThirdParty) return setting || rpc ? { name: first.host, kind: 'external' } : undefined;
  const written =
    first && (isLoopback(first.host) && first.port ? `${first.host}:${first.port}` : first.host);
  const name = setting ?? rpc?.service ?? written;
  return name === undefined ? undefined : { name, kind: 'unresolved' };
}

function grouped(tied: Tied[]): Tied[] {
  const isCrowded = (kind: Far['kind']): boolean =>
    new Set(tied.flatMap(({ outsider }) => (outsider?.kind === kind ? [outsider.name] : []))).size >
    MOST_OUTSIDERS;
  return tied.map((each) => {
    const kind = each.outsider?.kind;
    return kind && isCrowded(kind)
      ? { ...each, outsider: { kind, name: GROUP_NAMES[kind] } }
      : each;
  });
}

function tlsOf({ call, callee }: Tied): boolean | null {
  const scheme = (callee?.target ?? call.address.targets[0] ?? call.address).scheme;
  return call.tls ?? (scheme === 'https' || (scheme === 'http' ? false : null));
}

/** The callee's entry points that a call may reach. */
function reached({ call: { rpc, address, credential }, callee }: Tied): EntryPoint[] {
  const all = callee?.party.entryPoints ?? [];
  if (rpc) {
    const served = all.filter((entry) => isMethodOf(entry, rpc.service));
    const called = served.filter(({ path }) =>
      rpc.methods.some((name) => path.endsWith(`/${name}`)),
    );
    return called.length > 0 ? called : served;
  }
  const routes = all.filter(({ kind }) => kind === 'http');
  const { path = '' } = address;
  const named = routes.filter((route) =>
    path.endsWith('/') ? route.path.startsWith(path) : patternCovers(route.path, path),
  );
  if (path.length > 1 && named.length > 0) return named;
  // With no path to go by, a credential is for the routes that take its sort.
  const fitting = routes.filter(({ credentials }) =>
    credentials.some((kind) => MACHINE_CREDENTIALS.includes(kind) === (credential !== USER_TOKEN)),
  );
  if (credential && fitting.length > 0) return fitting;
  const areAlike = new Set(routes.map(({ access }) => access === 'protected')).size === 1;
  return areAlike ? routes : [];
}

function checksOf(entries: EntryPoint[]): string[] | undefined {
  const kinds = [...new Set(entries.flatMap((entry) => entry.credentials))].sort();
  const isKnown = entries.length > 0 && entries.every(({ access }) => access !== 'unknown');
  return kinds.length > 0 || isKnown ? kinds : undefined;
}

function edgeOf(group: [Tied, ...Tied[]]): Edge {
  const [first] = group;
  const { from, call, callee, outsider } = first;
  const calleeChecks = checksOf(group.flatMap(reached));
  const tls = tlsOf(first);
  const isMutual = call.mutualTls || calleeChecks?.includes('client-certificate');
  return {
    from,
    to: callee?.party.project.name ?? outsider?.name ?? '',
    protocol: call.protocol,
    tls,
    ...(tls && isMutual && { mutualTls: true }),
    credential: call.credential,
    ...(calleeChecks && { calleeChecks }),
    ...call.at,
  };
}

/** Calls that differ only in their place are one edge, except that each plaintext channel keeps its own. */
function mechanismOf(tied: Tied): string {
  const { from, call, callee, outsider } = tied;
  const channel = call.rpc && tlsOf(tied) === false && [call.at.file, call.at.line];
  return JSON.stringify([
    from,
    callee?.party.project.name,
    outsider?.name,
    tlsOf(tied),
    call.credential,
    channel,
  ]);
}

/** Ties each service's calls to the services that answer them. */
export function tieEdges(
  workspace: WorkspaceView,
  parties: readonly Party[],
): { edges: Edge[]; outsiders: Outsider[] } {
  const callees = new Callees(workspace, parties);
  const names = new Set(parties.map(({ project }) => project.name));
  const tied = parties.flatMap((caller) =>
    grouped(
      caller.calls
        .toSorted((a, b) => compareLocations(a.at, b.at))
        .flatMap((call): Tied[] => {
          const from = caller.project.name;
          const callee = callees.of(caller, call);
          if (callee) return callee.party === caller ? [] : [{ from, call, callee }];
          const outsider = outsiderOf(call);
          return outsider && !names.has(outsider.name) ? [{ from, call, outsider }] : [];
        }),
    ),
  );
  const edges = groupBy(tied, mechanismOf).map(edgeOf);
  const outsiders = tied.flatMap(({ outsider }) => outsider ?? []);
  return {
    edges: edges.sort(
      (a, b) => compareText(a.from, b.from) || compareText(a.to, b.to) || compareLocations(a, b),
    ),
    outsiders: groupBy(outsiders, ({ name }) => name)
      .map(([first]) => first)
      .sort((a, b) => compareText(a.name, b.name)),
  };
}
