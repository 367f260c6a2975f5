import type { Analysis, Edge } from '../model/analysis';
import type { Finding } from '../model/finding';
import { locationOf, type Location } from '../model/location';
import { violation } from './entry-rules';
import type { ServicePolicy } from './services';

type Policies = ReadonlyMap<string, ServicePolicy>;

function lists(names: string[] | undefined, name: string): boolean {
  return names !== undefined && (names.includes('*') || names.includes(name));
}

function overlaps(a: Location, b: Location): boolean {
  return a.file === b.file && a.line <= b.endLine && b.line <= a.endLine;
}

/** The calls that an `insecure-channel` finding is about. One dial helper may serve several. */
export function plaintextEdgesOf(finding: Finding, edges: readonly Edge[]): Edge[] {
  if (finding.rule !== 'insecure-channel') return [];
  const plaintext = edges.filter(({ tls, protocol }) => tls === false && protocol === 'grpc');
  return plaintext.filter((edge) => [finding, ...finding.related].some((at) => overlaps(at, edge)));
}

/** Holds calls between services to the callee's `callers` and `plaintextFrom`. */
export function applyEdgeRules(analysis: Analysis, policies: Policies): Analysis {
  const services = new Set(analysis.services.map(({ name }) => name));
  const calls = analysis.edges.filter(({ from, to }) => services.has(from) && from !== to);
  const violations = calls.flatMap((edge) => check(edge, policies.get(edge.to)) ?? []);

  const findings = analysis.findings.flatMap((finding) => {
    if (finding.rule === 'insecure-server') {
      const policy = policies.get(finding.service ?? '');
      return [policy?.rule.plaintextFrom?.length ? accepted(finding, policy) : finding];
    }
    const edges = plaintextEdgesOf(finding, calls);
    const callees = edges.flatMap(({ to }) => policies.get(to) ?? []);
    const [first] = callees;
    const isDecided =
      callees.length === edges.length && callees.every((it) => it.rule.plaintextFrom);
    if (!first || !isDecided) return [finding];
    const isAllowed = edges.every((it) => lists(policies.get(it.to)?.rule.plaintextFrom, it.from));
    // Otherwise the violation reports it.
    return isAllowed ? [accepted(finding, first)] : [];
  });
  return { ...analysis, findings: [...findings, ...violations] };
}

function accepted(finding: Finding, policy: ServicePolicy): Finding {
  const callers = policy.rule.plaintextFrom?.join(', ').replace('*', 'every service');
  const rule = policy.cite(`${policy.name} accepts plaintext from ${callers}.`, 'plaintextFrom');
  return { ...finding, accepted: { reason: rule.text, directive: locationOf(rule) } };
}

function check(edge: Edge, policy: ServicePolicy | undefined): Finding | undefined {
  if (!policy) return undefined;
  const { from, to, tls } = edge;
  const { callers, plaintextFrom } = policy.rule;
  const fail = (message: string, key: 'callers' | 'plaintextFrom'): Finding =>
    violation(edge, from, message, policy.cite(`The rule for ${to}.`, key));

  if (callers && !lists(callers, from)) {
    return fail(`${from} calls ${to}, and is not among its callers.`, 'callers');
  }
  if (plaintextFrom && tls === false && !lists(plaintextFrom, from)) {
    return fail(`${from} calls ${to} without TLS, which ${to} does not accept.`, 'plaintextFrom');
  }
  return undefined;
}
