import { describe, expect, it } from 'vitest';
import { renderPage } from '../../server/src/output/graph/html';
import { pageData } from '../../server/src/output/graph/page-data';
import { analysisOf, entries, ROOT, shop, singleService } from './analyses';
import { bundlePage, useBrowser } from './browser';
import { contains } from './geometry';

const open = useBrowser();
const html = renderPage(bundlePage());

/** The page as the editor hosts it. What it sends to the editor collects in `sent`. */
async function openInEditor(analysis) {
  const page = await open(html, () => {
    globalThis.sent = [];
    globalThis.acquireVsCodeApi = () => ({ postMessage: (sent) => globalThis.sent.push(sent) });
  });
  await update(page, analysis);
  return page;
}

function update(page, analysis) {
  const data = { type: 'analysis', analysis: pageData(analysis, `${ROOT}/`) };
  return page.evaluate((data) => dispatchEvent(new MessageEvent('message', { data })), data);
}

const sent = (page) => page.evaluate(() => globalThis.sent);
const node = (page, name) => page.locator(`[data-node=${name}]`);
const press = (page, name) => page.getByRole('button', { name, exact: true }).click();
const sections = (page) => page.locator('h2').allTextContents();
const highlighted = (page) => page.locator('.node:not(.faded) .name').allTextContents();
const camera = (page) => page.locator('.camera').getAttribute('transform');

describe('selecting a service', () => {
  it('lists its entry points by verdict, its channels and its accepted risks', async () => {
    const page = await openInEditor(shop());
    await node(page, 'core').click();
    expect(await sections(page)).toEqual([
      'Open (7)',
      'Protected (2)',
      'Channels (10)',
      'Accepted risks (1)',
    ]);
    expect(await page.locator('aside').textContent()).toContain('Accepted: The mesh adds TLS');
    expect(await highlighted(page)).not.toContain('console');
  });

  it('asks the editor to open the code of a row, and to export', async () => {
    const page = await openInEditor(shop());
    await node(page, 'models').click();
    await page.getByText('/models.v1.Service/Method1').click();
    await press(page, 'Mermaid');
    expect(await sent(page)).toMatchObject([
      { type: 'ready' },
      { type: 'open', location: { file: 'models/routes.ts', line: 2, column: 3 } },
      { type: 'export', format: 'mermaid' },
    ]);
  });
});

it('lists a lone service at once, and its hundreds of routes a page at a time', async () => {
  const page = await openInEditor(singleService());
  expect(await sections(page)).toEqual([
    'Open (2)',
    'Unknown (1)',
    'Public (4)',
    'Protected (640)',
  ]);
  expect(await page.locator('.row').count()).toBe(7 + 12);
  await press(page, 'Show 100 more');
  expect(await page.locator('.row').count()).toBe(7 + 112);
  await page.getByRole('searchbox').fill('get /639');
  expect(await page.locator('.row .title').allTextContents()).toEqual(['GET /protected/639']);
});

it('says so when there are no services', async () => {
  const page = await openInEditor(analysisOf({}));
  expect(await page.locator('aside').textContent()).toContain('No services were found');
});

it('filters and searches across services', async () => {
  const page = await openInEditor(shop());
  await press(page, 'bypassed');
  expect(await highlighted(page)).toEqual(['backoffice', 'workflows']);
  await page.getByRole('searchbox').fill('admin');
  expect(await highlighted(page)).toEqual(['backoffice']);
  await page.keyboard.press('Escape');
  await press(page, 'plaintext');
  expect(await sections(page)).toEqual(['Channels (8)']);
});

it('highlights what an anonymous caller can reach', async () => {
  const page = await openInEditor(shop());
  await press(page, 'What can an anonymous caller reach?');
  const names = (selector) => page.locator(`${selector} .name`).allTextContents();
  expect(await names('.reached:not(.doubtful)')).toEqual([
    'catalog',
    'core',
    'models',
    'storefront',
    'workflows',
  ]);
  expect(await names('.doubtful')).toEqual(['backoffice']);
  expect(await page.locator('summary').allTextContents()).toContain('core (2)behind storefront');
});

