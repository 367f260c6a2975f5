import { expect, it } from 'vitest';
import { buildGraph } from '../../server/src/output/graph/graph';
import { anonymousReach } from '../../server/src/output/graph/reach';
import { analysisOf, bypass, edge, entries, rpcs, service } from './analyses';

/** Each way as `web > api: 2`, with a question mark when it is not certain. */
function ways(entryPoints, edges = [], outsiders = []) {
  const services = [service('web', 'internet'), service('api'), service('db')];
  const graph = buildGraph(analysisOf({ services, entryPoints, edges, outsiders }));
  return anonymousReach(graph).ways.map(({ service, via, certain, entryPoints }) => {
    const path = [...via, service].join(' > ');
    return `${path}${certain ? '' : '?'}: ${entryPoints.length}`;
  });
}

const openWeb = entries('web', 'open');
const openApi = rpcs('api', 'open', 2);

it('follows unchecked calls, through cycles', () => {
  const edges = [edge('web', 'api'), edge('api', 'db'), edge('db', 'api')];
  expect(ways([...openWeb, ...openApi, ...rpcs('db', 'open')], edges)).toEqual([
    'web: 1',
    'web > api: 2',
    'web > api > db: 1',
  ]);
});

it('reaches nothing behind a service that protects everything', () => {
  expect(ways([...entries('web', 'protected'), ...openApi], [edge('web', 'api')])).toEqual([]);
});

it.each([{ calleeChecks: ['api-key'] }, { mutualTls: true }])(
  'stops at a call with %j',
  (check) => {
    expect(ways([...openWeb, ...openApi], [edge('web', 'api', check)])).toEqual(['web: 1']);
  },
);

it('is not stopped by TLS or by a credential that nobody checks', () => {
  const unchecked = edge('web', 'api', { tls: true, credential: 'KEY', calleeChecks: [] });
  expect(ways([...openWeb, ...openApi], [unchecked])).toEqual(['web: 1', 'web > api: 2']);
});

it("counts only the entry points of the call's protocol", () => {
  const api = [...rpcs('api', 'protected'), ...entries('api', 'open')];
  expect(ways([...openWeb, ...api], [edge('web', 'api')])).toEqual(['web: 1']);
});

it.each([
  ['an unknown verdict', entries('web', 'unknown')],
  [
    'a bypass that works in production',
    entries('web', 'protected', 1, { bypasses: [bypass('X')] }),
  ],
])('is doubtful about everything behind %s', (_, web) => {
  expect(ways([...web, ...openApi], [edge('web', 'api')])).toEqual(['web?: 1', 'web > api?: 2']);
});

it('leaves out a bypass that a stage confines', () => {
  const bypasses = [bypass('STAGE', 'stage', false)];
  expect(ways(entries('web', 'protected', 1, { bypasses }))).toEqual([]);
});

it('is doubtful about a callee whose code was not read', () => {
  expect(ways(openWeb, [edge('web', 'db')])).toEqual(['web: 1', 'web > db?: 0']);
});

it('is doubtful about the RPC port of a web server', () => {
  expect(ways([...openWeb, ...rpcs('web', 'open', 2)])).toEqual(['web: 1', 'web?: 2']);
});

it('is doubtful about the other routes of an internal service that takes webhooks', () => {
  const webhook = edge('bank', 'api', { protocol: 'http', calleeChecks: ['hmac'] });
  const bank = { name: 'bank', kind: 'webhook-sender' };
  expect(ways([...entries('api', 'open'), ...openApi], [webhook], [bank])).toEqual(['api?: 1']);
});
