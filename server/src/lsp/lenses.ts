import type { CodeLens } from 'vscode-languageserver';
import { entryLabel, type EntryPoint } from '../model/entry-point';
import type { Location } from '../model/location';
import {
  countByAccess,
  entryCount,
  entrySummary,
  needsAttention,
  tallyText,
} from '../output/entry-summary';
import { entryPlaces, evidencePlaces, missedBy } from './place-lists';
import { type Place, type PlaceList, SHOW_PLACES_COMMAND } from './protocol';
import { toRange } from './ranges';
import type { LensSettings } from './settings';
import { type Coverage, groupBy, type Snapshot } from './snapshot';

/** More entry points than this on one line, as a loop over a table gives, share one lens. */
const MOST_LENSES_ON_A_LINE = 3;

export function lensesFor(snapshot: Snapshot, file: string, settings: LensSettings): CodeLens[] {
  const entries = snapshot.entriesIn(file).filter((entry) => {
    const level = settings.entryPoints;
    return level === 'all' || (level === 'attention' && needsAttention(entry));
  });
  const entriesByLine = groupBy(entries, (entry) => entry.line);
  const coverage = settings.guards ? snapshot.coverageIn(file).filter(deservesLens) : [];
  const namesByLine = groupBy(coverage, ({ location }) => location.line);

  const coverageLenses = coverage.map((covered) => {
    const { line } = covered.location;
    const sharesLine = entriesByLine.has(line) || namesByLine.get(line)?.length !== 1;
    return coverageLens(covered, snapshot, sharesLine || covered.site === 'use');
  });
  return [...[...entriesByLine.values()].flatMap(entryLenses), ...coverageLenses].sort(
    (a, b) => a.range.start.line - b.range.start.line,
  );
}

function entryLenses(onOneLine: EntryPoint[]): CodeLens[] {
  const [first] = onOneLine;
  if (first && onOneLine.length > MOST_LENSES_ON_A_LINE) {
    const title = `${entryCount(onOneLine)} · ${tallyText(countByAccess(onOneLine))}`;
    return [lens(first, title, entryPlaces('Registered here', onOneLine))];
  }
  // A library's route can be mounted by several services, each with guards of its own.
  const isShared = onOneLine.some((entry) => entry.service !== first?.service);
  return onOneLine.map((entry) => {
    const title = `${entryLabel(entry)} · ${entrySummary(entry)}`;
    return lens(entry, isShared ? `${entry.service}: ${title}` : title, evidencePlaces(entry));
  });
}

function deservesLens({ kind, site, entries }: Coverage): boolean {
  // On a single route, the route's own lens already tells.
  if (site === 'use' && entries.size === 1) return false;
  // Loggers and the like are in the chain too, but decide nothing.
  const decides = [...entries].some(
    ([entry, step]) =>
      step?.effect === 'refuses' ||
      step?.effect === 'unknown' ||
      (step?.effect === 'passes' && site === 'definition' && isAuthStep(entry, step.role)),
  );
  return kind === 'marker' || decides;
}

/** A guard that stops nobody is worth a lens, and so is the one middleware of a Next.js app. */
function isAuthStep(entry: EntryPoint, role: string): boolean {
  return role.includes('guard') || entry.framework.startsWith('next');
}

function coverageLens(coverage: Coverage, snapshot: Snapshot, named: boolean): CodeLens {
  const { kind, name, location } = coverage;
  const entries = [...coverage.entries.keys()];
  if (kind === 'marker') {
    const title = `${name === 'allowlist' ? 'This allowlist' : name} makes ${entryCount(entries)} public`;
    return lens(location, title, entryPlaces('Public', entries));
  }

  const missed = coverage.site === 'definition' ? missedBy(coverage, snapshot.analysis) : [];
  const count =
    missed.length > 0
      ? `${entries.length} of ${entryCount([...entries, ...missed])}`
      : entryCount(entries);
  const subject = named ? `${name} covers` : 'Covers';
  return lens(location, `${subject} ${count} · ${tallyText(countByAccess(entries))}`, [
    ...entryPlaces('Covered', entries),
    ...entryPlaces('Not covered', missed),
  ]);
}

function lens(location: Location, title: string, places: Place[]): CodeLens {
  const { start } = toRange(location);
  const list: PlaceList = { title, places };
  return {
    range: { start, end: start },
    command: { title, command: SHOW_PLACES_COMMAND, arguments: [list] },
  };
}
