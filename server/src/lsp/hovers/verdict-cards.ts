// Hovers on entry points, guards, markers and findings.
import { type Bypass, type ChainStep, entryLabel, type EntryPoint } from '../../model/entry-point';
import type { Finding } from '../../model/finding';
import type { Evidence, Location } from '../../model/location';
import {
  ACCESS_MEANINGS,
  bypassReach,
  countByAccess,
  entryCount,
  entrySummary,
  stepEffect,
  tallyText,
} from '../../output/entry-summary';
import { startKey } from '../ranges';
import { ruleDocsUri } from '../rule-docs';
import type { Coverage, Snapshot } from '../snapshot';
import { type Card, type Cursor, entryList } from './card';
import { bulleted, link, linkTo, numbered, paragraphs, section, text, where } from './markdown';

const MOST_EXPLAINED = 3;

export function entryCards({ snapshot, file, isHere }: Cursor): Card[] {
  const entries = snapshot.entriesIn(file).filter(isHere);
  const [first] = entries;
  if (first && entries.length > MOST_EXPLAINED) {
    return [{ location: first, markdown: section(entryCount(entries), entryList(entries)) }];
  }
  return entries.map((entry) => ({ location: entry, markdown: explainEntry(entry) }));
}

export function coverageCards({ snapshot, file, isHere }: Cursor): Card[] {
  const entriesHere = new Set(snapshot.entriesIn(file).filter(isHere));
  return snapshot
    .coverageIn(file)
    .filter(({ location }) => isHere(location))
    .filter(({ entries }) => [...entries.keys()].some((entry) => !entriesHere.has(entry)))
    .map((coverage) => ({ location: coverage.location, markdown: explainCoverage(coverage) }));
}

export function findingCards({ snapshot, file, isHere }: Cursor): Card[] {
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

function nameStep(step: ChainStep): string {
  return `${linkTo(step.name, step.definition ?? step)} (${linkTo(step.role, step)})`;
}

function describeStep(step: ChainStep): string {
  const effect = text(stepEffect(step));
  const decides = step.effect === 'refuses' || step.effect === 'unknown';
  return `${nameStep(step)} ${decides ? `**${effect}**` : effect}`;
}

function describeEvidence(step: Evidence): string {
  return `${text(step.text)} · ${where(step)}`;
}

function describeBypass(bypass: Bypass): string {
  return `${text(bypass.switch)}: ${bypassReach(bypass)} · ${where(bypass)}`;
}
