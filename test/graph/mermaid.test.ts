import { createRequire } from 'node:module';
import { expect, it } from 'vitest';
import { renderMermaid } from '../../server/src/output/graph';
import { verificationFlow } from '../../server/src/output/report/identity';
import { analysisOf, AWKWARD_NAMES, awkwardNames, shop, singleService } from './analyses';
import { useBrowser } from './browser';

const open = useBrowser();

/** Has the real Mermaid parse and draw a diagram, and reads back what it shows. */
async function draw(diagram) {
  const page = await open('<!doctype html>');
  const path = createRequire(import.meta.url).resolve('mermaid/dist/mermaid.min.js');
  await page.addScriptTag({ path });
  await page.evaluate(async (text) => {
    document.body.innerHTML = (await globalThis.mermaid.render('diagram', text)).svg;
  }, diagram);
  const visible = async (selector) =>
    (await page.locator(selector).allInnerTexts()).map((text) => text.replaceAll('\u2060', ''));
  return {
    nodes: await visible('.node .nodeLabel'),
    edges: await visible('span.edgeLabel'),
    zones: await visible('.cluster .nodeLabel'),
  };
}

it('is drawn by Mermaid with every zone, node and call', async () => {
  const { nodes, edges, zones } = await draw(renderMermaid(shop()));
  expect(zones.sort()).toEqual(['Internal network', 'Internet']);
  expect(nodes).toHaveLength(11);
  expect(nodes).toContain('core\n7 open, 2 protected');
  expect(edges).toHaveLength(shop().edges.length);
  expect(edges).toContain('HTTP · plaintext\nCATALOG_API_KEY');
});

it('shows names with quotes, brackets and markup as they are written', async () => {
  const { nodes, edges } = await draw(renderMermaid(awkwardNames()));
  expect(nodes.sort()).toEqual(AWKWARD_NAMES.map((name) => `${name}\n1 open`).sort());
  expect(edges.map((label) => label.split('\n')[1]).sort()).toEqual(AWKWARD_NAMES.slice(1).sort());
});

it.each([
  [1, singleService()],
  [0, analysisOf({})],
])('is accepted with %i services and no calls', async (count, analysis) => {
  expect((await draw(renderMermaid(analysis))).nodes).toHaveLength(count);
});

it("draws the report's verification flow, with names as text", async () => {
  const name = 'a "b" [c] (d)';
  const verifiers = [{ credential: 'jwt', library: name }];
  const services = [{ name, identity: { stance: 'verifies', verifiers, uses: [] } }];
  const { nodes, edges } = await draw(verificationFlow({ services }));
  expect(nodes).toContain(`${name}\nverifies callers`);
  expect(edges).toEqual([`JWT\n${name}`]);
});
