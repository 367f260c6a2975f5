import type { Analysis } from '../../server/src/model/analysis';
import { buildGraph } from '../../server/src/output/graph/graph';
import { DATA_ELEMENT_ID } from '../../server/src/output/graph/page-data';
import type { MessageFromPage, MessageToPage } from '../../server/src/output/graph/page-data';
import { anonymousReach } from '../../server/src/output/graph/reach';
import { Canvas } from './canvas';
import { SidePanel } from './side-panel';
import { applyStyles } from './theme';
import { Toolbar } from './toolbar';
import type { Choices, View } from './view';

declare const acquireVsCodeApi: undefined | (() => { postMessage(message: MessageFromPage): void });

const NO_CHOICES: Choices = { query: '', anonymous: false };

/** Absent in an exported page. */
const editor = typeof acquireVsCodeApi === 'function' ? acquireVsCodeApi() : undefined;
const toolbar = new Toolbar(
  choose,
  editor && ((format) => editor.postMessage({ type: 'export', format })),
);
const canvas = new Canvas((selected) => choose({ selected }));
const sidePanel = new SidePanel();

let choices = NO_CHOICES;
let shown: Pick<View, 'analysis' | 'graph'> | undefined;

function choose(changes: Partial<Choices>): void {
  choices = { ...choices, listHidden: false, ...changes };
  render();
}

function show(analysis: Analysis): void {
  shown = { analysis, graph: buildGraph(analysis) };
  document.body.classList.toggle('small-graph', shown.graph.nodes.length <= 2);
  render();
}

function render(): void {
  toolbar.render(choices);
  if (!shown) return;
  const view: View = {
    ...shown,
    choices,
    choose,
    reach: choices.anonymous ? anonymousReach(shown.graph) : undefined,
    open: editor && ((location) => editor.postMessage({ type: 'open', location })),
  };
  canvas.render(view);
  sidePanel.render(view);
}

function press(event: KeyboardEvent): void {
  if (event.key === 'Escape') {
    choices = choices.selected === undefined ? NO_CHOICES : { ...choices, selected: undefined };
    render();
  } else if (event.key === '/' && event.target !== toolbar.search) {
    event.preventDefault();
    toolbar.search.focus();
  }
}

applyStyles();
document.body.append(toolbar.element, canvas.element, sidePanel.element);
document.addEventListener('keydown', press);

if (editor) {
  window.addEventListener('message', ({ data }: MessageEvent<MessageToPage | undefined>) => {
    if (data?.type === 'analysis') show(data.analysis);
  });
  editor.postMessage({ type: 'ready' });
} else {
  show(JSON.parse(document.getElementById(DATA_ELEMENT_ID)?.textContent ?? '') as Analysis);
}
