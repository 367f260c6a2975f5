import type { BypassKind } from '../model/entry-point';
import type { Span } from '../workspace/source-file';
import type { Doubt, RouteFact } from './origin';

/** What one way through the code has assumed and done. It is never changed in place. */
export interface Path {
  /** The outcome of each unknown that was tested, so that testing it again agrees. */
  facts: readonly Fact[];
  marks: readonly Mark[];
  /** A credential was found missing or wrong in the current guard or handler. */
  denied: boolean;
  /** The response status set so far. */
  status?: number;
  /** Where a response was sent. */
  sentAt?: Span;
  /** The last statement was an early return that followed a denial. */
  leftEarly?: boolean;
  /** A denial has kept a wrapper in the handler from calling the function that it holds. */
  skippedLayer?: boolean;
  /** A check that fails has been started, and nothing has awaited it yet. */
  pendingCheck?: Span;
  /** A check that failed and was not acted on. */
  lapse?: Lapse;
  /**
   * What has been done to stored data since a denial: a read by a link or past a flaw, a handler's write, or a write
   * that it makes whatever the check gave.
   */
  work?: 'read' | 'write' | 'write regardless';
  /** The last `return` or `throw`, for the evidence. */
  exitAt?: Span;
  /** Reads of stored data so far in the handler. */
  reads: number;
}

export interface Fact {
  key: string;
  choice: number;
}

/** After an unknown's key: the fact that it is no error, where errors are values. */
export const SUCCEEDS = ' succeeds';

/** An assumption that keeps a path from counting as an ordinary anonymous request. */
export type Mark =
  /** `side` tells apart the two branches on one unfollowed result. */
  | { kind: 'doubt'; id: string; side?: boolean; doubt: Doubt }
  | { kind: 'bypass'; id: string; switches: readonly Switch[]; at: Span }
  /** The path supposes that the route lacked this marker, to learn whether it matters. */
  | { kind: 'without'; id: string; fact: RouteFact };

export interface Switch {
  kind: BypassKind;
  name: string;
  /** The setting whose value a header or parameter must have. */
  expects?: string;
  /** A path that gets in. */
  example?: string;
}

export interface Lapse {
  /** `continues`: a refusal was sent, and the code went on. */
  kind: 'unawaited' | 'dropped' | 'continues';
  at: Span;
}

export const START: Path = {
  facts: [],
  marks: [],
  denied: false,
  status: undefined,
  sentAt: undefined,
  leftEarly: undefined,
  skippedLayer: undefined,
  pendingCheck: undefined,
  lapse: undefined,
  work: undefined,
  exitAt: undefined,
  reads: 0,
};

/** Spelled out, since a spread is several times slower and gives paths of many shapes. */
export function changed(path: Path, change: Partial<Path>): Path {
  const copy: Record<keyof Path, unknown> & Path = {
    facts: path.facts,
    marks: path.marks,
    denied: path.denied,
    status: path.status,
    sentAt: path.sentAt,
    leftEarly: path.leftEarly,
    skippedLayer: path.skippedLayer,
    pendingCheck: path.pendingCheck,
    lapse: path.lapse,
    work: path.work,
    exitAt: path.exitAt,
    reads: path.reads,
  };
  return Object.assign(copy, change);
}

export function marksOf<Kind extends Mark['kind']>(
  marks: readonly Mark[],
  kind: Kind,
): Extract<Mark, { kind: Kind }>[] {
  return marks.filter((mark): mark is Extract<Mark, { kind: Kind }> => mark.kind === kind);
}

function covers(marks: readonly Mark[], mark: Mark): boolean {
  // One doubt is as good as another: the verdict names only the first.
  for (const other of marks)
    if (other.kind === mark.kind && (mark.kind === 'doubt' || other.id === mark.id)) return true;
  return false;
}

/** Whether a path with the first marks assumes no more than one with the second. */
export function implies(wider: readonly Mark[], narrower: readonly Mark[]): boolean {
  if (wider === narrower) return true;
  for (const mark of wider) if (!covers(narrower, mark)) return false;
  return true;
}

export function hasFact(facts: readonly Fact[], { key, choice }: Fact): boolean {
  for (const fact of facts) if (fact.choice === choice && fact.key === key) return true;
  return false;
}

export function sharedFacts(paths: readonly Pick<Path, 'facts'>[]): readonly Fact[] {
  let shared = paths[0]?.facts ?? [];
  for (const { facts } of paths) {
    if (facts === shared) continue;
    // Paths that fork from one another start with the same facts.
    shared = shared.filter((fact, index) => facts[index] === fact || hasFact(facts, fact));
  }
  return shared;
}
