import { DARK, drawingStyles, LIGHT, type Palette } from '../../server/src/output/graph/styles';
import pageStyles from './page.css';

/** A constructed sheet needs no `style-src`, so the page's policy can forbid all inline styles. */
export function applyStyles(): void {
  const variables = Object.fromEntries(Object.keys(LIGHT).map((name) => [name, `var(--${name})`]));
  const sheet = new CSSStyleSheet();
  sheet.replaceSync(`
    body { ${declare(LIGHT, 'light')} }
    @media (prefers-color-scheme: dark) { body { ${declare(DARK, 'dark')} } }
    body.vscode-dark, body.vscode-high-contrast { ${declare(DARK, 'dark')} }
    body.vscode-light, body.vscode-high-contrast-light { ${declare(LIGHT, 'light')} }
    ${drawingStyles(variables as Palette)}
    ${pageStyles}
  `);
  document.adoptedStyleSheets = [sheet];
}

function declare(palette: Palette, scheme: 'light' | 'dark'): string {
  const colours = Object.entries(palette).map(([name, colour]) => `--${name}: ${colour};`);
  return `color-scheme: ${scheme}; ${colours.join(' ')}`;
}
