import type { Verdict } from './verdict';
import type { Link } from './walk';
import type { WalkState } from './walk-state';

/** A verdict as plain data and spans, which can outlast the machine that reached it. */
export interface KeptVerdict extends Omit<Verdict, 'walk'> {
  walk: { links: readonly Link[]; state: Pick<WalkState, 'endings' | 'routeFactsIn'> };
}

export function keptVerdict({ walk: { links, state }, ...verdict }: Verdict): KeptVerdict {
  const { endings, routeFactsIn } = state;
  return { ...verdict, walk: { links, state: { endings, routeFactsIn } } };
}
