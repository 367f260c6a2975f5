import type { Span } from '../workspace/source-file';
import { usesFlaw } from './flaws';
import type { Machine } from './machine';
import { NO_ORIGIN } from './origin';
import { askText, mapText, RouteText } from './route-text';
import { constant, originOf, type Call, type Constant, type Value } from './values';

/** A guard that searches a request's URL finds whatever the caller puts in its query or parameters. */

/** Known by identity, so that what is cut or parsed from one is a plain path again. */
const wholeUrls = new WeakSet<Value>();

/** A route's path as a request's URL has it, where the caller's query string follows. */
export function asWholeUrl(path: Constant): Constant {
  const url =
    path instanceof RouteText ? path.withOrigin(path.origin) : constant(path.value, path.origin);
  wholeUrls.add(url);
  return url;
}

/** What a change of case makes of a text. */
export function recased<T extends Value | undefined>(text: Value, result: T): T | Constant {
  return wholeUrls.has(text) && result?.kind === 'constant' ? asWholeUrl(result) : result;
}

const EXTENSIONS = ['.js', '.css', '.png', '.html'];

/** A text that a pattern matches, for patterns that are little more than a list of such texts. */
function sampleOf(pattern: RegExp): string | undefined {
  const pieces = pattern.source.split('|').map((it) => it.replace(/\(\?:|[\\^$()]/g, ''));
  return [...pieces, ...EXTENSIONS].find((piece) => `/?${piece}`.search(pattern) !== -1);
}

function isPathInChain({ run: { walk } }: Machine, text: Value | undefined): boolean {
  return walk?.inHandler === false && originOf(text).route?.name === 'path';
}

/** `other-spellings.ts` tries the sample in the route's parameters. */
function noteSearch({ run: { walk } }: Machine, sample: string, at: Span): void {
  const key = `${walk?.step} ${sample}`;
  if (!walk?.pathSearches.has(key)) walk?.pathSearches.set(key, { sample, at, step: walk.step });
}

/** A guard takes the path's extension, and may exempt some. */
export function noteExtensionTest({ machine, at, args }: Call, path = args[0]): void {
  if (isPathInChain(machine, path)) for (const it of EXTENSIONS) noteSearch(machine, it, at);
}

/** A search of a text, which `name` and `sought` together stand for. */
export interface Search {
  name: string;
  sought: string | RegExp;
  finds(text: string): boolean;
}

/** The text that a guard searches. If it is a whole URL, the caller may add what is sought. */
export function searchedText<T extends Value>(
  machine: Machine,
  text: T,
  { name, sought, finds }: Search,
  at: Span,
): T | Constant {
  if (text.kind !== 'constant' || !isPathInChain(machine, text)) return text;
  const sample = typeof sought === 'string' ? sought : sampleOf(sought);
  if (!sample) return text;
  if (!wholeUrls.has(text)) {
    if (finds(`/1${sample}`)) noteSearch(machine, sample, at);
    return text;
  }
  const withQuery = (url: string): string => `${url}?${sample}`;
  const helps = askText(
    text,
    `query for ${name} ${sought}`,
    (url) => !finds(url) && finds(withQuery(url)),
  );
  const isAdded = helps && usesFlaw(machine, 'query-string', at);
  return isAdded ? mapText(text, `?${sample}`, withQuery, NO_ORIGIN) : text;
}
