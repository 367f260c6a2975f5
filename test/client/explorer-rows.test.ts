import { expect, test } from 'vitest';
import { explorerRows } from '../../client/src/explorer/tree';
import { at, orders } from '../lsp/model';

function outline(filter = '') {
  const channel = { from: 'api', to: 'stock', protocol: 'grpc', tls: false, credential: null };
  const analysis = {
    ...orders(),
    edges: [{ ...at('/api/client.ts', 4), ...channel }],
    skipped: [{ file: '/api/big.ts', reason: 'It is too large.' }],
  };
  const lines = (rows, indent) =>
    rows.flatMap(({ label, description, children = [] }) => [
      indent + [label, description].filter(Boolean).join(' | '),
      ...lines(children, `${indent}  `),
    ]);
  return lines(explorerRows(analysis, filter), '');
}

test('a service lists its entry points by verdict, its bypasses and its channels', () => {
  expect(outline()).toEqual([
    'api | 1 open, 1 public, 2 protected',
    '  Open | 1',
    '    POST /export',
    '  Public | 1',
    '    GET /health | @Public',
    '  Protected | 2',
    '    GET /admin | Clerk session · needs admin · bypass: DEV_USER',
    '    GET /orders | Clerk session',
    '  Bypasses | 2',
    '    OPTIONS | 1 route · OPTIONS requests only',
    '    DEV_USER | 1 route · can be on in production',
    '  Channels | 1',
    '    to stock | gRPC · plaintext · no credential',
    'Skipped files | 1',
    '  big.ts | It is too large.',
  ]);
});

test('a filter needs every word, in any case, in a row or above it', () => {
  expect(outline(' API  clerk Admin')).toEqual([
    'api',
    '  Protected',
    '    GET /admin | Clerk session · needs admin · bypass: DEV_USER',
  ]);
  expect(outline('public post')).toEqual([]);
});

test('a verdict as a filter finds only entry points with that verdict', () => {
  expect(outline('open')).toEqual(['api', '  Open', '    POST /export']);
});
