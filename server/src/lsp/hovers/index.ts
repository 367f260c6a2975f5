import { type Hover, MarkupKind, type Position } from 'vscode-languageserver';
import type { Location } from '../../model/location';
import { contains, toRange } from '../ranges';
import type { Snapshot } from '../snapshot';
import { bypassVariableCards, roleCards } from './trust-cards';
import { coverageCards, entryCards, findingCards } from './verdict-cards';

/** A role comes first: in a decorator it lies inside its route, and is the narrower subject. */
const CARD_SOURCES = [roleCards, bypassVariableCards, entryCards, coverageCards, findingCards];

export function hoverAt(snapshot: Snapshot, file: string, position: Position): Hover | null {
  const isHere = (location: Location): boolean =>
    location.file === file && contains(location, position);
  const cards = CARD_SOURCES.flatMap((source) => source({ snapshot, file, isHere }));
  const [first] = cards;
  if (!first) return null;
  const value = [...new Set(cards.map((card) => card.markdown))].join('\n\n---\n\n');
  const { location } = first;
  return {
    contents: { kind: MarkupKind.Markdown, value },
    range: location.line === location.endLine ? toRange(location) : undefined,
  };
}
