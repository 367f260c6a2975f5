import type { FlawKind } from '../model/entry-point';
import { spanKey, spanText, type Span } from '../workspace/source-file';
import { switchOfFlaw } from './flaws';
import type { BypassMark, Verdict } from './verdict';
import { HANDLER, Walk, type Spelling } from './walk';

/** A guard that goes by the path is misled by another path which the router takes to the same handler. */

/** The path in some spelling, if a caller gets in with it. */
function admitted({ machine, route }: Walk, spelling: Spelling): string | undefined {
  const walk = new Walk(machine, route);
  walk.spelling = spelling;
  walk.state.defaults = 'kept';
  const { endings } = walk.run().state;
  const getsIn = endings.some(({ kind, path }) => kind === 'admitted' && path.marks.length === 0);
  return getsIn ? machine.inquiry.line.path : undefined;
}

function bypassBy(kind: FlawKind, example: string, at: Span): BypassMark[] {
  return [{ kind: 'bypass', id: spanKey(at), switches: [{ ...switchOfFlaw(kind), example }], at }];
}

function bySpelling(walk: Walk, step: number): BypassMark[] | undefined {
  const at = walk.state.pathTests.get(step);
  const spellings = (at && walk.route.spellings?.()) ?? [];
  const example = spellings.map((spelling) => admitted(walk, spelling)).findLast(Boolean);
  return at && example ? bypassBy('path-spelling', example, at) : undefined;
}

const LAST_PARAMETER = /^(.*\/)(?::\w+|\*)(?=\/|$)/;
const CATCH_ALL = /^(.*\/)\*$/;
/** A parameter with a pattern, in any router's syntax: `:id(\d+)`, `:id<int>`, `{id:[0-9]+}`. */
const CONSTRAINED = /\/(:\w+[(<{]|\{\w+:)/;
const MOST_SEARCHES_TRIED = 4;

/** A text that is added to a parameter's own value. Only a catch-all can hold a slash. */
function adding(text: string): Spelling {
  const parameter = text.includes('/') ? CATCH_ALL : LAST_PARAMETER;
  return (path) => path.replace(parameter, (_, start: string) => `${start}1${text}`);
}

function byParameter(walk: Walk, step: number, path: string): BypassMark[] | undefined {
  const searches = [...walk.state.pathSearches.values()]
    .filter((it) => it.step === step && adding(it.sample)(path) !== path)
    .slice(0, MOST_SEARCHES_TRIED);
  if (searches.length === 0 || CONSTRAINED.test(spanText(walk.route.at))) return undefined;
  for (const { sample, at } of searches) {
    const example = admitted(walk, adding(sample));
    if (example) return bypassBy('path-parameter', example, at);
  }
  return undefined;
}

/** Adds the bypasses, if a protected route's guard has tested the path and another one gets in. */
export function withOtherSpellings(verdict: Verdict, path: string): Verdict {
  const { walk, refusal, bypasses } = verdict;
  if (!refusal || refusal.step === HANDLER) return verdict;
  // Earlier middleware that tests the path, as for a web app's pages, is not worth more walks.
  const found = [bySpelling(walk, refusal.step), byParameter(walk, refusal.step, path)];
  return { ...verdict, bypasses: [...bypasses, ...found.filter((it) => it !== undefined)] };
}
