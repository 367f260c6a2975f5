import type { Analysis } from '../../model/analysis';
import { drawGraph, moveTo } from './drawing';
import { buildGraph } from './graph';
import { layOutToFit } from './layout';
import { drawLegend } from './legend';
import { element, serialize } from './markup';
import { DARK, drawingStyles, LIGHT } from './styles';

const MIN_WIDTH = 480;
const SCREEN = { width: 1100, height: 760 };

/** The graph and its legend as an image that follows the viewer's light or dark scheme. */
export function renderSvg(analysis: Analysis): string {
  const layout = layOutToFit(buildGraph(analysis), SCREEN);
  const width = Math.max(layout.width, MIN_WIDTH);
  const legend = drawLegend(width);
  const height = layout.height + legend.height;
  const styles = `${drawingStyles(LIGHT)} @media (prefers-color-scheme: dark) {${drawingStyles(DARK)}}`;
  const svg = element(
    'svg',
    { xmlns: 'http://www.w3.org/2000/svg', width, height, viewBox: `0 0 ${width} ${height}` },
    element('title', {}, 'Auth graph'),
    element('style', {}, styles.replace(/\s+/g, ' ')),
    element('rect', { class: 'backdrop', width, height }),
    element('g', { transform: moveTo({ x: (width - layout.width) / 2, y: 0 }) }, drawGraph(layout)),
    element('g', { transform: moveTo({ x: 0, y: layout.height }) }, legend.markup),
  );
  return `${serialize(svg)}\n`;
}
