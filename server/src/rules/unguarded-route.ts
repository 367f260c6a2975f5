import { wordsOf } from '../flow/credentials';
import { entryLabel, type EntryPoint } from '../model/entry-point';
import { locationOf } from '../model/location';
import { nestExample } from './examples';
import { guardFixes } from './fixes/add-guard';
import { explainedByServer } from './rpc-servers';
import { groupBy, type JudgedEntry, type Report, type Rule } from './rule';

const FOR_EVERYONE =
  /\b(health\w*|healthz|livez?|liveness|readyz?|readiness|ping|alive|status|version|\w*info|rss|avatars?|robots|sitemap|favicon|\w*manifest|static|assets?|logos?|icons?|docs?|swagger|openapi|well known|public|callback|csrf|captcha)\b/;

const STATIC_FILE = /\.(html?|xml|txt|ico|png|svg|css|js)$/;
/** Lists that a sign-up form or a landing page shows, and where a payment page sends the buyer back. */
const SHOWN_TO_VISITORS =
  /^(tags|currencies|countries|languages|locales|timezones)$|\bcheckout( success| cancel)?$/;

/** Health checks, static files and plain pages are open in nearly every service. */
function isExpectedOpen({ registration, entryPoint }: JudgedEntry): boolean {
  if (registration.isContent || entryPoint.method === 'OPTIONS') return true;
  if (entryPoint.kind === 'rpc') return entryPoint.path.startsWith('/grpc.');
  const isRead =
    entryPoint.kind === 'function' || ['GET', 'HEAD', 'ANY'].includes(entryPoint.method ?? '');
  const words = wordsOf(entryPoint.path.replace(/:\w+/g, ''))
    .replace(/\b(api|v\d+)\b/g, '')
    .trim();
  if (!isRead) return entryPoint.method === 'POST' && /^(users?|accounts?)$/.test(words);
  return (
    words === '' ||
    FOR_EVERYONE.test(words) ||
    SHOWN_TO_VISITORS.test(words) ||
    STATIC_FILE.test(entryPoint.path)
  );
}

/** A catch-all that hands requests to another framework, whose entry points have their own verdicts. */
function delegates({ path, framework }: EntryPoint, all: EntryPoint[]): boolean {
  if (/\/trpc(\/\*|\/:\w+)?$/.test(path)) return true;
  const isBehind = (other: EntryPoint): boolean =>
    other.framework !== framework && other.path.startsWith(path.slice(0, -1));
  return path.endsWith('*') && all.some(isBehind);
}

function isRead({ method }: EntryPoint): boolean {
  return method === 'GET' || method === 'HEAD';
}

/** The protected entry point that is most like this one: in the same file, and nearest. */
function siblingOf(entry: EntryPoint, guarded: EntryPoint[]): EntryPoint | undefined {
  const distance = (other: EntryPoint): number =>
    other.file === entry.file ? Math.abs(other.line - entry.line) : Infinity;
  return guarded.reduce<EntryPoint | undefined>(
    (best, other) => (!best || distance(other) < distance(best) ? other : best),
    undefined,
  );
}

function report(entry: EntryPoint, guarded: EntryPoint[], all: number): Report {
  const sibling = siblingOf(entry, guarded);
  const guard = sibling?.chain.find((step) => step.effect === 'refuses');
  const contrast = sibling
    ? `${guarded.length} of this service's ${all} entry points require a credential`
    : 'the configuration requires authentication of this service';
  return {
    at: locationOf(entry),
    message: `${entryLabel(entry)} lets anonymous callers in, while ${contrast}.`,
    related:
      sibling && guard
        ? [{ ...locationOf(guard), text: `${entryLabel(sibling)} is behind ${guard.name}.` }]
        : [],
  };
}

function example(guard: string): Record<string, string> {
  return nestExample(`
import { Controller, Delete, Get, UseGuards } from '@nestjs/common';
import { AuthGuard } from '@nestjs/passport';

@Controller('orders')
export class OrdersController {
  @Get()
  @UseGuards(AuthGuard('jwt'))
  list() {}

  @Delete(':id')${guard}
  remove() {}
}
`);
}

export const unguardedRoute: Rule = {
  id: 'unguarded-route',
  severity: 'warning',
  summary: 'An entry point is open in a service that guards its others.',
  explanation:
    'An anonymous caller reaches this handler, and nothing in the code says that this is meant. In a service ' +
    'that checks credentials elsewhere, that is usually a forgotten guard. Add the guard, or mark the entry ' +
    'point as public on purpose.\n\nHealth checks, static files, sign-in routes and plain pages get a lens only. ' +
    'So does a read in a service whose reads are often open, as a blog’s or a catalogue’s are.',
  examples: { bad: example(''), good: example("\n  @UseGuards(AuthGuard('jwt'))") },
  check({ machine, entries, requiresAuth }) {
    const all = entries.map((entry) => entry.entryPoint);
    const guarded = all.filter((entry) => entry.access === 'protected');
    const explained = explainedByServer(entries);
    // A check that fails to stop the caller has a finding of its own.
    const open = entries
      .filter(
        (entry) =>
          entry.entryPoint.access === 'open' &&
          !explained.has(entry) &&
          !entry.verdict.lapse &&
          !entry.verdict.unverified &&
          !isExpectedOpen(entry) &&
          !delegates(entry.entryPoint, all),
      )
      .map((entry) => entry.entryPoint);
    if (guarded.length === 0 && !requiresAuth) return [];
    const openReads = open.filter(isRead).length;
    const readsArePublic =
      !requiresAuth && openReads >= 3 && openReads >= guarded.filter(isRead).length;
    const suspects = open.filter((entry) => !(readsArePublic && isRead(entry)));
    // Go's profiling handlers come as a set, and one finding says it for all.
    const causeOf = ({ path, file, line, column }: EntryPoint): string =>
      path.startsWith('/debug/') ? `debug ${file}` : `${file}:${line}:${column}`;
    return groupBy(suspects, causeOf).map(([entry]) => {
      const [own, sibling] = [entry, siblingOf(entry, guarded)].map((it) =>
        entries.find(({ entryPoint }) => entryPoint === it),
      );
      const fixes = own && sibling && guardFixes(machine, own, sibling);
      return { ...report(entry, guarded, all.length), fixes };
    });
  },
};
