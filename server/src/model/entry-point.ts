import type { Evidence, Location } from './location';
import type { Requirement } from './trust';

export type Access = 'protected' | 'public' | 'open' | 'unknown';

export type EntryKind = 'http' | 'rpc' | 'function';

/** A route, RPC or server function. Its location is the registration, or an RPC's handler. */
export interface EntryPoint extends Location {
  service: string;
  framework: string;
  kind: EntryKind;
  /** Only for `http`; `ANY` stands for every method. */
  method?: string;
  path: string;
  access: Access;
  /** A few words for a lens: `Clerk session`, `@Public`, `sign-in`. May be empty. */
  reason: string;
  /** The kinds of credential that are checked, such as `clerk-session` or `api-key`. */
  credentials: string[];
  /** The roles and permissions that `requirements` name. */
  roles: string[];
  requirements?: Requirement[];
  bypasses: Bypass[];
  /** The steps that decided the verdict, in order. */
  evidence: Evidence[];
  /** Everything that runs ahead of the handler, in order. */
  chain: ChainStep[];
  /** The opt-out that makes a `public` entry point public. */
  marker?: Marker;
  /** What could not be followed, when `access` is `unknown`. */
  unfollowed?: Unfollowed;
}

/** A guard, middleware or interceptor. Its location is where it is attached. */
export interface ChainStep extends Location {
  name: string;
  /** How it comes to run: `global guard`, `middleware`, `method guard`. */
  role: string;
  /** What it does with an anonymous caller. */
  effect: 'refuses' | 'passes' | 'unknown' | 'not-reached';
  /** It is not attached under production defaults: these settings would attach it. */
  attachedBy?: string;
  /** The name in its declaration, when that is in the workspace. */
  definition?: Location;
}

/** What is said of a step that has `attachedBy`. */
export function offUnless(settings: string): string {
  return `is off unless ${settings} turns it on`;
}

/** A decorator or allowlist match that lets anonymous callers in on purpose. */
export interface Marker extends Location {
  kind: 'decorator' | 'allowlist' | 'directive';
  /** As the user wrote it: `@Public`. */
  name: string;
  definition?: Location;
}

/** The ways past a guard that its author has not meant. Each is tried with no other switch. */
const FLAW_KINDS = [
  'outage',
  'query-string',
  'path-spelling',
  'path-parameter',
  'inherited-key',
] as const;

export type FlawKind = (typeof FLAW_KINDS)[number];

export type BypassKind =
  'variable' | 'stage' | 'missing-secret' | 'header' | 'query' | 'options' | FlawKind;

export function isFlaw(kind: BypassKind): kind is FlawKind {
  return FLAW_KINDS.some((it) => it === kind);
}

/** A branch that admits a caller with no credential. Its location is the condition. */
export interface Bypass extends Location {
  kind: BypassKind;
  /** The variable, header or parameter that turns it on, or a few words for a flaw. Never a value. */
  switch: string;
  /** The variable whose value a header or parameter must have. */
  expects?: string;
  /** For `path-spelling` and `path-parameter`: a path that gets in. */
  example?: string;
  /** False when a stage or `OPTIONS` confines it. */
  inProduction: boolean;
}

/** The variables among the things that turn a bypass on. */
export function variablesOf({ kind, switch: names, expects }: Bypass): string[] {
  const all = kind === 'options' || isFlaw(kind) ? [] : names.split(' + ');
  const isSent = kind === 'header' || kind === 'query';
  return [...(isSent ? all.slice(0, -1) : all), ...(expects ? [expects] : [])];
}

export interface Unfollowed extends Evidence {
  /** The library export that a declaration would name, as `module#export`. */
  symbol?: string;
}

/** `GET /orders`, `/shop.Orders/List` or `createOrder`. */
export function entryLabel(entry: Pick<EntryPoint, 'method' | 'path'>): string {
  return entry.method ? `${entry.method} ${entry.path}` : entry.path;
}
