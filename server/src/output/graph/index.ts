export { renderHtml } from './html';
export { mermaidLabel, renderMermaid } from './mermaid';
export { renderSvg } from './svg';
