import { pathToFileURL } from 'node:url';
import type * as Sarif from 'sarif';
import { version } from '../../../package.json';
import type { Analysis } from '../model/analysis';
import type { Finding, Severity } from '../model/finding';
import type { Location } from '../model/location';
import { allRules, type RuleDescription } from '../policy/rules';
import type { Host } from '../workspace/host';
import { childPath, relativePath } from '../workspace/paths';
import { fingerprints } from './fingerprints';
import { ruleMarkdown, ruleText } from './rule-pages';
import { painter, toJsonText } from './terminal';

const LEVELS = { error: 'error', warning: 'warning', information: 'note' } as const;

/** GitHub ranks security alerts by this score: high, medium and low. */
const SECURITY_SCORES: Record<Severity, string> = {
  error: '8.0',
  warning: '5.0',
  information: '2.0',
};

const ROOT_ID = 'SRCROOT';

export function renderSarif(analysis: Analysis, root: string, host: Host): string {
  const ids = fingerprints(analysis.findings, host, root);
  const skipped = analysis.skipped.map(({ file, reason }): Sarif.Notification => ({
    level: 'warning',
    message: message(reason),
    locations: [{ physicalLocation: { artifactLocation: artifact(file, root) } }],
  }));
  const log: Sarif.Log = {
    $schema: 'https://json.schemastore.org/sarif-2.1.0.json',
    version: '2.1.0',
    runs: [
      {
        tool: { driver: { name: 'Auth Boundaries', version, rules: allRules.map(descriptor) } },
        originalUriBaseIds: { [ROOT_ID]: { uri: pathToFileURL(childPath(root, '')).href } },
        columnKind: 'utf16CodeUnits',
        invocations: [{ executionSuccessful: true, toolExecutionNotifications: skipped }],
        results: analysis.findings.map((finding, index) => result(finding, ids[index] ?? '', root)),
      },
    ],
  };
  return toJsonText(log);
}

function descriptor(rule: RuleDescription): Sarif.ReportingDescriptor {
  return {
    id: rule.id,
    shortDescription: { text: rule.summary },
    fullDescription: { text: rule.explanation.split('\n\n')[0] ?? rule.summary },
    help: { text: ruleText(rule, painter(false)), markdown: ruleMarkdown(rule) },
    defaultConfiguration: { level: LEVELS[rule.severity] },
    properties: { tags: ['security'], 'security-severity': SECURITY_SCORES[rule.severity] },
  };
}

function result(finding: Finding, fingerprint: string, root: string): Sarif.Result {
  const { rule, severity, related, accepted } = finding;
  const suppression: Sarif.Suppression | undefined = accepted && {
    kind: accepted.directive.file === finding.file ? 'inSource' : 'external',
    status: 'accepted',
    justification: accepted.reason,
    location: location(accepted.directive, root),
  };
  return {
    ruleId: rule,
    ruleIndex: allRules.findIndex(({ id }) => id === rule),
    level: LEVELS[severity],
    message: message(finding.message),
    locations: [location(finding, root)],
    relatedLocations: related.map((step, index) => ({
      id: index + 1,
      ...location(step, root),
      message: message(step.text),
    })),
    partialFingerprints: { 'authBoundaries/v1': fingerprint },
    suppressions: suppression ? [suppression] : [],
  };
}

/** In a SARIF message, brackets make a link and braces a placeholder. */
function message(text: string): Sarif.Message {
  return { text: text.replace(/[\\[\]]/g, '\\$&').replace(/[{}]/g, '$&$&') };
}

function artifact(file: string, root: string): Sarif.ArtifactLocation {
  const uri = relativePath(root, file).split('/').map(encodeURIComponent).join('/');
  return { uri: uri || '.', uriBaseId: ROOT_ID };
}

function location(at: Location, root: string): Sarif.Location {
  const { line: startLine, column: startColumn, endLine, endColumn } = at;
  const region = { startLine, startColumn, endLine, endColumn };
  return { physicalLocation: { artifactLocation: artifact(at.file, root), region } };
}
