import { drawGlyph, GLYPH_SIZE, type Glyph } from '../../server/src/output/graph/glyphs';
import type { Attributes, Child, Markup } from '../../server/src/output/graph/markup';
import { element } from '../../server/src/output/graph/markup';

type HtmlChild = Node | string | false | undefined;

/** Strings become text nodes: nothing on this page is ever parsed as HTML. */
export function html<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Attributes = {},
  ...children: HtmlChild[]
): HTMLElementTagNameMap[Tag] {
  const created = withAttributes(document.createElement(tag), attributes);
  created.append(...children.filter((child) => child !== false && child !== undefined));
  return created;
}

export function toSvg({ tag, attributes, children }: Markup): SVGElement {
  const created = document.createElementNS('http://www.w3.org/2000/svg', tag);
  created.append(...children.map((child) => (typeof child === 'string' ? child : toSvg(child))));
  return withAttributes(created, attributes);
}

export function svg(attributes: Attributes, ...children: Child[]): SVGElement {
  return toSvg(element('svg', attributes, children));
}

export function icon(glyph: Glyph): SVGElement {
  const size = { width: GLYPH_SIZE, height: GLYPH_SIZE };
  return svg({ class: 'icon', ...size, 'aria-hidden': 'true' }, drawGlyph(glyph, 0, 0));
}

export function button(
  attributes: Attributes,
  onClick: () => void,
  ...children: HtmlChild[]
): HTMLButtonElement {
  const created = html('button', { type: 'button', ...attributes }, ...children);
  created.addEventListener('click', onClick);
  return created;
}

/** Replaces the children, and moves the focus to the new element with the same `data-key`. */
export function replaceKeepingFocus(parent: Element, children: Node[]): void {
  const focused = document.hasFocus() ? document.activeElement : null;
  const key = parent.contains(focused) ? focused?.getAttribute('data-key') : undefined;
  parent.replaceChildren(...children);
  if (!key) return;
  const keyed = [...parent.querySelectorAll<HTMLElement | SVGElement>('[data-key]')];
  keyed.find(({ dataset }) => dataset.key === key)?.focus({ preventScroll: true });
}

function withAttributes<Target extends Element>(target: Target, attributes: Attributes): Target {
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== undefined) target.setAttribute(name, String(value));
  }
  return target;
}
