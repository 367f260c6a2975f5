// Usage, after a build: node scripts/graph-screenshots.mjs FOLDER NAME
// Writes docs/images/graph-NAME-light.png and graph-NAME-dark.png from an analysis of FOLDER.
import { execFileSync } from 'node:child_process';
import path from 'node:path';
import { chromium } from 'playwright-core';
import { BROWSERS, findProgram, main, projectRoot } from './lib/shell.mjs';

await main(async () => {
  const [folder, name] = process.argv.slice(2);
  if (!name) throw new Error('Usage: node scripts/graph-screenshots.mjs FOLDER NAME');
  const command = [path.join(projectRoot, 'dist/cli.js'), 'graph', folder, '--format', 'html'];
  const html = execFileSync(process.execPath, command, { encoding: 'utf8', maxBuffer: Infinity });

  const browser = await chromium.launch({ executablePath: findProgram(...BROWSERS) });
  try {
    for (const colorScheme of ['light', 'dark']) {
      const page = await browser.newPage({ viewport: { width: 1600, height: 900 }, colorScheme });
      await page.setContent(html);
      await page.getByRole('button', { name: 'Hide list' }).click();
      await page.getByRole('button', { name: 'Fit' }).click();
      await page.evaluate('document.activeElement.blur()');
      await page.mouse.move(0, 0);
      const file = path.join(projectRoot, `docs/images/graph-${name}-${colorScheme}.png`);
      await page.screenshot({ path: file });
    }
  } finally {
    await browser.close();
  }
});
