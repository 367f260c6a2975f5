import { expect, test } from 'vitest';
import { hoverAt } from '../../server/src/lsp/hovers';
import { Snapshot } from '../../server/src/lsp/snapshot';
import { analysisOf, at, entry, finding, orders } from './model';

function hover(analysis, file, line) {
  return hoverAt(new Snapshot(analysis), file, { line: line - 1, character: 5 })?.contents.value;
}

const withoutLinks = (markdown) => markdown.replace(/\[(.*?)\]\(file:.*?\)/g, '$1');

test('a route shows its chain in order, each step linked', () => {
  expect(hover(orders(), '/api/routes.ts', 6).split('\n').filter(Boolean)).toEqual([
    '**GET /admin** · protected: Clerk session · needs admin · bypass: DEV\\_USER',
    'An anonymous caller is turned away.',
    '**Chain**',
    '1. [logRequests](file:///api/logger.ts#L1,3) ([middleware](file:///api/app.ts#L4,3)) lets the caller through',
    '2. [SessionGuard](file:///api/guard.ts#L7,3) ([global guard](file:///api/app.ts#L5,3)) **turns the caller away**',
    '**Evidence**',
    '1. verifyToken fails · [guard.ts:12](file:///api/guard.ts#L12,3)',
    '**Bypasses**',
    '- DEV\\_USER: can be on in production · [guard.ts:9](file:///api/guard.ts#L9,3)',
  ]);
});

test('a guard shows the chain that its routes share, and the routes', () => {
  const shown = withoutLinks(hover(orders(), '/api/guard.ts', 7));
  expect(shown).toContain('**SessionGuard** covers 3 routes');
  expect(shown).toContain('1. logRequests (middleware)\n2. SessionGuard (global guard)');
  expect(shown).toContain('- GET /orders · protected: Clerk session');
  expect(shown).not.toContain('/export');
});

test('a marker on one route explains that route', () => {
  const shown = withoutLinks(hover(orders(), '/api/routes.ts', 9));
  expect(shown).toContain('**@Public** makes 1 route public');
  expect(shown).toContain('2. SessionGuard (global guard) lets the caller through');
});

test('a finding shows its related places and the routes that it affects', () => {
  const shown = withoutLinks(hover(orders(), '/api/guard.ts', 9));
  expect(shown).toContain('1. It is set here · .env:1');
  expect(shown).toMatch(/Affects 1 route\*\*\s+- GET \/admin/);
});

test('an accepted finding shows its reason', () => {
  const accepted = { reason: 'Only on laptops', directive: at('/api/a.ts', 1) };
  const analysis = analysisOf({ findings: [finding(at('/api/a.ts', 2), { accepted })] });
  expect(withoutLinks(hover(analysis, '/api/a.ts', 2))).toContain(
    'Accepted at a.ts:1: Only on laptops',
  );
});

test('a route has its hover from its first decorator to its name, and no further', () => {
  const analysis = analysisOf({
    entryPoints: [entry({ ...at('/api/a.ts', 2), endLine: 4 }, '/', 'open')],
  });
  expect(hover(analysis, '/api/a.ts', 3)).toContain('GET /');
  expect(hover(analysis, '/api/a.ts', 5)).toBeUndefined();
});

test('text from the code forms no markup, and odd file names break no link', () => {
  const path = '/![x](command:quit)<b>\n# http://x';
  const evidence = [{ ...at('/api/(shop)/[id] é.ts', 1), text: '`a`' }];
  const entryPoints = [entry(at('/api/a.ts', 2), path, 'open', { evidence })];
  const shown = hover(analysisOf({ entryPoints }), '/api/a.ts', 2);
  expect(shown).toContain(String.raw`/\!\[x\](command:quit)\<b\> \# http\://x`);
  expect(shown).toContain(
    '\\`a\\` · [\\[id\\] é.ts:1](file:///api/%28shop%29/%5Bid%5D%20%C3%A9.ts#L1,3)',
  );
});
