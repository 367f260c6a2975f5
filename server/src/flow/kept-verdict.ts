import type { Verdict } from './verdict';
import type { Link } from './walk';
import type { WalkState } from './walk-state';

/** A verdict as plain data and spans, which can outlast the machine that reached it. */
export interface KeptVerdict extends Omit<Verdict, 'walk'> {
  walk: { links: readonly Link[]; state: Pick<WalkState, 'endings' | 'routeFactsIn'> };
}

/** A framework's link may carry its values, and with them the whole machine. */
function keptLink({ name, role, at, definition, isGlobal, isSeparate, conditions }: Link): Link {
  return { name, role, at, definition, isGlobal, isSeparate, conditions };
}

export function keptVerdict({ walk: { links, state }, ...verdict }: Verdict): KeptVerdict {
  const { endings, routeFactsIn } = state;
  return { ...verdict, walk: { links: links.map(keptLink), state: { endings, routeFactsIn } } };
}