it('pans by dragging without selecting, zooms about the pointer, and fits again', async () => {
  const page = await openInEditor(shop());
  const core = node(page, 'core');
  await core.hover({ position: { x: 20, y: 20 } });
  const start = await core.boundingBox();
  await page.mouse.down();
  await page.mouse.move(start.x - 80, start.y + 70, { steps: 4 });
  await page.mouse.up();
  expect((await core.boundingBox()).x).toBeCloseTo(start.x - 100, -1);
  expect(await core.getAttribute('aria-pressed')).toBe('false');

  await page.mouse.wheel(0, -300);
  await expect.poll(async () => (await core.boundingBox()).width).toBeGreaterThan(start.width * 2);
  const pointer = { x: start.x - 80, y: start.y + 70, width: 0, height: 0 };
  expect(contains(await core.boundingBox(), pointer)).toBe(true);

  await press(page, 'Fit');
  expect(await core.boundingBox()).toEqual(start);
});

it('gives the drawing the whole page until something is selected', async () => {
  const page = await openInEditor(shop());
  await press(page, 'Hide list');
  expect((await page.locator('.frame').boundingBox()).width).toBe(page.viewportSize().width);
  await node(page, 'core').click();
  expect(await page.locator('aside').isVisible()).toBe(true);
});

it('works by keyboard', async () => {
  const page = await openInEditor(shop());
  await page.locator('.frame').focus();
  for (const key of ['+', 'ArrowLeft']) {
    const before = await camera(page);
    await page.keyboard.press(key);
    expect(await camera(page)).not.toBe(before);
  }
  await page.keyboard.press('Tab');
  await page.keyboard.press('Enter');
  expect(await page.locator('h1').textContent()).toBe('backoffice');
  await page.keyboard.press('Escape');
  expect(await page.locator('h1').textContent()).toBe('Auth graph');
  await page.keyboard.type('/GET /open');
  expect(await page.getByRole('searchbox').inputValue()).toBe('GET /open');
});

it('follows an edit and keeps the zoom, selection, focus and folded sections', async () => {
  const page = await openInEditor(shop());
  await node(page, 'storefront').click();
  await page.getByText('Public (4)').click();
  await press(page, 'Zoom in');
  await node(page, 'storefront').focus();
  const before = await camera(page);

  const edited = shop();
  edited.entryPoints.push(...entries('storefront', 'open'));
  await update(page, edited);

  expect(await sections(page)).toContain('Open (1)');
  expect(await node(page, 'storefront').textContent()).toContain('1 open');
  expect(await camera(page)).toBe(before);
  expect(await page.locator(':focus').getAttribute('data-node')).toBe('storefront');
  expect(await page.locator('details:not([open]) h2').allTextContents()).toEqual(['Public (4)']);
});

/** The WCAG contrast ratio of two `rgb()` colours. */
function contrast(...colours) {
  const luminances = colours.map((colour) => {
    const [red, green, blue] = colour.match(/\d+/g).map((part) => {
      const share = part / 255;
      return share <= 0.04045 ? share / 12.92 : ((share + 0.055) / 1.055) ** 2.4;
    });
    return 0.2126 * red + 0.7152 * green + 0.0722 * blue + 0.05;
  });
  return Math.max(...luminances) / Math.min(...luminances);
}

it.each([
  ['vscode-light', false],
  ['vscode-dark', true],
  ['vscode-high-contrast', true],
  ['vscode-high-contrast vscode-high-contrast-light', false],
])('keeps every text legible in %s', async (theme, isDark) => {
  const page = await openInEditor(shop());
  await page.evaluate((theme) => document.body.setAttribute('class', theme), theme);
  const pairs = await page
    .locator('.graph text')
    .evaluateAll((texts) =>
      texts.map((text) =>
        [text, text.parentElement.querySelector('rect, .box')].map((e) => getComputedStyle(e).fill),
      ),
    );
  expect(pairs.filter((pair) => contrast(...pair) < 4.5)).toEqual([]);
  expect(contrast(pairs[0][1], 'rgb(255, 255, 255)') > 7).toBe(isDark);
});
