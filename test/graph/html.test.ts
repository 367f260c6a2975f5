import { expect, it } from 'vitest';
import { renderHtml } from '../../server/src/output/graph';
import { baseFolder } from '../../server/src/output/graph/page-data';
import { analysisOf, AWKWARD_NAMES, awkwardNames, ROOT, service, shop } from './analyses';
import { bundlePage, useBrowser } from './browser';

const open = useBrowser();
const options = { script: bundlePage(), roots: [ROOT] };

it('works alone, and cites code by relative path', async () => {
  const skipped = [{ file: `${ROOT}/a.ts`, reason: `cannot open ${ROOT}/a.ts` }];
  const html = renderHtml({ ...shop(), skipped }, options);
  expect(html).not.toContain('/home/dev');

  const page = await open(html);
  await page.locator('[data-node=models]').click();
  expect(await page.locator('.place').first().textContent()).toBe('models/routes.ts:1');
  expect(await page.getByRole('group', { name: 'Export' }).count()).toBe(0);
});

it('keeps names as text in the drawing and the lists', async () => {
  const page = await open(renderHtml(awkwardNames(), options));
  expect(await page.locator('text.name').allTextContents()).toEqual(AWKWARD_NAMES);
  expect(await page.locator('.row .title').allTextContents()).toEqual(AWKWARD_NAMES);
  expect(await page.locator('img').count()).toBe(0);
});

it('allows its own script and nothing else', async () => {
  const script = 'document.title = "</script><!--";';
  const page = await open(renderHtml(shop(), { ...options, script }));
  expect(await page.title()).toBe('</script><!--');
  const policy = await page.locator('[http-equiv=Content-Security-Policy]').getAttribute('content');
  expect(policy).toMatch(/^default-src 'none'; script-src 'sha256-[^' ]+'; base-uri 'none'/);
});

it.each([
  [['/work/app'], '/work/app/'],
  [['/work/app', '/work/apple'], '/work/'],
  [['c:/a', 'c:/b'], 'c:/'],
  [['/'], '/'],
])('makes paths under %j relative to %s', (roots, base) => {
  const services = roots.map((root) => ({ ...service(root), root }));
  expect(baseFolder(analysisOf({ services }), roots)).toBe(base);
});
