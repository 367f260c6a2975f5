import {
  type Diagnostic,
  DiagnosticSeverity,
  type PublishDiagnosticsParams,
} from 'vscode-languageserver';
import type { Finding, Severity } from '../model/finding';
import type { OpenFiles } from './open-files';
import { toLocation, toRange } from './ranges';
import { ruleDocsUri } from './rule-docs';
import type { Snapshot } from './snapshot';

const SEVERITIES: Record<Severity, DiagnosticSeverity> = {
  error: DiagnosticSeverity.Error,
  warning: DiagnosticSeverity.Warning,
  information: DiagnosticSeverity.Information,
};

export function toDiagnostic(finding: Finding): Diagnostic {
  const href = ruleDocsUri(finding.rule);
  return {
    range: toRange(finding),
    severity: SEVERITIES[finding.severity],
    source: 'Auth Boundaries',
    code: finding.rule,
    ...(href && { codeDescription: { href } }),
    message: finding.message,
    relatedInformation: finding.related.map((step) => ({
      location: toLocation(step),
      message: step.text,
    })),
  };
}

/** Keeps the editor's diagnostics equal to a snapshot's findings, sending only what differs. */
export class DiagnosticPublisher {
  private readonly shown = new Map<string, { uri: string; fingerprint: string }>();

  constructor(
    private readonly openFiles: OpenFiles,
    private readonly send: (params: PublishDiagnosticsParams) => void,
  ) {}

  /** Files in `outdated` are left alone: their ranges are for text that has since changed. */
  publish(snapshot: Snapshot, outdated: ReadonlySet<string>): void {
    for (const file of new Set([...this.shown.keys(), ...snapshot.findingsByFile.keys()])) {
      if (outdated.has(file)) continue;
      const active = snapshot.findingsIn(file).filter((finding) => !finding.accepted);
      this.publishFile(file, active.map(toDiagnostic));
    }
  }

  private publishFile(file: string, diagnostics: Diagnostic[]): void {
    const before = this.shown.get(file);
    const uri = this.openFiles.uriOf(file);
    const version = this.openFiles.versionOf(file) ?? undefined;
    // The version counts because editors move squiggles along with edits, not always rightly.
    const fingerprint = JSON.stringify([uri, version, diagnostics]);
    if (before?.fingerprint === fingerprint) return;

    if (before && before.uri !== uri) this.send({ uri: before.uri, diagnostics: [] });
    if (before || diagnostics.length > 0) this.send({ uri, version, diagnostics });
    if (diagnostics.length > 0) this.shown.set(file, { uri, fingerprint });
    else this.shown.delete(file);
  }
}
