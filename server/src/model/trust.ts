import type { Location } from './location';

/** How a service learns who is calling. */
export interface Identity {
  /** What it does about its users. Checking a webhook's signature says nothing of that. */
  stance: 'verifies' | 'forwards' | 'looks-up' | 'none';
  verifiers: Verifier[];
  /** Its uses of an identity provider that verify nothing. */
  uses: ProviderUse[];
}

/** A place where a credential is checked. */
export interface Verifier extends Location {
  /** A kind, as in `EntryPoint.credentials`. */
  credential: string;
  /** Who issues the credential, if not the service itself. */
  provider?: string;
  /** The package that does the checking. Absent for the service's own code. */
  library?: string;
  /** Where the caller sends it: `the authorization header`. */
  input?: string;
  /** The variable that holds the secret. Never its value. */
  secret?: string;
  /** Any key of a list will do. */
  isKeyList?: boolean;
  /** Only tokens that start with this come here. */
  prefix?: string;
  limits: Limit[];
  /** The test that keeps a redirect in the same guard on the site. Its name is the caller's input. */
  returnCheck?: Named;
  /** The labels of the entry points that it protects. */
  protects: string[];
  /** It checks who sent a webhook, not who a user is. */
  isWebhook: boolean;
}

export interface Limit extends Location {
  kind: 'timeout' | 'token-size';
  /** Milliseconds or bytes. */
  amount: number;
}

export interface ProviderUse extends Location {
  provider: string;
  library: string;
  kind: 'forwards' | 'looks-up';
}

/** What a signed-in caller needs to get past one check. Its location is the test. */
export interface Requirement extends Location {
  /** Roles or permissions. */
  names: string[];
  needs: 'any' | 'all';
  /** Roles are ranked, and a higher one will do. */
  orHigher: boolean;
  /** Whoever owns the resource needs none of them. */
  orOwner: boolean;
}

/** What a service knows of roles, beyond what each entry point requires. */
export interface Authorization {
  tables: RoleTable[];
  /** The role of a user for whom none is found. */
  defaultRole?: Named;
  cache?: RoleCache;
  /** The call that fetches a user's role from another service, named as `Service/Method`. */
  rpc?: Named;
  toolTables: ToolTable[];
  /** Where the code names a role or a permission, in a declaration, a table or a check. */
  mentions: Named[];
}

export interface Named extends Location {
  name: string;
}

export interface RoleTable extends Location {
  /** `ranks` lists the roles from the lowest up, without permissions. */
  kind: 'permissions' | 'ranks';
  roles: { name: string; permissions: string[] }[];
}

export interface RoleCache extends Location {
  milliseconds: number;
}

/** Tools that one entry point dispatches by name, as an MCP server does. */
export interface ToolTable extends Location {
  tools: Tool[];
  /** The test that refuses a caller who lacks a tool's role. Absent if none was found. */
  enforcedAt?: Location;
}

export interface Tool extends Named {
  roles: string[];
}

/** The definition, in an env, compose or Kubernetes file, of a variable that a bypass reads. */
export type BypassVariable = Named;
