import { createHash } from 'node:crypto';
import type { Analysis } from '../../model/analysis';
import { baseFolder, DATA_ELEMENT_ID, pageData } from './page-data';

export interface HtmlOptions {
  /** The text of the page's bundle, `dist/webview.js`. */
  script: string;
  /** The analysed folders. Paths in the page are relative to the folder that holds them all. */
  roots: string[];
}

/** The interactive graph as one file that loads nothing else. */
export function renderHtml(analysis: Analysis, { script, roots }: HtmlOptions): string {
  const data = pageData(analysis, baseFolder(analysis, roots));
  return renderPage(script, data);
}

/** The page, under a policy that lets this one script run and nothing load. */
export function renderPage(script: string, data?: Analysis): string {
  // An HTML parser would end the element at these, and normalises line ends before hashing.
  const inline = script.replace(/<(?=\/script|!--)/gi, '\\x3c').replace(/\r\n?/g, '\n');
  const hash = createHash('sha256').update(inline).digest('base64');
  const policy = `default-src 'none'; script-src 'sha256-${hash}'; base-uri 'none'; form-action 'none'`;
  const json = JSON.stringify(data ?? null).replaceAll('<', '\\u003c');
  return `<!doctype html>
<html lang="en">
  <head>
    <meta charset="utf-8">
    <meta http-equiv="Content-Security-Policy" content="${policy}">
    <meta name="viewport" content="width=device-width, initial-scale=1">
    <title>Auth Graph</title>
  </head>
  <body>
    <script type="application/json" id="${DATA_ELEMENT_ID}">${json}</script>
    <script>${inline}</script>
  </body>
</html>
`;
}
