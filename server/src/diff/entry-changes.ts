import type { Analysis } from '../model/analysis';
import { entryLabel, type Access, type Bypass, type EntryPoint } from '../model/entry-point';
import { counted, entrySummary } from '../output/entry-summary';
import { change, type Change, type Effect } from './change';
import { pairUp } from './pair';

/** `public` and `open` let the same callers in. */
const EXPOSURE: Record<Access, number> = { protected: 0, unknown: 1, public: 2, open: 2 };

function identity({ service, kind, method, path }: EntryPoint): unknown[] {
  return [service, kind, method, path.replace(/:\w+/g, ':')];
}

export function entryChanges(before: Analysis, after: Analysis): Change[] {
  const { pairs, added, removed } = pairUp(before.entryPoints, after.entryPoints, [
    (entry) => [...identity(entry), entry.file, entry.access],
    (entry) => [...identity(entry), entry.file],
    (entry) => [...identity(entry), entry.access],
    identity,
  ]);
  const letsIn = (entry: EntryPoint): boolean => EXPOSURE[entry.access] === EXPOSURE.open;
  return [
    ...pairs.flatMap(([old, entry]) => compare(old, entry)),
    ...added.map((entry) => {
      const message = `${entryLabel(entry)} is new, and is ${entrySummary(entry)}.`;
      return change('entry-added', letsIn(entry) ? 'grew' : 'changed', entry, message);
    }),
    ...removed.map((old) => {
      const message = `${entryLabel(old)} is gone. It was ${old.access}.`;
      return change('entry-removed', letsIn(old) ? 'shrank' : 'changed', old, message);
    }),
    ...bypassChanges(before, after, pairs),
  ];
}

function compare(old: EntryPoint, entry: EntryPoint): Change[] {
  const label = entryLabel(entry);
  if (old.access !== entry.access) {
    const step = EXPOSURE[entry.access] - EXPOSURE[old.access];
    // Becoming unknown proves no improvement.
    const shrank = step < 0 && entry.access === 'protected';
    const effect: Effect = step > 0 ? 'grew' : shrank ? 'shrank' : 'changed';
    const message = `${label} was ${old.access}, and is now ${entrySummary(entry)}.`;
    return [change('access-changed', effect, entry, message)];
  }
  if (entry.access !== 'protected') return [];

  const changes: Change[] = [];
  const missingFrom = (a: string[], b: string[]): string[] => b.filter((it) => !a.includes(it));
  const lost = missingFrom(entry.roles, old.roles).join(', ');
  const gained = missingFrom(old.roles, entry.roles).join(', ');
  if (lost) {
    const instead = gained ? ` It now names ${gained}.` : '';
    changes.push(change('role-lost', 'grew', entry, `${label} no longer needs ${lost}.${instead}`));
  } else if (gained) {
    // One more role in a list of alternatives admits more callers, not fewer.
    const effect = old.roles.length === 0 ? 'shrank' : 'changed';
    changes.push(change('role-gained', effect, entry, `${label} now names the role ${gained}.`));
  }
  const [was, is] = [old, entry].map(({ credentials }) => credentials.toSorted().join(', '));
  if (was !== is) {
    const message = `${label} checked ${was || 'a credential'}, and now checks ${is || 'another'}.`;
    changes.push(change('credential-changed', 'changed', entry, message));
  }
  return changes;
}

interface Opening {
  entry: EntryPoint;
  bypass: Bypass;
  key: string;
}

function openingsOf(entry: EntryPoint): Opening[] {
  return entry.bypasses.map((bypass) => {
    const key = JSON.stringify([entry.service, bypass.kind, bypass.switch, bypass.inProduction]);
    return { entry, bypass, key };
  });
}

function byKey(openings: Opening[]): Map<string, Opening[]> {
  const groups = new Map<string, Opening[]>();
  for (const opening of openings) {
    const group = groups.get(opening.key) ?? [];
    group.push(opening);
    groups.set(opening.key, group);
  }
  return groups;
}

/** One change for each bypass. A new route behind an old bypass is not a new bypass. */
function bypassChanges(
  before: Analysis,
  after: Analysis,
  pairs: [EntryPoint, EntryPoint][],
): Change[] {
  const oldOf = new Map(pairs.map(([old, entry]) => [entry, old]));
  const oldGroups = byKey(before.entryPoints.flatMap(openingsOf));
  const newGroups = byKey(after.entryPoints.flatMap(openingsOf));
  const isNew = ({ entry, bypass, key }: Opening): boolean => {
    const old = oldOf.get(entry);
    if (!old) return !oldGroups.has(key);
    const wasAsWide = (it: Bypass): boolean =>
      it.switch === bypass.switch && (it.inProduction || !bypass.inProduction);
    return old.access === 'protected' && !old.bypasses.some(wasAsWide);
  };

  const changes: Change[] = [];
  for (const group of newGroups.values()) {
    const opened = group.filter(isNew);
    if (!opened[0]) continue;
    const { entry, bypass } = opened[0];
    const isAccepted = after.findings.some(
      (it) => it.accepted && it.file === bypass.file && it.line === bypass.line,
    );
    const effect = bypass.kind === 'options' || isAccepted ? 'changed' : 'grew';
    const reach = opened.length === 1 ? entryLabel(entry) : counted(opened.length, 'entry point');
    const stage = bypass.inProduction ? ', in production too' : '';
    const message = `The bypass ${bypass.switch} now opens ${reach}${stage}.`;
    changes.push(change('bypass-added', effect, { ...bypass, service: entry.service }, message));
  }
  for (const [key, [gone]] of oldGroups) {
    if (!gone || newGroups.has(key)) continue;
    const { bypass, entry } = gone;
    const remains = [...newGroups.values()].find(
      ([it]) => it?.entry.service === entry.service && it.bypass.switch === bypass.switch,
    );
    if (remains && !bypass.inProduction) continue;
    const message = `The bypass ${bypass.switch} is ${remains ? 'off in production' : 'gone'}.`;
    changes.push(
      change('bypass-removed', 'shrank', { ...bypass, service: entry.service }, message),
    );
  }
  return changes;
}
