import type { Analysis } from '../../model/analysis';
import type { Location } from '../../model/location';

/** The id of the element that holds the analysis in an exported page. */
export const DATA_ELEMENT_ID = 'analysis';

export type ExportFormat = 'svg' | 'mermaid' | 'html';

export interface MessageToPage {
  type: 'analysis';
  analysis: Analysis;
}

export type MessageFromPage =
  | { type: 'ready' }
  | { type: 'open'; location: Location }
  | { type: 'export'; format: ExportFormat };

/** The deepest folder that holds the given folders and all of an analysis, ending in `/`. */
export function baseFolder(analysis: Analysis, folders: string[]): string {
  const paths = [
    ...[...folders, ...analysis.services.map(({ root }) => root)].map(withSlash),
    ...[...analysis.entryPoints, ...analysis.findings, ...analysis.edges].map(({ file }) => file),
  ];
  let base = paths[0] ?? '';
  for (const path of paths) {
    while (!path.startsWith(base) || !/(^|\/)$/.test(base)) base = base.slice(0, -1);
  }
  return base;
}

/** What the page shows of an analysis, with every path relative to the base folder. */
export function pageData(analysis: Analysis, base: string): Analysis {
  const relative = (path: string): string =>
    path.startsWith(base) ? path.slice(base.length) : path.slice(path.lastIndexOf('/') + 1);
  const json = JSON.stringify(analysis, (key, value: unknown) => {
    if (['skipped', 'chain', 'related'].includes(key)) return [];
    if (typeof value !== 'string') return value;
    if (key === 'file') return relative(value);
    return key === 'root' ? relative(withSlash(value)) : value;
  });
  return JSON.parse(json) as Analysis;
}

function withSlash(folder: string): string {
  return folder.endsWith('/') ? folder : `${folder}/`;
}
