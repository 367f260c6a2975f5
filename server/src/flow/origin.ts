import type { Span } from '../workspace/source-file';

/** Where a value came from. Verdicts rest on this, not on what the code calls the value. */
export interface Origin {
  /** The parts of the request that it was made from. */
  inputs?: readonly CallerInput[];
  /** The configuration that it depends on. A constant holds its value under production defaults. */
  settings?: readonly Setting[];
  /** Read from a database, a cache or another service. */
  stored?: boolean;
  /** It is what a check gives a caller who has no credential: no user, `false`, an error. */
  check?: Check;
  /** It is known because of this route's own metadata, path or method. */
  route?: RouteFact;
  /** It came out of a call that could not be followed. */
  doubt?: Doubt;
  /** On the walk of a signed-in caller: it says who the caller is, or what they may do. */
  caller?: 'identity' | 'grant';
}

export type InputPlace =
  'request' | 'header' | 'cookie' | 'query' | 'param' | 'body' | 'method' | 'other';

export interface CallerInput {
  place: InputPlace;
  /** Absent for the whole collection, such as all headers. */
  name?: string;
  /** Where it was unpacked without being verified. The caller can choose what is inside. */
  decodedAt?: Span;
  /** It has gone through a call that could not be followed, which may have verified or replaced it. */
  isAltered?: boolean;
}

export interface Setting {
  name: string;
  kind: 'secret' | 'stage' | 'option';
  /** It is read straight from the environment, so it is one text and no list. */
  isText?: boolean;
  at: Span;
}

/** A credential check that fails for the anonymous caller. */
export interface Check {
  /** A kind from `credentials.ts`, or `identity` for a read of what only a verifier would set. */
  credential: string;
  /** It is not known whether failing gives `null`, `undefined` or `false`, so it equals each. */
  failsVaguely?: boolean;
  /** What is missing is Go's `nil` in an interface, which does not equal `""`. */
  givesNil?: boolean;
  /** One sentence for the evidence. */
  text: string;
  at: Span;
  /** The package that does the verifying. */
  library?: string;
  inputs?: readonly CallerInput[];
  /** The configured secret that it rests on. */
  secret?: Setting;
  /** The key that it rests on, where that is written in the code. It must never be shown. */
  literalKey?: string;
  /** Any item of a list of secrets will do. */
  isListed?: boolean;
  /** Set when the check is an ordinary comparison, which stops at the first difference. */
  comparison?: SecretComparison;
}

export interface SecretComparison {
  at: Span;
  input?: CallerInput;
  /** A variable's or field's name, never its value. Absent for a literal in the code. */
  secret?: string;
  /** The secret is one of a list. */
  membership: boolean;
}

export interface RouteFact {
  kind: 'decorator' | 'allowlist';
  name: string;
  /** A decorator's use. An allowlist has none until a condition tests it. */
  at?: Span;
  definition?: Span;
}

export interface Doubt {
  /** What could not be followed, as a phrase: `verify() from some-package`. */
  what: string;
  at: Span;
  symbol?: string;
  /** Nothing suggests authentication, so it counts ahead of the handler only. */
  weak?: boolean;
  /** It is about how the service was set up, and so the same for every caller. */
  isOfSetUp?: boolean;
}

export const NO_ORIGIN: Origin = Object.freeze({});

const MOST_SOURCES = 8;

function union<T>(
  a: readonly T[] | undefined,
  b: readonly T[] | undefined,
  same: (x: T, y: T) => boolean,
): readonly T[] | undefined {
  if (!a || !b) return a ?? b;
  const added = a === b ? [] : b.filter((y) => !a.some((x) => same(x, y)));
  return added.length === 0 && a.length <= MOST_SOURCES
    ? a
    : a.concat(added).slice(0, MOST_SOURCES);
}

function sameInput(a: CallerInput, b: CallerInput): boolean {
  return a.place === b.place && a.name === b.name && !a.decodedAt === !b.decodedAt;
}

export function joinOrigins(a: Origin, b: Origin): Origin {
  if (a === NO_ORIGIN || a === b) return b;
  if (b === NO_ORIGIN) return a;
  return {
    inputs: union(a.inputs, b.inputs, sameInput),
    settings: union(a.settings, b.settings, (x, y) => x.name === y.name),
    stored: a.stored || b.stored,
    check: a.check ?? b.check,
    route: a.route?.kind === 'decorator' ? a.route : (b.route ?? a.route),
    doubt: a.doubt && !a.doubt.weak ? a.doubt : (b.doubt ?? a.doubt),
    caller: a.caller === 'grant' ? a.caller : (b.caller ?? a.caller),
  };
}
