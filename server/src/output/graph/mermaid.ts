import type { Analysis } from '../../model/analysis';
import { buildGraph, describeMechanism, describeTally, isExposed, ZONE_TITLES } from './graph';
import type { GraphNode, Transport } from './graph';
import { LIGHT } from './styles';

const ARROWS: Record<Transport, string> = {
  plaintext: '-.->',
  tls: '==>',
  'mutual-tls': '==>',
  unknown: '-->',
};

/** The graph as a Mermaid flowchart, without a code fence. */
export function renderMermaid(analysis: Analysis): string {
  const { nodes, links } = buildGraph(analysis);
  const ids = new Map(nodes.map((node, index) => [node.name, `n${index}`]));
  const lines: string[] = [];
  for (const [zone, title] of Object.entries(ZONE_TITLES)) {
    const members = nodes.filter((node) => node.zone === zone);
    if (members.length === 0) continue;
    lines.push(
      `subgraph ${zone}[${mermaidLabel(title)}]`,
      ...members.map((node) => `  ${ids.get(node.name)}${shapeOf(node)}`),
      'end',
    );
  }
  for (const link of links) {
    const { from, to, transport } = link;
    const label = mermaidLabel(...describeMechanism(link));
    lines.push(`${ids.get(from)} ${ARROWS[transport]}|${label}| ${ids.get(to)}`);
  }
  lines.push(`classDef exposed stroke:${LIGHT.open},stroke-width:3px`);
  const plaintext = links.flatMap((link, index) => (link.transport === 'plaintext' ? [index] : []));
  if (plaintext.length > 0) lines.push(`linkStyle ${plaintext.join(',')} stroke:${LIGHT.open}`);
  return `flowchart TB\n${lines.map((line) => `  ${line}\n`).join('')}`;
}

/** A quoted label. Whatever Mermaid, Markdown or HTML could read as syntax becomes an entity. */
export function mermaidLabel(...lines: string[]): string {
  const escaped = lines.map((line) =>
    line
      .replace(/[\p{Cc}\p{Zl}\p{Zp}]/gu, ' ')
      // Mermaid finds maths, icons and `\n` even behind entities; an invisible joiner splits them.
      .replace(/\$(?=\$)|:(?=fa-)|\\(?=n)/g, '$&\u2060')
      .replace(
        /[^\p{L}\p{N} ,./·_-]|(?<![\p{L}\p{N}])_|_(?![\p{L}\p{N}])|(?<=direction) /gu,
        (character) => `#${character.codePointAt(0)};`,
      ),
  );
  return `"${escaped.join('<br/>') || ' '}"`;
}

function shapeOf(node: GraphNode): string {
  const label = mermaidLabel(node.name, describeTally(node) || node.caption);
  if (node.kind !== 'service') return `([${label}])`;
  return isExposed(node) ? `{{${label}}}:::exposed` : `[${label}]`;
}
