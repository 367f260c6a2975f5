import { entryLabel, type EntryPoint } from '../model/entry-point';
import { locationOf } from '../model/location';
import { nestExample } from './examples';
import { isCatalogue, isExpectedOpen, isLocalDebugging, isRead } from './expected-open';
import { guardFixes } from './fixes/add-guard';
import { guardsThatAreOff } from './guards-off';
import { explainedByServer } from './rpc-servers';
import { groupBy, type JudgedEntry, type Report, type Rule } from './rule';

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
    'So does a read in a service whose reads are often open, as a blog’s or a catalogue’s are, ' +
    'or of a resource whose reads are all open while its writes are guarded. Routes whose one guard is off by default share a finding.',
  examples: { bad: example(''), good: example("\n  @UseGuards(AuthGuard('jwt'))") },
  check({ machine, entries, requiresAuth }) {
    const all = entries.map((entry) => entry.entryPoint);
    const guarded = all.filter((entry) => entry.access === 'protected');
    if (guarded.length === 0 && !requiresAuth) return [];
    const explained = explainedByServer(entries);
    // A check that fails to stop the caller has a finding of its own.
    const open = entries.filter(
      (entry) =>
        entry.entryPoint.access === 'open' &&
        !explained.has(entry) &&
        !entry.verdict.lapse &&
        !entry.verdict.unverified &&
        !isExpectedOpen(entry, all) &&
        !isLocalDebugging(machine, entry.entryPoint),
    );
    const secured = entries.filter(({ entryPoint }) => entryPoint.access === 'protected');
    const readsArePublic = (read: JudgedEntry): boolean => {
      const { kind } = read.entryPoint;
      const [opened = 0, closed = 0] = [open, secured].map(
        (some) => some.filter((it) => it.entryPoint.kind === kind && isRead(it)).length,
      );
      return !requiresAuth && ((opened >= 3 && opened >= closed) || isCatalogue(entries, read));
    };
    const suspects = open.filter((entry) => !(isRead(entry) && readsArePublic(entry)));
    const switchedOff = guardsThatAreOff(suspects, entries);
    const unguarded = suspects
      .filter((entry) => !switchedOff.some(({ explains }) => explains.includes(entry)))
      .map((entry) => entry.entryPoint);
    // Go's profiling handlers come as a set, and one finding says it for all.
    const causeOf = ({ path, file, line, column }: EntryPoint): string =>
      path.startsWith('/debug/') ? `debug ${file}` : `${file}:${line}:${column}`;
    const reports = groupBy(unguarded, causeOf).map(([entry]) => {
      const [own, sibling] = [entry, siblingOf(entry, guarded)].map((it) =>
        entries.find(({ entryPoint }) => entryPoint === it),
      );
      const fixes = own && sibling && guardFixes(machine, own, sibling);
      return { ...report(entry, guarded, all.length), fixes };
    });
    return [...switchedOff.map((it) => it.report), ...reports];
  },
};
