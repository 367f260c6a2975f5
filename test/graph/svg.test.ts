import { expect, it } from 'vitest';
import { renderSvg } from '../../server/src/output/graph';
import { analysisOf, AWKWARD_NAMES, awkwardNames, edge, fanOut, service } from './analyses';
import { shop, singleService } from './analyses';
import { useBrowser } from './browser';
import { contains, overlappingPairs } from './geometry';

const open = useBrowser();

/** Parses as XML, which forgives nothing, and shows the result. */
async function show(analysis) {
  const page = await open('<!doctype html>');
  await page.evaluate((svg) => {
    document.body.append(new DOMParser().parseFromString(svg, 'image/svg+xml').documentElement);
  }, renderSvg(analysis));
  expect(await page.locator('parsererror').count()).toBe(0);
  return page;
}

it.each([shop, fanOut, singleService, awkwardNames])(
  'has no text over another text or outside its box: %o',
  async (analysis) => {
    const page = await show(analysis());
    const texts = await page.locator('text').evaluateAll((found) =>
      found.map((text) => {
        const frame = text.parentElement.querySelector('.graph :is(rect, .box)');
        return {
          ...text.getBoundingClientRect().toJSON(),
          content: text.textContent,
          frame: (frame ?? text.ownerSVGElement).getBoundingClientRect().toJSON(),
        };
      }),
    );
    expect(texts.map(({ content }) => content)).toEqual(
      expect.arrayContaining(analysis().services.map(({ name }) => name)),
    );
    expect(overlappingPairs(texts)).toEqual([]);
    expect(texts.filter((text) => !contains(text.frame, text))).toEqual([]);
  },
);

it('keeps names as text', async () => {
  const page = await show(awkwardNames());
  expect(await page.locator('text.name').allTextContents()).toEqual(AWKWARD_NAMES);
  expect(await page.locator('img, script').count()).toBe(0);
});

it('shortens a long name, and stays well-formed around control characters', async () => {
  const name = `first\u0000${'-'.repeat(200)}last`;
  const page = await show(analysisOf({ services: [service(name)], edges: [edge(name, name)] }));
  expect(await page.locator('text.name').textContent()).toMatch(/^first -{11}…-{12}last$/);
});

it('draws the legend alone for an empty workspace', async () => {
  const page = await show(analysisOf({}));
  expect(await page.locator('.node, .zone').count()).toBe(0);
  expect(await page.locator('.legend').textContent()).toContain('plaintext call');
});

it('tells plaintext and open things apart without colour', async () => {
  const page = await show(shop());
  const dashes = (transport) =>
    page
      .locator(`.graph .link.${transport} .line`)
      .first()
      .evaluate((line) => getComputedStyle(line).strokeDasharray);
  const patterns = await Promise.all(['plaintext', 'tls', 'unknown'].map(dashes));
  expect(new Set(patterns).size).toBe(3);

  const shape = (name) => page.locator(`[data-node=${name}] .box`).evaluate((box) => box.tagName);
  expect([await shape('core'), await shape('storefront')]).toEqual(['path', 'rect']);
  expect(await page.locator('[data-node=backoffice] .glyph.bypassed').count()).toBe(1);
});
