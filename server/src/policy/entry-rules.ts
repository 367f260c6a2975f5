import type { Analysis } from '../model/analysis';
import { entryLabel, type EntryPoint, type Marker } from '../model/entry-point';
import type { Finding } from '../model/finding';
import { locationKey, locationOf, type Evidence, type Location } from '../model/location';
import { CONFIG_FILE } from './config/schema';
import { matchesRoute } from './route-patterns';
import type { ServicePolicy } from './services';

export function findingIsAbout(finding: Location, entry: Location): boolean {
  return (
    finding.file === entry.file && finding.line === entry.line && finding.column === entry.column
  );
}

/** `identity` only says that the handler reads who signed in, which is no credential of its own. */
export function checkedCredentials(entry: EntryPoint): string[] {
  return entry.credentials.filter((kind) => kind !== 'identity');
}

export function markedPublic(
  entry: EntryPoint,
  marker: Pick<Marker, 'kind' | 'name'>,
  why: Evidence,
): EntryPoint {
  return {
    ...entry,
    access: 'public',
    reason: marker.name,
    marker: { ...locationOf(why), ...marker },
    evidence: [...entry.evidence, why],
    unfollowed: undefined,
  };
}

function isAt(step: Evidence, entry: EntryPoint): boolean {
  return locationKey(step) === locationKey(entry);
}

/** Drops `unguarded-route` for entry points that have since been explained or reported otherwise. */
export function withoutUnguarded(analysis: Analysis, settled: readonly EntryPoint[]): Analysis {
  if (settled.length === 0) return analysis;
  const isSettled = (finding: Finding): boolean => {
    const here = settled.filter((entry) => findingIsAbout(finding, entry));
    if (here.length === 0) return false;
    // One line may register several routes, of which only some are settled.
    const othersRemain = analysis.entryPoints.some(
      (entry) => entry.access === 'open' && findingIsAbout(finding, entry) && !here.includes(entry),
    );
    return (
      !othersRemain || here.some((entry) => finding.message.startsWith(`${entryLabel(entry)} `))
    );
  };
  const findings = analysis.findings.flatMap((finding) => {
    if (finding.rule !== 'unguarded-route') return finding;
    // A finding that speaks for several entry points moves on to the next that is left.
    const related = finding.related.filter((step) => !settled.some((it) => isAt(step, it)));
    if (!isSettled(finding)) return { ...finding, related };
    const next = related.find((step) =>
      analysis.entryPoints.some((it) => it.access === 'open' && isAt(step, it)),
    );
    return next
      ? { ...finding, ...locationOf(next), related: related.filter((step) => step !== next) }
      : [];
  });
  return { ...analysis, findings };
}

export function violation(at: Location, service: string, message: string, rule: Evidence): Finding {
  return {
    ...locationOf(at),
    rule: 'policy-violation',
    severity: 'error',
    message,
    service,
    related: [rule],
  };
}

/** Holds entry points to their service's `public` and `credentials`. */
export function applyEntryRules(
  analysis: Analysis,
  policies: ReadonlyMap<string, ServicePolicy>,
): Analysis {
  const settled: EntryPoint[] = [];
  const violations: Finding[] = [];
  const entryPoints = analysis.entryPoints.map((entry) => {
    const policy = policies.get(entry.service);
    if (!policy) return entry;
    const position = policy.rule.public?.findIndex((each) => matchesRoute(each, entry)) ?? -1;
    if (position >= 0 && entry.access === 'open') {
      settled.push(entry);
      const why = policy.cite('The configuration lists it as public.', 'public', position);
      return markedPublic(entry, { kind: 'allowlist', name: CONFIG_FILE }, why);
    }
    const broken = position >= 0 ? undefined : check(entry, policy);
    if (broken) {
      violations.push(broken);
      settled.push(entry);
    }
    return entry;
  });
  const findings = [...analysis.findings, ...violations];
  return withoutUnguarded({ ...analysis, entryPoints, findings }, settled);
}

function check(entry: EntryPoint, policy: ServicePolicy): Finding | undefined {
  const { name, rule } = policy;
  const label = entryLabel(entry);
  const fail = (message: string, key: 'public' | 'credentials'): Finding =>
    violation(entry, name, message, policy.cite(`The rule for ${name}.`, key));

  if (rule.public && (entry.access === 'open' || entry.access === 'public')) {
    const list = `the public entry points of ${name}`;
    return fail(`${label} lets an anonymous caller in, and is not among ${list}.`, 'public');
  }
  if (!rule.credentials) return undefined;
  const required = `${name} requires ${rule.credentials.join(' or ') || 'a credential'}`;
  if (entry.access === 'open') {
    return fail(`${label} checks no credential, but ${required}.`, 'credentials');
  }
  const others = checkedCredentials(entry).filter((kind) => !rule.credentials?.includes(kind));
  if (entry.access !== 'protected' || others.length === 0) return undefined;
  return fail(`${label} accepts ${others.join(' and ')}, but ${required}.`, 'credentials');
}
