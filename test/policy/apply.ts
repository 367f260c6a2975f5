import { Policy } from '../../server/src/policy/policy';
import { SourceFile } from '../../server/src/workspace/source-file';
import { Workspace } from '../../server/src/workspace/workspace';
import { analysis } from '../support/analysis';
import { open } from '../workspace/open';

export const RULES = [
  ...['unguarded-route', 'insecure-channel', 'insecure-server', 'weak-secret', 'public-route'],
  ...['policy-violation', 'invalid-config', 'invalid-directive', 'unused-directive'],
].map((id) => ({ id, summary: id }));

/** Applies the policy of some files to what an engine is supposed to have found in them. */
export function applyPolicy(files, found = {}, coverage = 'all') {
  const { host } = open(files);
  const policy = new Policy(host, ['/repo'], RULES);
  const workspace = new Workspace({ host, roots: ['/repo'], globs: policy.globs });
  const result = policy.apply(analysis(found), workspace, coverage);
  const report = result.findings.map(
    ({ line, rule, message, accepted }) =>
      `${line} ${rule}: ${accepted ? `accepted (${accepted.reason})` : message}`,
  );
  return { ...result, report, policy, workspace };
}

export function withEdits(text: string, edits) {
  const source = new SourceFile('', text);
  return edits.reduceRight(
    (result, { line, column, endLine, endColumn, newText }) =>
      result.slice(0, source.offsetAt(line, column)) +
      newText +
      result.slice(source.offsetAt(endLine, endColumn)),
    text,
  );
}
