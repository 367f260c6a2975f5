import type { Analysis } from '../../server/src/model/analysis';
import { entryLabel, type EntryPoint } from '../../server/src/model/entry-point';
import type { Location } from '../../server/src/model/location';
import { describeLink } from '../../server/src/output/graph/cards';
import { hasMark, type AuthGraph, type Link, type Mark } from '../../server/src/output/graph/graph';
import type { Reach } from '../../server/src/output/graph/reach';

/** The reader's choices. They refer to things by name, so they outlive a new analysis. */
export interface Choices {
  selected?: string;
  query: string;
  filter?: Mark | 'plaintext';
  anonymous: boolean;
  /** Gives the drawing the whole page, until the next choice. */
  listHidden?: boolean;
}

export interface View {
  analysis: Analysis;
  graph: AuthGraph;
  choices: Choices;
  /** Present while the reader asks what an anonymous caller can reach. */
  reach?: Reach;
  choose(changes: Partial<Choices>): void;
  /** Absent in an exported page, which has no editor to open code in. */
  open?(location: Location): void;
}

export interface Highlight {
  nodes: Set<string>;
  links: Set<string>;
}

export function isNarrowed({ query, filter }: Choices): boolean {
  return query.trim() !== '' || filter !== undefined;
}

export function entryMatches(entry: EntryPoint, { query, filter }: Choices): boolean {
  if (filter === 'plaintext' || (filter && !hasMark(entry, filter))) return false;
  const { service, reason, file, credentials, roles } = entry;
  const switches = entry.bypasses.map((bypass) => bypass.switch);
  const texts = [service, entryLabel(entry), reason, file, ...credentials, ...roles, ...switches];
  return containsWords(texts, query);
}

export function linkMatches(link: Link, { query, filter }: Choices): boolean {
  if (filter && !(filter === 'plaintext' && link.transport === 'plaintext')) return false;
  return containsWords([describeLink(link)], query);
}

export function nameMatches(name: string, { query, filter }: Choices): boolean {
  return !filter && containsWords([name], query);
}

/** What stays in the foreground of the drawing; nothing when all of it does. */
export function highlightOf({ graph, choices, reach }: View): Highlight | undefined {
  const withLinks = (names: Iterable<string>, links: Link[]): Highlight => ({
    nodes: new Set([...names, ...links.flatMap(({ from, to }) => [from, to])]),
    links: new Set(links.map(({ id }) => id)),
  });
  if (reach) {
    const links = graph.links.filter(({ id }) => reach.links.has(id));
    return withLinks(
      reach.ways.map(({ service }) => service),
      links,
    );
  }
  if (isNarrowed(choices)) {
    const nodes = graph.nodes.filter(
      ({ name, entryPoints }) =>
        nameMatches(name, choices) || entryPoints.some((entry) => entryMatches(entry, choices)),
    );
    const names = nodes.map(({ name }) => name);
    const links = graph.links.filter((link) => linkMatches(link, choices));
    return withLinks(names, links);
  }
  const selected = graph.nodes.find(({ name }) => name === choices.selected);
  return selected && withLinks([selected.name], linksAt(graph, selected.name));
}

export function linksAt(graph: AuthGraph, name: string): Link[] {
  return graph.links.filter(({ from, to }) => from === name || to === name);
}

function containsWords(texts: string[], query: string): boolean {
  const text = texts.join(' ').toLowerCase();
  const words = query.toLowerCase().split(/\s+/);
  return words.every((word) => text.includes(word));
}
