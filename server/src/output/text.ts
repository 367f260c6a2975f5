import type { Analysis } from '../model/analysis';
import type { Access, EntryPoint } from '../model/entry-point';
import type { Finding, Severity } from '../model/finding';
import { relativePath } from '../workspace/paths';
import { countByAccess, counted, tallyText } from './entry-summary';
import { table, type Cell, type Paint, type Style } from './terminal';

export interface TextOptions {
  root: string;
  paint: Paint;
}

const ACCESS_STYLES: Record<Access, Style> = {
  protected: 'green',
  public: 'blue',
  open: 'red',
  unknown: 'yellow',
};

const SEVERITY_STYLES: Record<Severity, Style> = {
  error: 'red',
  warning: 'yellow',
  information: 'blue',
};

const MAX_RELATED = 3;

export function placeText(root: string, { file, line }: { file: string; line: number }): string {
  return `${relativePath(root, file)}:${line}`;
}

export function paragraphs(blocks: string[][]): string {
  const filled = blocks.filter((lines) => lines.length > 0);
  return `${filled.map((lines) => lines.join('\n')).join('\n\n')}\n`;
}

/** Findings first, so that the totals are what stays on the screen. */
export function renderScan(analysis: Analysis, options: TextOptions): string {
  const active = analysis.findings.filter((finding) => !finding.accepted);
  return paragraphs([
    ...active.map((finding) => findingLines(finding, options)),
    acceptedLines(analysis.findings, options),
    skippedLines(analysis, options),
    unmodelledLines(analysis, options),
    serviceLines(analysis, options),
    [entryTotals(analysis.entryPoints), findingTotals(analysis.findings)],
  ]);
}

export function renderRoutes(analysis: Analysis, options: TextOptions): string {
  const { root, paint } = options;
  const headings = ['SERVICE', 'METHOD', 'PATH', 'ACCESS', 'WHY', 'WHERE'];
  const rows = analysis.entryPoints.map((entry): Cell[] => [
    { text: entry.service },
    { text: entry.method ?? entry.kind },
    { text: entry.path },
    { text: entry.access, style: ACCESS_STYLES[entry.access] },
    { text: why(entry) },
    { text: placeText(root, entry), style: 'dim' },
  ]);
  const header = headings.map((text): Cell => ({ text, style: 'bold' }));
  return paragraphs([
    rows.length > 0 ? table([header, ...rows], paint) : [],
    skippedLines(analysis, options),
    unmodelledLines(analysis, options),
    [entryTotals(analysis.entryPoints)],
  ]);
}

function why({ reason, roles, bypasses }: EntryPoint): string {
  const switches = [
    ...new Set(bypasses.filter((it) => it.kind !== 'options').map((it) => it.switch)),
  ];
  const parts = [
    reason,
    roles.length > 0 && `roles: ${roles.join(', ')}`,
    switches.length > 0 && `bypass: ${switches.join(', ')}`,
  ];
  return parts.filter(Boolean).join('; ');
}

function findingLines(finding: Finding, { root, paint }: TextOptions): string[] {
  const { severity, rule, message, related } = finding;
  const place = paint(`${placeText(root, finding)}:${finding.column}`, 'bold');
  const steps = related.slice(0, MAX_RELATED).map((it) => `${placeText(root, it)}  ${it.text}`);
  if (related.length > MAX_RELATED) steps.push(`and ${related.length - MAX_RELATED} more`);
  return [
    `${place}  ${paint(severity, SEVERITY_STYLES[severity])}  ${paint(rule, 'dim')}`,
    `  ${paint(message)}`,
    ...steps.map((step) => `    ${paint(step, 'dim')}`),
  ];
}

function section(title: string, rows: string[][], paint: Paint): string[] {
  if (rows.length === 0) return [];
  const cells = rows.map((row) => row.map((text) => ({ text })));
  return [paint(title, 'bold'), ...table(cells, paint).map((line) => `  ${line}`)];
}

function acceptedLines(findings: Finding[], { root, paint }: TextOptions): string[] {
  const rows = findings.flatMap((finding) =>
    finding.accepted ? [[placeText(root, finding), finding.rule, finding.accepted.reason]] : [],
  );
  return section('Accepted risks', rows, paint);
}

function skippedLines({ skipped }: Analysis, { root, paint }: TextOptions): string[] {
  const rows = skipped.map(({ file, reason }) => [relativePath(root, file) || '.', reason]);
  return section('Skipped', rows, paint);
}

function unmodelledLines({ services }: Analysis, { paint }: TextOptions): string[] {
  const rows = services.flatMap(({ name, unmodelled }) =>
    unmodelled ? [[name, `uses ${unmodelled.join(', ')}, whose entry points are not listed`]] : [],
  );
  return section('Not analysed', rows, paint);
}

function serviceLines({ services, entryPoints }: Analysis, { paint }: TextOptions): string[] {
  const rows = services.map(({ name, language, frameworks }) => {
    const own = entryPoints.filter((entry) => entry.service === name);
    const verdicts =
      language === 'other' ? 'not analysed' : tallyText(countByAccess(own)) || 'no entry points';
    return [name, frameworks.join(', '), verdicts];
  });
  return section('Services', rows, paint);
}

function entryTotals(entries: EntryPoint[]): string {
  if (entries.length === 0) return 'No entry points found.';
  return `${counted(entries.length, 'entry point')}: ${tallyText(countByAccess(entries))}.`;
}

function findingTotals(findings: Finding[]): string {
  const active = findings.filter((finding) => !finding.accepted);
  const amount = (severity: Severity): number =>
    active.filter((finding) => finding.severity === severity).length;
  const parts = [
    counted(amount('error'), 'error'),
    counted(amount('warning'), 'warning'),
    `${amount('information')} information`,
  ];
  const accepted = findings.length - active.length;
  const totals = active.length > 0 ? `Findings: ${parts.join(', ')}` : 'No findings';
  return accepted > 0 ? `${totals} (${accepted} accepted).` : `${totals}.`;
}
