import type { Access, EntryPoint } from '../../server/src/model/entry-point';
import type { Finding } from '../../server/src/model/finding';
import { ZONE_TITLES, type GraphNode } from '../../server/src/output/graph/graph';
import { MARK_MEANINGS } from '../../server/src/output/graph/legend';
import type { Reach, Way } from '../../server/src/output/graph/reach';
import { bypassRows, channelRows, entryRow, findingRow, nodeRow, type Row } from './rows';
import { entryMatches, isNarrowed, linkMatches, linksAt, nameMatches, type View } from './view';

/** What the side panel says. */
export interface Page {
  title: string;
  summary: string;
  sections: Section[];
  /** Shown when no section has a row. */
  whenEmpty: string;
}

export interface Section {
  title: string;
  note?: string;
  rows: Row[];
  /** Listed even without rows. */
  keep?: boolean;
}

const NO_MATCH = 'Nothing matches.';

export function pageFor(view: View): Page {
  const selected = view.graph.nodes.find(({ name }) => name === view.choices.selected);
  if (selected) return nodePage(selected, view);
  if (view.reach) return reachPage(view.reach, view);
  if (isNarrowed(view.choices)) return resultsPage(view);
  const [only, ...others] = view.graph.nodes.filter(({ kind }) => kind === 'service');
  return only && others.length === 0
    ? nodePage(only, view, view.analysis.findings)
    : overviewPage(view);
}

function overviewPage({ graph, analysis }: View): Page {
  const services = graph.nodes.filter(({ kind }) => kind === 'service');
  return {
    title: 'Auth graph',
    summary: 'An arrow is a call, with the credential it carries. Select a service to look inside.',
    sections: [
      { title: 'Services', rows: services.map(nodeRow) },
      { title: 'Bypasses', rows: bypassRows(analysis.entryPoints) },
      acceptedSection(analysis.findings),
    ],
    whenEmpty: 'No services were found in this workspace.',
  };
}

function nodePage(
  node: GraphNode,
  { graph, analysis, choices }: View,
  findings = analysis.findings.filter(({ service }) => service === node.name),
): Page {
  const entries = node.entryPoints.filter((entry) => entryMatches(entry, choices));
  const links = linksAt(graph, node.name).filter((link) => linkMatches(link, choices));
  const narrowed = isNarrowed(choices);
  const listed = narrowed ? [] : findings;
  const problems = listed.filter(
    ({ accepted, severity }) => !accepted && severity !== 'information',
  );
  return {
    title: node.name,
    summary: `${node.caption} · ${ZONE_TITLES[node.zone]}`,
    sections: [
      ...verdictSections(entries, false),
      { title: 'Channels', rows: channelRows(links) },
      { title: 'Problems', rows: problems.map(findingRow) },
      acceptedSection(listed),
    ],
    whenEmpty: narrowed ? NO_MATCH : 'No entry points or channels were found.',
  };
}

function resultsPage({ graph, analysis, choices }: View): Page {
  const nodes = graph.nodes.filter(({ name }) => nameMatches(name, choices));
  const entries = analysis.entryPoints.filter((entry) => entryMatches(entry, choices));
  const links = graph.links.filter((link) => linkMatches(link, choices));
  return {
    title: 'Matches',
    summary: 'In all services.',
    sections: [
      { title: 'Names', rows: nodes.map(nodeRow) },
      ...verdictSections(entries, true),
      { title: 'Channels', rows: channelRows(links) },
    ],
    whenEmpty: NO_MATCH,
  };
}

function reachPage(reach: Reach, { choices }: View): Page {
  const narrowed = isNarrowed(choices);
  return {
    title: 'What an anonymous caller can reach',
    summary:
      'Entry points that admit a caller with no credential, and the services behind them that ' +
      'check nothing more. A dashed border means "possibly". Any handler of a service is ' +
      'assumed able to make any of its calls.',
    sections: reach.ways.map((way) => ({
      title: way.service,
      note: describeWay(way),
      rows: way.entryPoints
        .filter((entry) => entryMatches(entry, choices))
        .map((entry) => entryRow(entry)),
      keep: !narrowed,
    })),
    whenEmpty: narrowed ? NO_MATCH : 'No entry point found on the internet admits such a caller.',
  };
}

function describeWay({ via, certain }: Way): string {
  const way = via.length > 0 ? `behind ${via.join(' → ')}` : 'from the internet';
  return certain ? way : `possibly, ${way}`;
}

function verdictSections(entries: EntryPoint[], withService: boolean): Section[] {
  const verdict = (access: Access, title: string): Section => ({
    title,
    note: MARK_MEANINGS[access],
    rows: entries
      .filter((entry) => entry.access === access)
      .map((entry) => entryRow(entry, withService)),
  });
  return [
    verdict('open', 'Open'),
    { title: 'Bypasses', rows: bypassRows(entries) },
    verdict('unknown', 'Unknown'),
    verdict('public', 'Public'),
    verdict('protected', 'Protected'),
  ];
}

function acceptedSection(findings: Finding[]): Section {
  const accepted = findings.filter((finding) => finding.accepted);
  return { title: 'Accepted risks', rows: accepted.map(findingRow) };
}
