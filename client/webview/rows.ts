import { entryLabel, type Bypass, type EntryPoint } from '../../server/src/model/entry-point';
import type { Finding } from '../../server/src/model/finding';
import { locationOf, type Location } from '../../server/src/model/location';
import { bypassReach, requiredRoles } from '../../server/src/output/entry-summary';
import type { Glyph } from '../../server/src/output/graph/glyphs';
import { describeMechanism, describeTally, isExposed } from '../../server/src/output/graph/graph';
import type { GraphNode, Link } from '../../server/src/output/graph/graph';
import { button, html, icon } from './dom';
import type { View } from './view';

/** One line of the side panel. It leads to the code or to a node. */
export interface Row {
  glyph?: Glyph;
  title: string;
  notes: string[];
  target: Location | GraphNode;
}

export function nodeRow(node: GraphNode): Row {
  const glyph = isExposed(node) ? 'open' : undefined;
  return { glyph, title: node.name, notes: [describeTally(node) || node.caption], target: node };
}

export function entryRow(entry: EntryPoint, withService = false): Row {
  const facts = [
    withService && entry.service,
    entry.reason || entry.credentials.join(', ') || entry.unfollowed?.text,
    entry.roles.length > 0 && `needs ${requiredRoles(entry)}`,
    entry.bypasses.length > 0 && `bypass: ${entry.bypasses.map((by) => by.switch).join(', ')}`,
  ];
  const notes = [facts.filter(Boolean).join(' · ')];
  return { glyph: entry.access, title: entryLabel(entry), notes, target: entry };
}

/** One row per bypass, however many entry points it opens. */
export function bypassRows(entries: EntryPoint[]): Row[] {
  const found = new Map<string, { bypass: Bypass; count: number }>();
  for (const bypass of entries.flatMap((entry) => entry.bypasses)) {
    const key = JSON.stringify([bypass.file, bypass.line, bypass.switch]);
    found.set(key, { bypass, count: (found.get(key)?.count ?? 0) + 1 });
  }
  return [...found.values()].map(({ bypass, count }) => ({
    glyph: 'bypassed',
    title: bypass.switch,
    notes: [`${bypassReach(bypass)} · ${count} entry ${count === 1 ? 'point' : 'points'}`],
    target: bypass,
  }));
}

export function channelRows(links: Link[]): Row[] {
  return links.flatMap((link) =>
    link.edges.map((edge) => {
      const { from, to, transport } = link;
      const checks =
        edge.calleeChecks && `${to} checks ${edge.calleeChecks.join(', ') || 'nothing'}`;
      const notes = [describeMechanism(link).join(' · '), checks ?? ''];
      return { glyph: transport, title: `${from} → ${to}`, notes, target: edge };
    }),
  );
}

export function findingRow(finding: Finding): Row {
  const reason = finding.accepted ? `Accepted: ${finding.accepted.reason}` : '';
  return { title: finding.rule, notes: [finding.message, reason], target: finding };
}

export function renderRow({ glyph, title, notes, target }: Row, view: View): HTMLElement {
  const place = 'file' in target ? `${target.file}:${target.line}` : '';
  const content = [
    glyph ? icon(glyph) : html('span'),
    html('span', { class: 'title' }, title),
    ...notes.filter(Boolean).map((note) => html('span', { class: 'note' }, note)),
    place !== '' && html('span', { class: 'note place', title: place }, html('bdi', {}, place)),
  ];
  const follow =
    'file' in target
      ? view.open && ((): void => view.open?.(locationOf(target)))
      : (): void => view.choose({ selected: target.name });
  const attributes = { class: 'row', 'data-key': `row ${title} ${place}` };
  return follow ? button(attributes, follow, ...content) : html('div', attributes, ...content);
}
