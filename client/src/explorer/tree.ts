// The explorer's rows as plain data.
import type { Analysis, Edge, Service } from '../../../server/src/model/analysis';
import { entryLabel, type EntryPoint } from '../../../server/src/model/entry-point';
import { compareText, type Location } from '../../../server/src/model/location';
import {
  ACCESS_BY_URGENCY,
  bypassReach,
  countByAccess,
  entryCount,
  entryDetail,
  tallyText,
} from '../../../server/src/output/entry-summary';
import type { IconName } from '../display';

export interface Row {
  label: string;
  description: string;
  icon: IconName;
  location?: Location;
  children?: Row[];
  startsExpanded?: boolean;
}

/** With more services than this, each starts collapsed so that all of them are in sight. */
const MOST_EXPANDED_SERVICES = 3;

/** Keeps the rows that hold every word of `filter`, in their own text or that of a row above. */
export function explorerRows(analysis: Analysis, filter: string): Row[] {
  const rows = [
    ...analysis.services.map((service) => serviceRow(service, analysis)),
    ...group('Accepted risks', 'accepted', acceptedRows(analysis)),
    ...group('Skipped files', 'skipped', skippedRows(analysis)),
  ];
  const words = filter.toLowerCase().split(/\s+/).filter(Boolean);
  return words.length === 0 ? rows : matching(rows, words);
}

function matching(rows: Row[], words: string[]): Row[] {
  return rows.flatMap((row) => {
    // A parent's description is a tally, whose words say nothing of any one child.
    const text = (row.children ? row.label : `${row.label} ${row.description}`).toLowerCase();
    const unmatched = words.filter((word) => !text.includes(word));
    if (!row.children) return unmatched.length === 0 ? [row] : [];
    const children = matching(row.children, unmatched);
    if (children.length === 0 && unmatched.length > 0) return [];
    return [{ ...row, description: '', children, startsExpanded: true }];
  });
}

function serviceRow({ name, language, unmodelled = [] }: Service, analysis: Analysis): Row {
  const entries = analysis.entryPoints.filter((entry) => entry.service === name);
  const edges = analysis.edges.filter(({ from, to }) => from === name || to === name);
  const silence = language === 'other' ? 'language not analysed' : 'no entry points found';
  return {
    label: name,
    description: tallyText(countByAccess(entries)) || silence,
    icon: 'service',
    startsExpanded: analysis.services.length <= MOST_EXPANDED_SERVICES,
    children: [
      ...unmodelled.map((label): Row => ({
        label,
        description: 'not analysed: its entry points are not listed',
        icon: 'skipped',
      })),
      ...verdictGroups(entries),
      ...group('Bypasses', 'bypass', bypassRows(entries)),
      ...group(
        'Channels',
        'channel',
        edges.map((edge) => channelRow(edge, name)),
      ),
    ],
  };
}

/** A heading over its rows, or nothing when there are none. */
function group(label: string, icon: IconName, children: Row[]): Row[] {
  if (children.length === 0) return [];
  const startsExpanded = icon === 'open' || children.length <= 10;
  return [{ label, description: String(children.length), icon, children, startsExpanded }];
}

function verdictGroups(entries: EntryPoint[]): Row[] {
  return ACCESS_BY_URGENCY.flatMap((access) => {
    const rows = entries
      .filter((entry) => entry.access === access)
      .sort((a, b) => compareText(a.path, b.path))
      .map(entryRow);
    return group(access.charAt(0).toUpperCase() + access.slice(1), access, rows);
  });
}

function entryRow(entry: EntryPoint): Row {
  const description = entryDetail(entry);
  return { label: entryLabel(entry), description, icon: entry.access, location: entry };
}

function bypassRows(entries: EntryPoint[]): Row[] {
  const opened = new Map<string, { row: Row; entries: Set<EntryPoint> }>();
  for (const entry of entries) {
    for (const bypass of entry.bypasses) {
      const key = [bypass.switch, bypass.file, bypass.line].join(':');
      const description = bypassReach(bypass);
      const row: Row = { label: bypass.switch, description, icon: 'bypass', location: bypass };
      const known = opened.get(key) ?? { row, entries: new Set() };
      known.entries.add(entry);
      opened.set(key, known);
    }
  }
  return Array.from(opened.values(), ({ row, entries }) => ({
    ...row,
    description: `${entryCount([...entries])} · ${row.description}`,
  }));
}

function channelRow(edge: Edge, service: string): Row {
  const protocol = edge.protocol === 'grpc' ? 'gRPC' : 'HTTP';
  return {
    label: edge.from === service ? `to ${edge.to}` : `from ${edge.from}`,
    description: [protocol, transport(edge), edge.credential ?? 'no credential'].join(' · '),
    icon: edge.tls === false ? 'plaintext' : 'channel',
    location: edge,
  };
}

function transport({ tls, mutualTls }: Edge): string {
  if (tls === null) return 'transport not known';
  if (!tls) return 'plaintext';
  return mutualTls ? 'mutual TLS' : 'TLS';
}

function acceptedRows({ findings }: Analysis): Row[] {
  return findings.flatMap((finding): Row[] => {
    const { rule, accepted } = finding;
    if (!accepted) return [];
    return [{ label: rule, description: accepted.reason, icon: 'accepted', location: finding }];
  });
}

function skippedRows({ skipped }: Analysis): Row[] {
  return skipped.map(({ file, reason }) => ({
    label: file.slice(file.lastIndexOf('/') + 1),
    description: reason,
    icon: 'skipped',
    location: { file, line: 1, column: 1, endLine: 1, endColumn: 1 },
  }));
}
