import { credentialLabel } from '../../flow/credentials';
import type { Analysis, Edge } from '../../model/analysis';
import { entryLabel } from '../../model/entry-point';
import type { Finding } from '../../model/finding';
import { locationKey } from '../../model/location';
import { groupBy } from '../../rules/rule';
import { bypassReach } from '../entry-summary';
import { buildGraph, TRANSPORT_NAMES } from '../graph/graph';
import { renderMermaid } from '../graph/mermaid';
import { authorization } from './authorization';
import { providers, verification, verificationFlow } from './identity';
import { blocks, listOf, Tables, type Row } from './markdown';

/** Whether a callee takes the user from the request, in an entry point of the call's protocol. */
function trustsNamedUser({ findings, entryPoints }: Analysis, { to, protocol }: Edge): boolean {
  const trusting = findings
    .filter(({ rule, service }) => rule === 'caller-supplied-identity' && service === to)
    .flatMap(({ related }) => related.map(locationKey));
  return entryPoints.some(
    (entry) =>
      (entry.kind === 'rpc') === (protocol === 'grpc') && trusting.includes(locationKey(entry)),
  );
}

function calls(analysis: Analysis, tables: Tables): string {
  const rows = buildGraph(analysis).links.flatMap(({ from, to, protocol, transport, edges }) =>
    edges.map((edge): Row => {
      const checks = edge.calleeChecks?.map(credentialLabel).join(', ') ?? 'not known';
      const mechanism = `${protocol}, ${TRANSPORT_NAMES[transport]}`;
      const unchecked = trustsNamedUser(analysis, edge)
        ? 'nothing; trusts the user id that it is sent'
        : 'nothing';
      return [[from, to, mechanism, edge.credential ?? 'nothing', checks || unchecked], edge];
    }),
  );
  const headings = ['From', 'To', 'Transport', 'Caller attaches', 'Callee checks'];
  return tables.table(headings, rows, 'No call between services was found.');
}

function apiKeys({ services }: Analysis, tables: Tables): string {
  const rows = services.flatMap(({ name, identity }) =>
    (identity?.verifiers ?? [])
      .filter(({ credential }) => credential === 'api-key')
      .map((it): Row => {
        const scopes = it.isKeyList ? 'none: any key opens all of these' : 'not known';
        return [[name, it.secret ?? 'a store', scopes, listOf(it.protects)], it];
      }),
  );
  return tables.table(
    ['Service', 'Keys in', 'Scopes', 'Opens'],
    rows,
    'No API key check was found.',
  );
}

function bypasses({ entryPoints, findings }: Analysis, tables: Tables): string {
  const uses = entryPoints.flatMap((entry) => entry.bypasses.map((bypass) => ({ entry, bypass })));
  const switched = groupBy(uses, ({ entry, bypass }) =>
    [entry.service, bypass.file, bypass.line, bypass.switch].join(),
  ).map((group): Row => {
    const [{ entry, bypass }] = group;
    const name = bypass.expects ? `${bypass.switch} equal to ${bypass.expects}` : bypass.switch;
    const opened = listOf(group.map((use) => entryLabel(use.entry)));
    return [[entry.service, `${name} (${bypass.kind})`, bypassReach(bypass), opened], bypass];
  });
  const exempt = entryPoints.flatMap(({ marker, ...entry }): Row[] =>
    marker ? [[[entry.service, marker.name, 'public on purpose', entryLabel(entry)], marker]] : [],
  );
  const limits = findings
    .filter(({ rule }) => rule === 'limit-bypass')
    .map((it): Row => [[it.service ?? '', 'rate limiter', it.message, 'nothing'], it]);
  const rows = [...switched, ...exempt, ...limits];
  return tables.table(['Service', 'Switch', 'Reach', 'Opens'], rows, 'No bypass was found.');
}

function todos({ findings, entryPoints }: Analysis, tables: Tables): string {
  const cells = ({ service = '', rule, message }: Finding): string[] => [service, rule, message];
  const open = findings
    .filter(({ accepted, rule }) => !accepted && rule !== 'public-route')
    .map((it): Row => [[it.severity, ...cells(it)], it]);
  const unknown = entryPoints
    .filter(({ access }) => access === 'unknown')
    .map((it): Row => [['unknown', it.service, '', `${entryLabel(it)}: ${it.reason}`], it]);
  const accepted = findings.flatMap((it): Row[] =>
    it.accepted ? [[[...cells(it), it.accepted.reason], it]] : [],
  );
  return blocks(
    tables.table(
      ['Severity', 'Service', 'Rule', 'What'],
      [...open, ...unknown],
      'Nothing is open.',
    ),
    accepted.length > 0 ? '### Accepted risks' : '',
    tables.table(['Service', 'Rule', 'What', 'Reason'], accepted),
  );
}

function diagram(mermaid: string): string {
  return `\`\`\`mermaid\n${mermaid}\`\`\``;
}

/** The auth document of the workspace at `root`, with links that work from `folder`. */
export function renderReport(analysis: Analysis, root: string, folder = root): string {
  const tables = new Tables(root, folder);
  const sections = {
    'Identity providers and token shapes': providers(analysis, tables),
    'Verification per service': verification(analysis, tables),
    'Verification flow': diagram(verificationFlow(analysis)),
    'Authorization decisions': authorization(analysis, tables),
    'Service-to-service auth': calls(analysis, tables),
    'API key scopes': apiKeys(analysis, tables),
    Bypasses: bypasses(analysis, tables),
    Boundaries: diagram(renderMermaid(analysis)),
    'Open auth TODOs': todos(analysis, tables),
  };
  return `${blocks(
    '# Authentication and authorization',
    'Generated from the code by `auth-boundaries report`. Change the code, not this file.',
    ...Object.entries(sections).flatMap(([title, body]) => [`## ${title}`, body]),
  )}\n`;
}
