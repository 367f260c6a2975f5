import { createHash } from 'node:crypto';
import type { Finding } from '../model/finding';
import type { Host } from '../workspace/host';
import { relativePath } from '../workspace/paths';

/** Gives the line of code that a finding is on, without its spacing, quotes or last comment. */
export function flaggedCode(host: Host): (finding: Finding) => string {
  const linesByFile = new Map<string, string[]>();
  const linesOf = (file: string): string[] => {
    try {
      return host.readFile(file).split(/\r\n?|\n/);
    } catch {
      // Deleted since the analysis. The finding's other traits still tell it apart.
      return [];
    }
  };
  return ({ rule, file, line, message }) => {
    // Even a hash of the line would let a guessable secret be guessed.
    if (rule === 'weak-secret') return message;
    const lines = linesByFile.get(file) ?? linesOf(file);
    linesByFile.set(file, lines);
    return (lines[line - 1] ?? '').replace(/\s\/\/.*|[\s'"`;,]/g, '');
  };
}

/** An id for each finding that survives edits elsewhere in its file and a move of the checkout. */
export function fingerprints(findings: readonly Finding[], host: Host, root: string): string[] {
  const codeOf = flaggedCode(host);
  const seen = new Map<string, number>();
  return findings.map((finding) => {
    const traits = JSON.stringify([
      finding.rule,
      relativePath(root, finding.file),
      codeOf(finding),
    ]);
    const occurrence = (seen.get(traits) ?? 0) + 1;
    seen.set(traits, occurrence);
    return `${createHash('sha256').update(traits).digest('hex').slice(0, 32)}:${occurrence}`;
  });
}
