import type { Span } from '../workspace/source-file';
import type { SecretComparison } from './origin';

/** What the evaluator saw in passing that outlasts one request. */
export class Observations {
  /** Early-exit comparisons that turned an anonymous caller away, by their place. */
  readonly comparisons = new Map<string, SecretComparison>();
  /** The literal of `process.env.SECRET ?? 'literal'`, by the setting's name. */
  readonly secretFallbacks = new Map<string, Span>();
  /** Tests of the path or method behind which no credential is looked at, by their place. */
  readonly idleRouteTests = new Set<string>();
}
