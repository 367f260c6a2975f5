import { type Hover, MarkupKind, type Position } from 'vscode-languageserver';
import { type Bypass, type ChainStep, entryLabel, type EntryPoint } from '../model/entry-point';
import type { Finding } from '../model/finding';
import type { Evidence, Location } from '../model/location';
import {
  ACCESS_MEANINGS,
  bypassReach,
  byUrgency,
  countByAccess,
  entryCount,
  entrySummary,
  STEP_EFFECTS,
  tallyText,
} from '../output/entry-summary';
import {
  bulleted,
  link,
  linkTo,
  numbered,
  paragraphs,
  section,
  text,
  where,
} from './hover-markdown';
import { contains, startKey, toRange } from './ranges';
import { ruleDocsUri } from './rule-docs';
import type { Coverage, Snapshot } from './snapshot';

const MOST_LISTED = 10;
const MOST_EXPLAINED = 3;

/** What one subject under the cursor has to say. */
interface Card {
  location: Location;
  markdown: string;
}

type CardSource = (snapshot: Snapshot, file: string, isHere: (at: Location) => boolean) => Card[];

const CARD_SOURCES: CardSource[] = [entryCards, coverageCards, findingCards];

export function hoverAt(snapshot: Snapshot, file: string, position: Position): Hover | null {
  const isHere = (location: Location): boolean => contains(location, position);
  const cards = CARD_SOURCES.flatMap((source) => source(snapshot, file, isHere));
  const [first] = cards;
  if (!first) return null;
  const value = [...new Set(cards.map((card) => card.markdown))].join('\n\n---\n\n');
  const { location } = first;
  return {
    contents: { kind: MarkupKind.Markdown, value },
    range: location.line === location.endLine ? toRange(location) : undefined,
  };
}

function entryCards(snapshot: Snapshot, file: string, isHere: (at: Location) => boolean): Card[] {
  const entries = snapshot.entriesIn(file).filter(isHere);
  const [first] = entries;
  if (first && entries.length > MOST_EXPLAINED) {
    return [{ location: first, markdown: section(entryCount(entries), entryList(entries)) }];
  }
  return entries.map((entry) => ({ location: entry, markdown: explainEntry(entry) }));
}

function coverageCards(
  snapshot: Snapshot,
  file: string,
  isHere: (at: Location) => boolean,
): Card[] {
  const entriesHere = new Set(snapshot.entriesIn(file).filter(isHere));
  return snapshot
    .coverageIn(file)
    .filter(({ location }) => isHere(location))
    .filter(({ entries }) => [...entries.keys()].some((entry) => !entriesHere.has(entry)))
    .map((coverage) => ({ location: coverage.location, markdown: explainCoverage(coverage) }));
}

function findingCards(snapshot: Snapshot, file: string, isHere: (at: Location) => boolean): Card[] {
  // A finding on a route or a marker is explained by that route's card.
  const explained = new Set(
    [...snapshot.entriesIn(file), ...snapshot.coverageIn(file).map(({ location }) => location)].map(
      startKey,
    ),
  );
  return snapshot
    .findingsIn(file)
    .filter((finding) => isHere(finding) && (finding.accepted || !explained.has(startKey(finding))))
    .map((finding) => ({ location: finding, markdown: explainFinding(finding, snapshot) }));
}

function explainEntry(entry: EntryPoint): string {
  return paragraphs(
    `**${text(entryLabel(entry))}** · ${text(entrySummary(entry))}`,
    ACCESS_MEANINGS[entry.access],
    section('Chain', numbered(entry.chain.map(describeStep))),
    section('Evidence', numbered(entry.evidence.map(describeEvidence))),
    section('Bypasses', bulleted(entry.bypasses.map(describeBypass))),
  );
}

function explainCoverage({ kind, name, entries: steps }: Coverage): string {
  const entries = [...steps.keys()];
  const heading =
    kind === 'marker'
      ? `**${text(name)}** makes ${entryCount(entries)} public`
      : `**${text(name)}** covers ${entryCount(entries)} · ${tallyText(countByAccess(entries))}`;
  const [only] = entries;
  if (only && entries.length === 1) return paragraphs(heading, explainEntry(only));
  return paragraphs(heading, sharedChain(entries), section('Entry points', entryList(entries)));
}

/** The steps that all of these entry points start with. */
function sharedChain([first, ...others]: EntryPoint[]): string {
  const chain = first?.chain ?? [];
  const isSame = (a: ChainStep, b?: ChainStep): boolean =>
    a.name === b?.name && startKey(a) === startKey(b);
  const parting = chain.findIndex((step, index) =>
    others.some((other) => !isSame(step, other.chain[index])),
  );
  const shared = parting === -1 ? chain : chain.slice(0, parting);
  return section('Chain', numbered(shared.map(nameStep)));
}

function explainFinding(finding: Finding, { analysis }: Snapshot): string {
  const { rule, accepted } = finding;
  const docs = ruleDocsUri(rule);
  const isFinding = (location: Location): boolean =>
    location.file === finding.file && location.line === finding.line;
  const affected = analysis.entryPoints.filter(
    (entry) => entry.bypasses.some(isFinding) || entry.evidence.some(isFinding),
  );
  return paragraphs(
    `**${docs ? link(rule, docs) : text(rule)}** · ${text(finding.message)}`,
    accepted && `Accepted at ${where(accepted.directive)}: ${text(accepted.reason)}`,
    numbered(finding.related.map(describeEvidence)),
    section(`Affects ${entryCount(affected)}`, entryList(affected)),
  );
}

function entryList(entries: EntryPoint[]): string {
  const items = byUrgency(entries)
    .slice(0, MOST_LISTED)
    .map((entry) => `${linkTo(entryLabel(entry), entry)} · ${text(entrySummary(entry))}`);
  const more = entries.length - MOST_LISTED;
  return bulleted(more > 0 ? [...items, `and ${more} more`] : items);
}

function nameStep(step: ChainStep): string {
  return `${linkTo(step.name, step.definition ?? step)} (${linkTo(step.role, step)})`;
}

function describeStep(step: ChainStep): string {
  return `${nameStep(step)} ${STEP_EFFECTS[step.effect]}`;
}

function describeEvidence(step: Evidence): string {
  return `${text(step.text)} · ${where(step)}`;
}

function describeBypass(bypass: Bypass): string {
  return `${text(bypass.switch)}: ${bypassReach(bypass)} · ${where(bypass)}`;
}
