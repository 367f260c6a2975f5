import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { buildGraph } from '../../server/src/output/graph/graph';
import { layOut, layOutToFit } from '../../server/src/output/graph/layout';
import { analysisOf, edge, entries, fanOut, service, shop } from './analyses';
import { contains, overlap, overlappingPairs } from './geometry';

/** Each curve stays within the box that its two points span. */
function spansOf(points) {
  return points.slice(1).map((to, index) => {
    const from = points[index];
    const [x, y] = [Math.min(from.x, to.x), Math.min(from.y, to.y)];
    return { x, y, width: Math.abs(to.x - from.x), height: Math.abs(to.y - from.y) };
  });
}

function expectReadable({ nodes, links, zones, width, height }) {
  const boxes = [...nodes.map(({ box }) => box), ...links.map(({ label }) => label)];
  expect(overlappingPairs(boxes)).toEqual([]);
  expect(boxes.filter((box) => !contains({ x: 0, y: 0, width, height }, box))).toEqual([]);

  for (const { node, box } of nodes) {
    const holding = zones.filter((zone) => contains(zone.box, box));
    expect(holding.map(({ zone }) => zone)).toEqual([node.zone]);
  }

  const touches = (name, point) =>
    contains(nodes.find(({ node }) => node.name === name).box, { ...point, width: 0, height: 0 });
  for (const { link, points, label } of links) {
    const crossed = boxes.filter((box) => spansOf(points).some((span) => overlap(span, box)));
    expect(crossed).toEqual([label]);
    expect([touches(link.from, points[0]), touches(link.to, points.at(-1))]).toEqual([true, true]);
  }
}

const randomAnalysis = fc
  .record({
    zones: fc.array(fc.constantFrom('internet', 'internal'), { minLength: 1, maxLength: 9 }),
    calls: fc.array(fc.tuple(fc.nat(8), fc.nat(8), fc.option(fc.string())), { maxLength: 16 }),
  })
  .map(({ zones, calls }) => {
    const name = (index) => 'svc'.repeat(1 + (index % zones.length));
    return analysisOf({
      services: zones.map((zone, index) => service(name(index), zone)),
      entryPoints: calls.flatMap(([, to], index) =>
        entries(name(to), index % 2 ? 'open' : 'public'),
      ),
      edges: calls.map(([from, to, credential]) => edge(name(from), name(to), { credential })),
    });
  });

describe.each(['TB', 'LR'])('a layout in direction %s', (direction) => {
  it.each([shop, fanOut])('keeps boxes apart and lines off other boxes: %o', (analysis) => {
    expectReadable(layOut(buildGraph(analysis()), direction));
  });

  it('does so for any graph, with cycles and calls in both directions', () => {
    const readable = fc.property(randomAnalysis, (analysis) => {
      expectReadable(layOut(buildGraph(analysis), direction));
    });
    fc.assert(readable, { seed: 1, numRuns: 60 });
  });

  it('puts services that call nobody in a grid', () => {
    const services = Array.from({ length: 25 }, (_, index) => service(`app${index}`));
    const { nodes } = layOut(buildGraph(analysisOf({ services })), direction);
    expect(new Set(nodes.map(({ box }) => box.x)).size).toBe(5);
    expect(new Set(nodes.map(({ box }) => box.y)).size).toBe(5);
  });
});

it('turns the graph to suit the frame', () => {
  const graph = buildGraph(shop());
  expect(layOutToFit(graph, { width: 1400, height: 500 }).direction).toBe('LR');
  expect(layOutToFit(graph, { width: 1100, height: 1400 }).direction).toBe('TB');
});
