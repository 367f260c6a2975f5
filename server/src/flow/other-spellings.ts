import { spanKey } from '../workspace/source-file';
import { switchOfFlaw } from './flaws';
import type { Verdict } from './verdict';
import { HANDLER, Walk, type Spelling } from './walk';

/** A guard that picks its routes by their path misses a spelling which the router still accepts. */

function admits({ machine, route }: Walk, spelling: Spelling): boolean {
  const walk = new Walk(machine, route);
  walk.spelling = spelling;
  walk.state.defaults = 'kept';
  const { endings } = walk.run().state;
  return endings.some(({ kind, path }) => kind === 'admitted' && path.marks.length === 0);
}

/** Adds the bypass, if a protected route's guard has matched the path and another spelling gets in. */
export function withOtherSpellings(verdict: Verdict): Verdict {
  const { walk, refusal, bypasses } = verdict;
  if (!refusal || refusal.step === HANDLER) return verdict;
  const [, at] = [...walk.state.pathTests].findLast(([step]) => step <= refusal.step) ?? [];
  if (!at || !walk.route.spellings?.().some((spelling) => admits(walk, spelling))) return verdict;
  const switches = [switchOfFlaw('path-spelling')];
  return {
    ...verdict,
    bypasses: [...bypasses, [{ kind: 'bypass', id: spanKey(at), switches, at }]],
  };
}
