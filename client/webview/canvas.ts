import { describeNode } from '../../server/src/output/graph/cards';
import { drawGraph } from '../../server/src/output/graph/drawing';
import type { AuthGraph } from '../../server/src/output/graph/graph';
import { layOut, layOutToFit, type Layout } from '../../server/src/output/graph/layout';
import { drawLegend } from '../../server/src/output/graph/legend';
import { element } from '../../server/src/output/graph/markup';
import { Camera } from './camera';
import { button, html, replaceKeepingFocus, svg, toSvg } from './dom';
import { highlightOf, type View } from './view';

const ZOOM_STEP = 1.25;
const PAN_STEP = 60;

/** The drawing, its zoom buttons and its legend. */
export class Canvas {
  readonly element: HTMLElement;
  private readonly content = toSvg(element('g', { class: 'camera' }));
  private readonly camera: Camera;
  private layout?: Layout;
  private signature = '';

  constructor(private readonly select: (name: string | undefined) => void) {
    const drawing = svg({ class: 'drawing' });
    drawing.append(this.content);
    drawing.addEventListener('click', (event) => this.click(event));
    const frame = html('div', { class: 'frame', tabindex: 0, role: 'group' }, drawing);
    frame.ariaLabel = 'Auth graph. Tab goes to services; arrows pan; plus, minus and 0 zoom.';
    frame.addEventListener('keydown', (event) => this.press(event));
    this.camera = new Camera(frame, this.content);
    this.element = html('main', {}, frame, html('footer', {}, legend(), this.zoomButtons()));
  }

  render(view: View): void {
    this.draw(view.graph);
    const highlight = highlightOf(view);
    for (const node of this.content.querySelectorAll<SVGElement>('[data-node]')) {
      const name = node.dataset.node ?? '';
      const reached = view.reach?.ways.find(({ service }) => service === name);
      node.classList.toggle('faded', highlight?.nodes.has(name) === false);
      node.classList.toggle('reached', reached !== undefined);
      node.classList.toggle('doubtful', reached?.certain === false);
      node.ariaPressed = String(name === view.choices.selected);
    }
    for (const link of this.content.querySelectorAll<SVGElement>('[data-link]')) {
      link.classList.toggle('faded', highlight?.links.has(link.dataset.link ?? '') === false);
    }
  }

  private draw(graph: AuthGraph): void {
    // Layout is the slow step, and most edits change nothing that is drawn.
    const signature = signatureOf(graph);
    if (signature === this.signature) return;
    this.signature = signature;

    // Turning the drawing on its side over an edit would lose the reader's place.
    const sameNodes = graph.nodes.length === this.layout?.nodes.length;
    this.layout =
      sameNodes && this.layout
        ? layOut(graph, this.layout.direction)
        : layOutToFit(graph, this.camera.frameSize);
    const drawn = toSvg(drawGraph(this.layout));
    for (const node of drawn.querySelectorAll<SVGElement>('[data-node]')) {
      node.tabIndex = 0;
      node.role = 'button';
      node.dataset.key = `node ${node.dataset.node}`;
    }
    replaceKeepingFocus(this.content, [drawn]);
    this.camera.setContentSize(this.layout);
  }

  private zoomButtons(): HTMLElement {
    const named = (name: string): Record<string, string> => ({ title: name, 'aria-label': name });
    return html(
      'div',
      { class: 'zoom' },
      button(named('Zoom out'), () => this.camera.zoomBy(1 / ZOOM_STEP), '−'),
      button(named('Zoom in'), () => this.camera.zoomBy(ZOOM_STEP), '+'),
      button({}, () => this.camera.fit(), 'Fit'),
    );
  }

  /** A click on a link selects its caller, whose channels lead to the code. */
  private click(event: Event): void {
    const id = attributeAt(event, 'data-link');
    const clicked = this.layout?.links.find(({ link }) => link.id === id);
    this.select(clicked?.link.from ?? attributeAt(event, 'data-node'));
  }

  private press(event: KeyboardEvent): void {
    const actions: Record<string, () => void> = {
      ArrowLeft: () => this.camera.panBy(PAN_STEP, 0),
      ArrowRight: () => this.camera.panBy(-PAN_STEP, 0),
      ArrowUp: () => this.camera.panBy(0, PAN_STEP),
      ArrowDown: () => this.camera.panBy(0, -PAN_STEP),
      '+': () => this.camera.zoomBy(ZOOM_STEP),
      '=': () => this.camera.zoomBy(ZOOM_STEP),
      '-': () => this.camera.zoomBy(1 / ZOOM_STEP),
      '0': () => this.camera.fit(),
      Enter: () => this.click(event),
      ' ': () => this.click(event),
    };
    if (event.key === 'Tab') requestAnimationFrame(() => this.revealFocused());
    const action = actions[event.key];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  }

  private revealFocused(): void {
    const name = document.activeElement?.getAttribute('data-node');
    const focused = this.layout?.nodes.find(({ node }) => node.name === name);
    if (focused) this.camera.reveal(focused.box);
  }
}

function signatureOf({ nodes, links }: AuthGraph): string {
  return JSON.stringify([
    nodes.map((node) => [node.zone, node.kind, describeNode(node)]),
    links.map(({ id }) => id),
  ]);
}

function attributeAt({ target }: Event, name: string): string | undefined {
  if (!(target instanceof Element)) return undefined;
  return target.closest(`[${name}]`)?.getAttribute(name) ?? undefined;
}

function legend(): HTMLElement {
  const holder = html('div', { class: 'legend-holder', role: 'group', 'aria-label': 'Legend' });
  const redraw = (): void => {
    const { markup, height } = drawLegend(holder.clientWidth);
    holder.replaceChildren(svg({ width: '100%', height }, markup));
  };
  // Redrawing changes the height, which an observer must not do within its own callback.
  new ResizeObserver(() => requestAnimationFrame(redraw)).observe(holder);
  queueMicrotask(redraw);
  return holder;
}
