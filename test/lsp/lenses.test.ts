import { expect, test } from 'vitest';
import { lensesFor } from '../../server/src/lsp/lenses';
import { Snapshot } from '../../server/src/lsp/snapshot';
import { analysisOf, at, entry, orders } from './model';

function lenses(analysis, file, settings = {}) {
  return lensesFor(new Snapshot(analysis), file, { entryPoints: 'all', guards: true, ...settings });
}

const titles = (...args) => lenses(...args).map((lens) => lens.command.title);

const listed = (lens) =>
  lens.command.arguments[0].places.map(({ group, label }) => `${group}: ${label}`);

test('each entry point has its verdict, roles and bypasses, but no preflight', () => {
  expect(titles(orders(), '/api/routes.ts')).toEqual([
    'GET /orders · protected: Clerk session',
    'GET /admin · protected: Clerk session · needs admin · bypass: DEV_USER',
    'GET /health · public (@Public)',
    'POST /export · open',
  ]);
});

test('a click lists the evidence, the bypasses and the chain', () => {
  const [, admin] = lenses(orders(), '/api/routes.ts');
  expect(listed(admin)).toEqual([
    'Evidence: verifyToken fails',
    'Bypasses: DEV_USER: can be on in production',
    'Chain: logRequests (middleware) lets the caller through',
    'Chain: SessionGuard (global guard) turns the caller away',
  ]);
  expect(admin.command.arguments[0].places[0]).toMatchObject({
    uri: 'file:///api/guard.ts',
    range: { start: { line: 11, character: 2 } },
  });
});

test('a guard counts what it covers, and lists what it misses too', () => {
  const [lens, ...others] = lenses(orders(), '/api/guard.ts');
  expect(others).toEqual([]);
  expect(lens.command.title).toBe('Covers 3 of 4 routes · 1 public, 2 protected');
  expect(listed(lens).at(0)).toBe('Covered: GET /health · public (@Public)');
  expect(listed(lens).at(-1)).toBe('Not covered: POST /export · open');
});

test('where a guard is attached it is named, and a logger gets no lens', () => {
  expect(titles(orders(), '/api/app.ts')).toEqual([
    'SessionGuard covers 3 routes · 1 public, 2 protected',
  ]);
  expect(titles(orders(), '/api/logger.ts')).toEqual([]);
});

test('a marker counts the routes that it makes public', () => {
  expect(titles(orders(), '/api/public.ts')).toEqual(['@Public makes 1 route public']);
});

test('many routes on one line share a lens', () => {
  const entryPoints = ['open', 'protected', 'protected', 'protected'].map((access, index) =>
    entry(at('/api/table.ts', 3), `/${index}`, access),
  );
  expect(titles(analysisOf({ entryPoints }), '/api/table.ts')).toEqual([
    '4 routes · 1 open, 3 protected',
  ]);
});

test('a route that two services mount names each', () => {
  const entryPoints = [
    entry(at('/lib/stats.ts', 3), '/stats', 'protected'),
    entry(at('/lib/stats.ts', 3), '/stats', 'open', { service: 'worker' }),
  ];
  expect(titles(analysisOf({ entryPoints }), '/lib/stats.ts')).toEqual([
    'api: GET /stats · protected',
    'worker: GET /stats · open',
  ]);
});

test('settings turn lenses down', () => {
  expect(titles(orders(), '/api/routes.ts', { entryPoints: 'attention' })).toEqual([
    'GET /admin · protected: Clerk session · needs admin · bypass: DEV_USER',
    'POST /export · open',
  ]);
  expect(titles(orders(), '/api/routes.ts', { entryPoints: 'off' })).toEqual([]);
  expect(titles(orders(), '/api/guard.ts', { guards: false })).toEqual([]);
});
