import path from 'node:path';
import { buildSync } from 'esbuild';
import { chromium } from 'playwright-core';
import { afterAll, afterEach, beforeAll, expect } from 'vitest';
import { BROWSERS, findProgram, projectRoot } from '../../scripts/lib/shell.mjs';

export function bundlePage() {
  const { outputFiles } = buildSync({
    entryPoints: [path.join(projectRoot, 'client/webview/main.ts')],
    bundle: true,
    minify: true,
    write: false,
    loader: { '.css': 'text' },
  });
  return outputFiles[0].text;
}

/** Gives a function that opens HTML in Chromium. An error or a request in a page fails the test. */
export function useBrowser() {
  let browser;
  const pages = [];
  const complaints = [];

  beforeAll(async () => {
    browser = await chromium.launch({ executablePath: findProgram(...BROWSERS) });
  });
  afterEach(async () => {
    await Promise.all(pages.splice(0).map((page) => page.close()));
    expect(complaints.splice(0)).toEqual([]);
  });
  afterAll(() => browser?.close());

  return async (html, beforeLoad = () => {}) => {
    const page = await browser.newPage({ viewport: { width: 1400, height: 900 }, offline: true });
    pages.push(page);
    page.setDefaultTimeout(15_000);
    page.on('pageerror', (error) => complaints.push(error.message));
    page.on('request', (request) => complaints.push(request.url()));
    page.on('console', (line) => line.type() === 'error' && complaints.push(line.text()));
    await page.evaluate(beforeLoad);
    await page.setContent(html);
    return page;
  };
}
