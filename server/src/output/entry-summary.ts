// The few words that lenses, hovers, the explorer and the picker say about entry points.
import {
  isFlaw,
  type Access,
  offUnless,
  type Bypass,
  type ChainStep,
  type EntryPoint,
} from '../model/entry-point';
import type { Requirement } from '../model/trust';

/** What needs a look comes first. */
export const ACCESS_BY_URGENCY: readonly Access[] = ['open', 'unknown', 'public', 'protected'];

export const ACCESS_MEANINGS: Record<Access, string> = {
  open: 'An anonymous caller gets in, and nothing says that is intended.',
  unknown: 'The analysis could not tell whether an anonymous caller gets in.',
  public: 'An anonymous caller gets in, on purpose.',
  protected: 'An anonymous caller is turned away.',
};

const STEP_EFFECTS: Record<ChainStep['effect'], string> = {
  refuses: 'turns the caller away',
  passes: 'lets the caller through',
  unknown: 'could not be followed',
  'not-reached': 'is not reached',
};

export function stepEffect({ effect, attachedBy }: ChainStep): string {
  return attachedBy ? offUnless(attachedBy) : STEP_EFFECTS[effect];
}

/** `protected: Clerk session`, `public (@Public)` or `open`. */
export function verdictText({ access, reason }: EntryPoint): string {
  if (reason === '') return access;
  return access === 'public' ? `public (${reason})` : `${access}: ${reason}`;
}

/** The verdict, then the roles and bypasses that qualify it. */
export function entrySummary(entry: EntryPoint): string {
  return withQualifiers(verdictText(entry), entry);
}

/** The same under a heading that already gives the verdict. */
export function entryDetail(entry: EntryPoint): string {
  return withQualifiers(entry.reason, entry);
}

function withQualifiers(lead: string, entry: EntryPoint): string {
  const switches = new Set(realBypasses(entry).map((bypass) => bypass.switch));
  const parts = lead ? [lead] : [];
  if (entry.roles.length > 0) parts.push(`needs ${requiredRoles(entry)}`);
  if (switches.size > 0) parts.push(`bypass: ${[...switches].join(', ')}`);
  return parts.join(' · ');
}

function describeRequirement({ names, needs, orHigher, orOwner }: Requirement): string {
  const roles = names.join(needs === 'all' ? ' and ' : ' or ');
  return `${roles}${orHigher ? ' or higher' : ''}${orOwner ? ' or ownership' : ''}`;
}

/** `admin or ownership`, `EDITOR or higher`; separate checks are joined with `, and`. */
export function requiredRoles({ roles, requirements }: EntryPoint): string {
  return requirements?.map(describeRequirement).join(', and ') ?? roles.join(', ');
}

export function byUrgency(entries: readonly EntryPoint[]): EntryPoint[] {
  return ACCESS_BY_URGENCY.flatMap((access) => entries.filter((entry) => entry.access === access));
}

export function needsAttention(entry: EntryPoint): boolean {
  return entry.access === 'open' || entry.access === 'unknown' || realBypasses(entry).length > 0;
}

/** Admitting CORS preflights is routine, and would otherwise be repeated on every route. */
function realBypasses(entry: EntryPoint): Bypass[] {
  return entry.bypasses.filter((bypass) => bypass.kind !== 'options');
}

export function bypassReach({ kind, inProduction }: Bypass): string {
  if (kind === 'options') return 'OPTIONS requests only';
  if (isFlaw(kind)) return 'works in production';
  return inProduction ? 'can be on in production' : 'off in production';
}

export function countByAccess(entries: readonly EntryPoint[]): Record<Access, number> {
  const counts = { open: 0, unknown: 0, public: 0, protected: 0 };
  for (const entry of entries) counts[entry.access] += 1;
  return counts;
}

/** `1 open, 2 public, 9 protected`. */
export function tallyText(counts: Record<Access, number>): string {
  return ACCESS_BY_URGENCY.filter((access) => counts[access] > 0)
    .map((access) => `${counts[access]} ${access}`)
    .join(', ');
}

/** `1 route`, `3 RPCs`, or `4 entry points` for a mixture. */
export function entryCount(entries: readonly EntryPoint[]): string {
  const allAre = (kind: string): boolean => entries.every((entry) => entry.kind === kind);
  if (allAre('http')) return counted(entries.length, 'route');
  return counted(entries.length, allAre('rpc') ? 'RPC' : 'entry point');
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}
