import type { Analysis, Service } from '../../model/analysis';
import { entryLabel } from '../../model/entry-point';
import { compareText } from '../../model/location';
import { relativePath } from '../../workspace/paths';
import { exactPattern } from '../route-patterns';
import { checkedCredentials, findingIsAbout } from '../entry-rules';
import { FORMAT_VERSION } from './schema';

const SHORT_LIST_LENGTH = 70;

/**
 * A configuration that holds the workspace to what it does today. A rule that the code would break,
 * or that would silence a warning, is written as a comment for the team to decide on.
 */
export function initialConfig(analysis: Analysis, root: string): string {
  const services = analysis.services.flatMap((service) => [
    `${JSON.stringify(service.name)}: {`,
    ...indent([
      `"root": ${JSON.stringify(relativePath(root, service.root) || '.')},`,
      `"zone": "${service.zone}",`,
      ...entryRules(analysis, service),
      ...callerRules(analysis, service),
    ]),
    '},',
  ]);
  const body = [`"version": ${FORMAT_VERSION},`, '"services": {', ...indent(services), '},'];
  return `${withoutTrailingCommas(['{', ...indent(body), '}']).join('\n')}\n`;
}

function entryRules({ entryPoints, findings }: Analysis, { name }: Service): string[] {
  const own = entryPoints.filter((entry) => entry.service === name);
  const guarded = own.filter((entry) => entry.access === 'protected');
  if (guarded.length === 0) return [];

  const warnings = findings.filter((finding) => finding.severity !== 'information');
  const open = own.filter((entry) => entry.access === 'open');
  // Open and not warned about are the likes of health checks, unless a guard there is broken.
  const hasBrokenGuard = warnings.some(
    ({ service, rule }) => service === name && /^(ineffective-guard|unverified-token)$/.test(rule),
  );
  const doubtful = open.filter(
    (entry) => hasBrokenGuard || warnings.some((finding) => findingIsAbout(finding, entry)),
  );
  const intended = own.filter(
    (entry) => entry.access === 'public' || (entry.access === 'open' && !doubtful.includes(entry)),
  );
  const rules = [
    ...list('credentials', guarded.flatMap(checkedCredentials)),
    ...list('public', intended.map(entryLabel).map(exactPattern)),
  ];
  if (doubtful.length === 0) return rules;
  const advice = 'Guard the open entry points or add them to "public", then uncomment this.';
  return ['"requireAuth": true,', ...comment([advice, ...rules])];
}

function callerRules({ edges, services }: Analysis, { name }: Service): string[] {
  const calls = edges.filter(
    ({ from, to }) => to === name && from !== name && services.some((each) => each.name === from),
  );
  if (calls.length === 0) return [];
  const plaintext = calls.filter(({ tls }) => tls === false).map(({ from }) => from);
  const accepting = list('plaintextFrom', plaintext);
  return [
    ...list(
      'callers',
      calls.map(({ from }) => from),
    ),
    ...(plaintext.length > 0
      ? comment(['Uncomment to accept these calls without TLS.', ...accepting])
      : []),
  ];
}

function list(key: string, values: string[]): string[] {
  const items = [...new Set(values)].sort(compareText).map((value) => JSON.stringify(value));
  const short = `"${key}": [${items.join(', ')}],`;
  if (short.length <= SHORT_LIST_LENGTH) return [short];
  return withoutTrailingCommas([`"${key}": [`, ...indent(items.map((item) => `${item},`)), '],']);
}

function indent(lines: string[]): string[] {
  return lines.map((line) => `  ${line}`);
}

function comment(lines: string[]): string[] {
  return lines.map((line) => `// ${line}`);
}

/** A comma ahead of a comment stays, so that the comment can be turned into a rule. */
function withoutTrailingCommas(lines: string[]): string[] {
  const closes = (line = ''): boolean => /^\s*[\]}]/.test(line);
  return lines.map((line, index) => (closes(lines[index + 1]) ? line.replace(/,$/, '') : line));
}
