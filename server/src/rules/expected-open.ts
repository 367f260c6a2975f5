import { wordsOf } from '../flow/credentials';
import type { Machine } from '../flow/machine';
import { marksOf } from '../flow/path';
import { saysNotThere } from '../flow/switched-off';
import { HANDLER } from '../flow/walk';
import type { Ending } from '../flow/walk-state';
import { filesMatching } from '../frameworks/framework';
import { isBuiltForTesting } from '../languages/go/constraints';
import type { EntryPoint } from '../model/entry-point';
import { spanMatches, spanText } from '../workspace/source-file';
import type { JudgedEntry } from './rule';

/** The open entry points that a developer would not want to be warned of. */

const FOR_EVERYONE =
  /\b(health\w*|healthz|heartbeat|livez?|liveness|readyz?|readiness|ping|alive|status|version|\w*info|rss|avatars?|robots|sitemap|favicon|\w*manifest|static|assets?|logos?|icons?|docs?|swagger|openapi|well known|public|callback|csrf|captcha|og|unsubscribe)\b/;

const STATIC_FILE = /\.(html?|xml|txt|md|ico|png|jpe?g|webp|svg|css|js|woff2?|ttf|wasm)$/;
/** Lists that a sign-up form or a landing page shows, and where a payment page sends the buyer back. */
const SHOWN_TO_VISITORS =
  /^(tags|currencies|countries|languages|locales|timezones)$|^config\b|\bcheckout( success| cancel)?$/;
/** Signing up or in, a visitor's forms, and what a browser reports by itself. */
const SENT_BY_VISITORS =
  /^(users?|accounts?|sessions? (github|google|apple|password)|contact( us)?|newsletter( subscribe)?|waitlist|mcp token|csp reports?)$|^(public|unsubscribe|captcha)\b|\bcaptcha$/;

export function isRead({ entryPoint: { method }, registration }: JudgedEntry): boolean {
  return registration.isRead ?? (method === 'GET' || method === 'HEAD');
}

/** Health checks, static files and plain pages are open in nearly every service. */
function isForEveryone({ registration, entryPoint }: JudgedEntry): boolean {
  const { kind, method = 'ANY', path } = entryPoint;
  if (registration.isContent || method === 'OPTIONS') return true;
  if (kind === 'rpc') return path.startsWith('/grpc.');
  const words = wordsOf(path.replace(/:\w+/g, ''))
    .replace(/\b(api|v\d+)\b/g, '')
    .trim();
  // Signing out.
  if (method === 'DELETE') return /\/sessions?\/?$/.test(path) && /^sessions?$/.test(words);
  if (!['GET', 'HEAD', 'ANY'].includes(method))
    return method === 'POST' && SENT_BY_VISITORS.test(words);
  return (
    words === '' ||
    FOR_EVERYONE.test(words) ||
    SHOWN_TO_VISITORS.test(words) ||
    STATIC_FILE.test(path)
  );
}

