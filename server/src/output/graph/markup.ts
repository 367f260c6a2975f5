/**
 * An element as plain data. Strings are always text: they are escaped when written out, and
 * become text nodes in the page, so a name from the user's code can never be markup.
 */
export interface Markup {
  tag: string;
  attributes: Attributes;
  children: (Markup | string)[];
}

export type Attributes = Record<string, string | number | undefined>;

export type Child = Markup | string | false | undefined | Child[];

export function element(tag: string, attributes: Attributes = {}, ...children: Child[]): Markup {
  return { tag, attributes, children: children.flatMap(flatten) };
}

export function serialize(markup: Markup | string): string {
  if (typeof markup === 'string') return escapeXml(markup);
  const attributes = Object.entries(markup.attributes)
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => ` ${name}="${escapeXml(String(value))}"`)
    .join('');
  return `<${markup.tag}${attributes}>${markup.children.map(serialize).join('')}</${markup.tag}>`;
}

function flatten(child: Child): (Markup | string)[] {
  if (Array.isArray(child)) return child.flatMap(flatten);
  return child ? [child] : [];
}

/** XML has no way to write most control characters, so they become spaces. */
function escapeXml(text: string): string {
  return text
    .replace(/[\p{Cc}\p{Cs}\uFFFE\uFFFF]/gu, ' ')
    .replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}
