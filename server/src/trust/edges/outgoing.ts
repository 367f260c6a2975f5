import type { Location } from '../../model/location';

/** What one project knows of a call that it makes. Who answers is settled when all are known. */
export interface OutgoingCall {
  protocol: 'grpc' | 'http';
  /** The channel, or the request. */
  at: Location;
  address: Address;
  /** What the channel's credentials say. Without it, the address's scheme decides. */
  tls?: boolean;
  mutualTls?: boolean;
  credential: string | null;
  /** For an RPC client: the proto service, with its package if known, and the methods called. */
  rpc?: { service: string; methods: string[] };
}

export interface Address {
  /** What the deployment files and the code make of it, the most authoritative first. */
  targets: Target[];
  /** The variable that it is read from. */
  setting?: string;
  scheme?: string;
  /** The known start of the path. */
  path?: string;
}

export interface Target {
  scheme?: string;
  host: string;
  port?: number;
}

export const USER_TOKEN = 'user token';

export const NO_ADDRESS: Address = { targets: [] };

export function isKnown({ targets, setting }: Address): boolean {
  return targets.length > 0 || setting !== undefined;
}

export function isLoopback(host: string): boolean {
  return /^(localhost|127(\.\d+){3}|0\.0\.0\.0|\[::1?\]|host\.docker\.internal)$/.test(host);
}

/** A name in public DNS, as opposed to one that only a private network resolves. */
export function isPublicHost(host: string): boolean {
  return (
    /\.[a-z]{2,}$/.test(host) && !/\.(svc|local|localhost|internal|default|consul)$/.test(host)
  );
}
