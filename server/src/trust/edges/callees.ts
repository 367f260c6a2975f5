import type { EntryPoint } from '../../model/entry-point';
import { isStandardService } from '../../frameworks/rpc/methods';
import { shortName } from '../../languages/proto/service';
import { ancestors, isInside } from '../../workspace/paths';
import type { Project, WorkspaceView } from '../../workspace/types';
import { isLoopback, isPublicHost, type OutgoingCall, type Target } from './outgoing';

/** A service, with what is known of how it is reached. */
export interface Party {
  project: Project;
  entryPoints: EntryPoint[];
  calls: OutgoingCall[];
  /** The ports that its code names for listening on. */
  listensOn: number[];
}

export interface Callee {
  party: Party;
  /** The address that leads there, if one does. */
  target?: Target;
}

/** The proto service of an RPC's path. */
function serviceOfPath(path: string): string {
  return path.split('/')[1] ?? '';
}

/** A name with no package stands for that service in any package. */
export function isMethodOf({ kind, path }: EntryPoint, service: string): boolean {
  const own = serviceOfPath(path);
  const areBothFull = own.includes('.') && service.includes('.');
  return kind === 'rpc' && (areBothFull ? own === service : shortName(own) === shortName(service));
}

/** Finds the service that answers a call. Where several could, there is no answer. */
export class Callees {
  constructor(
    private readonly workspace: WorkspaceView,
    private readonly parties: readonly Party[],
  ) {}

  of(caller: Party, { address, rpc }: OutgoingCall): Callee | undefined {
    const addressed = address.targets.flatMap((target) => {
      const party = this.only(caller, this.at(target));
      return party ? [{ party, target }] : [];
    });
    if (!rpc) return addressed[0];

    const servers = this.parties.filter(
      ({ entryPoints }) =>
        !isStandardService(rpc.service) && entryPoints.some((it) => isMethodOf(it, rpc.service)),
    );
    const confirmed = addressed.find(
      ({ party }) => servers.includes(party) || party.project.language === 'other',
    );
    const isLocal = !address.setting && address.targets.every(({ host }) => isLoopback(host));
    const server = isLocal && servers.includes(caller) ? caller : this.only(caller, servers);
    return confirmed ?? (server ? { party: server } : addressed[0]);
  }

  private at({ host, port }: Target): Party[] {
    if (isLoopback(host)) return port === undefined ? [] : this.onPort(port);
    const hosts = (name: string): Party[] =>
      this.parties.filter(({ project }) => this.workspace.hostNames(project).includes(name));
    // Kubernetes adds the namespace and more to a Service's name.
    const name = isPublicHost(host) ? host : (host.split('.')[0] ?? host);
    const deployed = [hosts(host), hosts(name)].find((found) => found.length > 0);
    return deployed ?? this.parties.filter(({ project }) => project.name === name);
  }

  private onPort(port: number): Party[] {
    const { workspace, parties } = this;
    const isOwnPort = ({ name, value }: { name: string; value: string }): boolean =>
      /^((APP|HTTP|SERVER|API)_)?PORT$/.test(name) && Number(value) === port;
    const tests: ((party: Party) => boolean)[] = [
      ({ project }) => workspace.exposure(project)?.localPorts.includes(port) === true,
      ({ project }) => workspace.environment(project).some(isOwnPort),
      ({ listensOn }) => listensOn.includes(port),
    ];
    return tests.map((test) => parties.filter(test)).find((found) => found.length > 0) ?? [];
  }

  /** Of several, the only one in the smallest folder that has the caller and any of them. */
  private only(caller: Party, candidates: Party[]): Party | undefined {
    if (candidates.length <= 1) return candidates[0];
    const others = candidates.filter((party) => party !== caller);
    for (const folder of ancestors(caller.project.root)) {
      const inside = others.filter(({ project }) => isInside(project.root, folder));
      if (inside.length > 0) return inside.length === 1 ? inside[0] : undefined;
    }
    return undefined;
  }
}
