import type { FlawKind } from '../model/entry-point';
import { spanKey, type Span } from '../workspace/source-file';
import { isFullySwitched, isPresent, markBypass } from './branches';
import { choose, once } from './explore';
import type { Machine } from './machine';
import { NO_ORIGIN } from './origin';
import type { Switch } from './path';
import { askText, mapText, RouteText } from './route-text';
import { PathEnded } from './signals';
import { isChosenFreely } from './unsent';
import { constant, isTyped, type Constant, type Obj, type Opaque, type Value } from './values';
import type { WalkState } from './walk-state';

/** Ways past a guard that its author has not meant. One that lets the caller in is a bypass. */

const SWITCHES: Record<FlawKind, string> = {
  outage: 'failed look-up',
  'query-string': 'query string',
  'path-spelling': 'path spelling',
  'inherited-key': 'inherited key',
};

export function switchOfFlaw(kind: FlawKind): Switch {
  return { kind, name: SWITCHES[kind] };
}

/** A loop may come to one place hundreds of times, and its first turns are as good as any. */
const MOST_TRIES = 3;

function isWorthTrying({ flawTries }: WalkState, at: Span): boolean {
  const tries = flawTries.get(at) ?? 0;
  flawTries.set(at, tries + 1);
  return tries < MOST_TRIES;
}

/** Forks off a path on which the flaw is used. Only the walk for a verdict tries one. */
function usesFlaw(machine: Machine, kind: FlawKind, at: Span): boolean {
  const { walk, tape, path } = machine.run;
  if (!tape || !walk || walk.watcher || walk.supposing) return false;
  const thrown = path.marks.find((mark) => mark.kind === 'bypass');
  if (thrown) return thrown.id === spanKey(at);
  if (isFullySwitched(machine) || !once(machine, () => isWorthTrying(walk, at))) return false;
  if (choose(machine, 2) === 0) return false;
  markBypass(machine, [switchOfFlaw(kind)], at);
  return true;
}

/** Whether a store or service that is asked about a credential gives an error, and no answer. */
export function isDown(machine: Machine, at: Span): boolean {
  return usesFlaw(machine, 'outage', at);
}

/** Whether the caller sends a key that every object literal inherits, such as `constructor`. */
export function sendsInheritedKey(machine: Machine, table: Obj, key: Opaque, at: Span): boolean {
  const isLiteral = table.shape === 'record' && table.at && !isTyped(table);
  if (!isLiteral || table.cells.has('__proto__') || !isChosenFreely(key)) return false;
  if (!usesFlaw(machine, 'inherited-key', at)) return false;
  if (!isPresent(machine, key, at)) throw new PathEnded();
  return true;
}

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

/** A text that a pattern matches, for patterns that are little more than a list of such texts. */
function sampleOf(pattern: RegExp): string | undefined {
  const pieces = pattern.source.split('|').map((it) => it.replace(/\(\?:|[\\^$()]/g, ''));
  return pieces.find((piece) => `/?${piece}`.search(pattern) !== -1);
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
  if (text.kind !== 'constant' || !wholeUrls.has(text) || machine.run.walk?.inHandler) return text;
  const sample = typeof sought === 'string' ? sought : sampleOf(sought);
  if (!sample) return text;
  const withQuery = (url: string): string => `${url}?${sample}`;
  const helps = askText(
    text,
    `query for ${name} ${sought}`,
    (url) => !finds(url) && finds(withQuery(url)),
  );
  const isAdded = helps && usesFlaw(machine, 'query-string', at);
  return isAdded ? mapText(text, `?${sample}`, withQuery, NO_ORIGIN) : text;
}
