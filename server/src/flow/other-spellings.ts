import { spanKey } from '../workspace/source-file';
import { switchOfFlaw } from './flaws';
import type { Verdict } from './verdict';
import { HANDLER, Walk, type Spelling } from './walk';

/** A guard that picks its routes by their path misses a spelling which the router still accepts. */

/** The path in some spelling, if a caller gets in with it. */
function admitted({ machine, route }: Walk, spelling: Spelling): string | undefined {
  const walk = new Walk(machine, route);
  walk.spelling = spelling;
  walk.state.defaults = 'kept';
  const { endings } = walk.run().state;
  const getsIn = endings.some(({ kind, path }) => kind === 'admitted' && path.marks.length === 0);
  return getsIn ? machine.inquiry.line.path : undefined;
}

/** Adds the bypass, if a protected route's guard has matched the path and another spelling gets in. */
export function withOtherSpellings(verdict: Verdict): Verdict {
  const { walk, refusal, bypasses } = verdict;
  if (!refusal || refusal.step === HANDLER) return verdict;
  // Earlier middleware that tests the path, as for a web app's pages, is not worth more walks.
  const at = walk.state.pathTests.get(refusal.step);
  const spellings = (at && walk.route.spellings?.()) ?? [];
  const example = spellings.map((spelling) => admitted(walk, spelling)).findLast(Boolean);
  if (!at || !example) return verdict;
  const switches = [{ ...switchOfFlaw('path-spelling'), example }];
  return {
    ...verdict,
    bypasses: [...bypasses, [{ kind: 'bypass', id: spanKey(at), switches, at }]],
  };
}
