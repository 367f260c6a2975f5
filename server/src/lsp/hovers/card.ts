import { entryLabel, type EntryPoint } from '../../model/entry-point';
import type { Location } from '../../model/location';
import { byUrgency, entrySummary } from '../../output/entry-summary';
import type { Snapshot } from '../snapshot';
import { bulleted, linkTo, text } from './markdown';

const MOST_LISTED = 10;

export interface Cursor {
  snapshot: Snapshot;
  file: string;
  isHere(location: Location): boolean;
}

/** What one subject under the cursor has to say. */
export interface Card {
  location: Location;
  markdown: string;
}

export function entryList(entries: EntryPoint[]): string {
  const items = byUrgency(entries)
    .slice(0, MOST_LISTED)
    .map((entry) => `${linkTo(entryLabel(entry), entry)} · ${text(entrySummary(entry))}`);
  const more = entries.length - MOST_LISTED;
  return bulleted(more > 0 ? [...items, `and ${more} more`] : items);
}
