import type { EntryPoint } from './entry-point';
import type { Finding } from './finding';
import type { Location } from './location';
import type { Authorization, BypassVariable, Identity } from './trust';

/** Everything known about a workspace, as plain data in a deterministic order. */
export interface Analysis {
  services: Service[];
  entryPoints: EntryPoint[];
  findings: Finding[];
  edges: Edge[];
  /** The ends of edges that are not services. */
  outsiders: Outsider[];
  skipped: Skipped[];
}

export interface Service {
  name: string;
  /** Absolute folder. */
  root: string;
  language: 'typescript' | 'go' | 'other';
  frameworks: string[];
  /** The web frameworks that it uses whose entry points are not found, if there are any. */
  unmodelled?: string[];
  zone: Zone;
  /** These three are absent for a language that is not analysed. */
  identity?: Identity;
  authorization?: Authorization;
  bypassVariables?: BypassVariable[];
}

export type Zone = 'internet' | 'internal';

export interface Outsider {
  name: string;
  /** `unresolved` is an address that the workspace does not spell out. */
  kind: 'browser' | 'webhook-sender' | 'identity-provider' | 'external' | 'unresolved';
}

/** A call from one service or outsider to another. Its location is the caller's channel. */
export interface Edge extends Location {
  from: string;
  to: string;
  protocol: 'grpc' | 'http';
  /** `null` where the workspace does not tell. */
  tls: boolean | null;
  mutualTls?: boolean;
  /** What the caller attaches: a variable's name or `user token`. Never a value. */
  credential: string | null;
  /** The credential kinds that the callee checks on this edge; absent when not known. */
  calleeChecks?: string[];
}

export interface Skipped {
  file: string;
  reason: string;
}
