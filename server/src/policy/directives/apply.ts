import type { Analysis } from '../../model/analysis';
import type { EntryPoint } from '../../model/entry-point';
import type { Finding } from '../../model/finding';
import type { Location } from '../../model/location';
import { markedPublic, withoutUnguarded } from '../entry-rules';
import type { Directive } from './parse';

/** What a directive applies to: those of the candidates on the first of its lines that has any. */
function targetsOf<T extends Location>({ at, first, last }: Directive, candidates: T[]): T[] {
  const within = candidates.filter(
    ({ file, line }) => file === at.file && first <= line && line <= last,
  );
  const line = Math.min(...within.map((each) => each.line));
  return within.filter((each) => each.line === line);
}

function unused({ at }: Directive, message: string): Finding {
  return { ...at, rule: 'unused-directive', severity: 'warning', message, related: [] };
}

export function malformedDirectives(directives: readonly Directive[]): Finding[] {
  return directives.flatMap(({ meaning, at }): Finding[] => {
    if (meaning.kind !== 'malformed') return [];
    const message = `This directive has no effect. ${meaning.problem}`;
    return [{ ...at, rule: 'invalid-directive', severity: 'warning', message, related: [] }];
  });
}

export function applyPublicDirectives(
  analysis: Analysis,
  directives: readonly Directive[],
): Analysis {
  const marked = new Map<EntryPoint, EntryPoint>();
  const findings = [...analysis.findings];
  for (const directive of directives) {
    const { meaning, at } = directive;
    if (meaning.kind !== 'public') continue;
    const targets = targetsOf(directive, analysis.entryPoints);
    if (targets.length === 0) {
      findings.push(unused(directive, 'No entry point is registered right after this directive.'));
    } else if (targets.every(({ access }) => access === 'protected')) {
      findings.push(unused(directive, 'This entry point is protected, so it is not public.'));
    }
    const why = { ...at, text: `Marked public${meaning.reason ? `: ${meaning.reason}` : '.'}` };
    for (const entry of targets.filter(({ access }) => access === 'open' || access === 'unknown')) {
      const changed = markedPublic(entry, { kind: 'directive', name: 'directive' }, why);
      marked.set(entry, { ...changed, reason: meaning.reason || changed.reason });
    }
  }
  const entryPoints = analysis.entryPoints.map((entry) => marked.get(entry) ?? entry);
  return withoutUnguarded({ ...analysis, entryPoints, findings }, [...marked.keys()]);
}

export function applyAcceptDirectives(
  analysis: Analysis,
  directives: readonly Directive[],
): Analysis {
  const accepted = new Map<Finding, Finding>();
  const unusedOnes: Finding[] = [];
  for (const directive of directives) {
    const { meaning, at } = directive;
    if (meaning.kind !== 'accept') continue;
    const candidates = analysis.findings.filter(
      (finding) => finding.rule === meaning.rule && !accepted.has(finding),
    );
    const targets = targetsOf(directive, candidates);
    if (targets.length === 0) {
      unusedOnes.push(unused(directive, `There is no ${meaning.rule} finding here to accept.`));
    }
    for (const finding of targets) {
      accepted.set(finding, { ...finding, accepted: { reason: meaning.reason, directive: at } });
    }
  }
  const findings = analysis.findings.map((finding) => accepted.get(finding) ?? finding);
  return { ...analysis, findings: [...findings, ...unusedOnes] };
}