/** One path that carries many operations, which have their own verdicts or their own checks. */
function delegates({ entryPoint, registration }: JudgedEntry, all: EntryPoint[]): boolean {
  const { path, framework } = entryPoint;
  if (/\/trpc(\/\*|\/:\w+)?$/.test(path)) return true;
  if (
    /\/(mcp|graphql)(\/\*)?$/.test(path) &&
    /\bauthorization\b['"`\]) ;,]/i.test(registration.at.source.text)
  )
    return true;
  const isBehind = (other: EntryPoint): boolean =>
    other.framework !== framework && other.path.startsWith(path.slice(0, -1));
  return path.endsWith('*') && all.some(isBehind);
}

function isOutsideProduction({ path }: Ending): boolean {
  const switches = marksOf(path.marks, 'bypass').flatMap((mark) => mark.switches);
  return switches.some(({ kind }) => kind === 'stage');
}

/** It is not there in production, or it answers ahead of its own check and reads nothing. */
function givesNothing({ verdict: { walk, answersEarly }, entryPoint }: JudgedEntry): boolean {
  const endings = walk.state.endings.filter(({ step }) => step === HANDLER);
  const admitted = endings.filter(({ kind }) => kind === 'admitted');
  if (admitted.length === 0) return endings.every(saysNotThere);
  if (admitted.every(isOutsideProduction)) return true;
  // Under another method, the same handler may do its work without that check.
  return answersEarly === true && entryPoint.method !== 'ANY';
}

const CALLEE = /([\w$]+(?:\(\)\)?)?\.)?([\w$]+)\(/g;
const ON_OWN_BROWSER = /^((get|set|delete)Cookie|cookies|redirect|revalidate(Path|Tag))$/;

/** A server function that only keeps a preference in a cookie, or navigates. */
function touchesOnlyCaller({ entryPoint, verdict: { handlerAt } }: JudgedEntry): boolean {
  if (entryPoint.kind !== 'function' || !handlerAt) return false;
  const body = spanText(handlerAt).replace(/^[^(]*\(/, '');
  const calls = [...body.matchAll(CALLEE)].filter(([, , name]) => !/^(if|await)$/.test(name ?? ''));
  return (
    calls.length > 0 &&
    calls.every(([, owner, name = '']) =>
      owner ? /cookie/i.test(owner) : ON_OWN_BROWSER.test(name),
    )
  );
}

/** Metrics are kept for a scraper, commonly by its address or by a password that is optional. */
function limitsScrapers({ entryPoint, verdict: { walk, checks } }: JudgedEntry): boolean {
  const isOwnRefusal = ({ path, step }: Ending): boolean =>
    [403, 404].includes(path.status ?? 0) && !walk.links[step]?.isGlobal;
  return (
    entryPoint.path.endsWith('/metrics') &&
    (checks.some(({ credential }) => credential !== 'identity') ||
      walk.state.endings.some(isOwnRefusal))
  );
}

const DEBUGS_ON_LOOPBACK = /"(127\.0\.0\.1|localhost):[^]{0,200}?\bHandler:[^,]*(debug|pprof)/i;

/** Go's profiling handlers, on a router of their own that only this machine can reach. */
export function isLocalDebugging(machine: Machine, { path, chain }: EntryPoint): boolean {
  return (
    path.startsWith('/debug/') &&
    chain.length === 0 &&
    filesMatching(machine, DEBUGS_ON_LOOPBACK).length > 0
  );
}

function resourceOf({ entryPoint: { file, path } }: JudgedEntry): string {
  return `${file} ${/^(?:\/api|\/v\d+)*\/?([\w-]*)/.exec(path)?.[1]}`;
}

/** A resource whose several reads are all open, and whose writes are guarded, is a catalogue. */
export function isCatalogue(entries: readonly JudgedEntry[], read: JudgedEntry): boolean {
  const resource = resourceOf(read);
  const own = entries.filter((entry) => resourceOf(entry) === resource);
  const isGuarded = ({ entryPoint }: JudgedEntry): boolean => entryPoint.access === 'protected';
  const reads = own.filter(isRead);
  return reads.length >= 2 && !reads.some(isGuarded) && own.some(isGuarded);
}

const RENDERS = /\.(render|Render|HTML|view|ExecuteTemplate)\(|\.Execute\(w,/;

/** A template that is filled in with nothing from a store. */
function isPlainPage({ entryPoint, verdict: { walk, handlerAt } }: JudgedEntry): boolean {
  const admitted = walk.state.endings.filter(({ kind }) => kind === 'admitted');
  const isPlain = ({ path: { reads, sentAt }, isCut }: Ending): boolean =>
    !isCut && reads === 0 && [sentAt, handlerAt].some((at) => at && spanMatches(at, RENDERS));
  return entryPoint.method === 'GET' && admitted.length > 0 && admitted.every(isPlain);
}

export function isExpectedOpen(entry: JudgedEntry, all: EntryPoint[]): boolean {
  return (
    isForEveryone(entry) ||
    isPlainPage(entry) ||
    isBuiltForTesting(entry.registration.at.source) ||
    delegates(entry, all) ||
    givesNothing(entry) ||
    limitsScrapers(entry) ||
    touchesOnlyCaller(entry)
  );
}
