import type { Analysis, Edge } from '../model/analysis';
import type { Finding } from '../model/finding';
import { compareText } from '../model/location';
import { flaggedCode } from '../output/fingerprints';
import { plaintextEdgesOf } from '../policy/edge-rules';
import { renameServices } from '../policy/services';
import { languageOf } from '../workspace/file-kinds';
import type { Host } from '../workspace/host';
import { change, type Change } from './change';
import { entryChanges } from './entry-changes';
import { pairUp, type Side } from './pair';

export interface Version {
  analysis: Analysis;
  host: Host;
}

/** How exposure differs between two versions of a workspace. Moved code is no difference. */
export function compareVersions(before: Version, after: Version): Change[] {
  const old = withCurrentNames(before.analysis, after.analysis);
  const entries = entryChanges(old, after.analysis);
  const edges = edgeChanges(old, after.analysis);
  // A finding on the line of another change tells the same story twice.
  const told = [...entries, ...edges];
  const findings = findingChanges({ ...before, analysis: old }, after).filter(
    ({ file, line, effect }) =>
      !told.some((it) => it.file === file && it.line === line && it.effect === effect),
  );
  return [...told, ...findings, ...newlySkipped(old, after.analysis)].sort(
    (a, b) => compareText(a.file, b.file) || a.line - b.line || compareText(a.message, b.message),
  );
}

/** A service that was renamed, or that moved, is still the same service. */
function withCurrentNames(before: Analysis, after: Analysis): Analysis {
  const { pairs } = pairUp(before.services, after.services, [
    ({ name, root }) => [name, root],
    ({ root, language }) => [root, language],
  ]);
  return renameServices(before, new Map(pairs.map(([old, current]) => [old.name, current.name])));
}

function edgeChanges(before: Analysis, after: Analysis): Change[] {
  const route = ({ from, to, protocol }: Edge): string => JSON.stringify([from, to, protocol]);
  const distinct = (edges: Edge[]): Edge[] => [
    ...new Map(edges.map((edge) => [`${route(edge)} ${edge.tls}`, edge])).values(),
  ];
  const { pairs, added, removed } = pairUp(distinct(before.edges), distinct(after.edges), [
    (edge) => [route(edge), edge.tls],
    (edge) => [route(edge)],
  ]);
  const accepted = after.findings
    .filter((finding) => finding.accepted)
    .flatMap((finding) => plaintextEdgesOf(finding, after.edges));
  const exposes = (edge: Edge): boolean => edge.tls === false && !accepted.includes(edge);
  const at = (edge: Edge): Edge & { service: string } => ({ ...edge, service: edge.from });
  const call = ({ from, to, protocol }: Edge): string =>
    `The ${protocol === 'grpc' ? 'gRPC' : 'HTTP'} call from ${from} to ${to}`;
  const transport = ({ tls }: Edge): string =>
    tls === null ? 'of unknown transport' : tls ? 'over TLS' : 'plaintext';

  return [
    ...added.map((edge) => {
      const message = `${call(edge)} is new, and is ${transport(edge)}.`;
      return change('edge-added', exposes(edge) ? 'grew' : 'changed', at(edge), message);
    }),
    ...removed.map((old) => {
      const effect = old.tls === false ? 'shrank' : 'changed';
      return change('edge-removed', effect, at(old), `${call(old)} is gone.`);
    }),
    ...pairs.flatMap(([old, edge]) => {
      if (old.tls === edge.tls) return [];
      const effect = exposes(edge) ? 'grew' : edge.tls ? 'shrank' : 'changed';
      const message = `${call(edge)} was ${transport(old)}, and is now ${transport(edge)}.`;
      return [change('edge-changed', effect, at(edge), message)];
    }),
  ];
}

function findingChanges(before: Version, after: Version): Change[] {
  const code = { before: flaggedCode(before.host), after: flaggedCode(after.host) };
  const codeOf = (finding: Finding, side: Side): string => code[side](finding);
  // Messages may count routes or cite lines.
  const words = ({ message }: Finding): string => message.replace(/\d+/g, '');
  const { pairs, added, removed } = pairUp(before.analysis.findings, after.analysis.findings, [
    (it, side) => [it.rule, it.file, codeOf(it, side), words(it), Boolean(it.accepted)],
    (it, side) => [it.rule, it.file, codeOf(it, side), words(it)],
    (it, side) => [it.rule, it.file, codeOf(it, side)],
    (it, side) => [it.rule, it.service, codeOf(it, side), words(it)],
    (it) => [it.rule, it.file, words(it)],
  ]);
  const fails = (it: Finding): boolean => !it.accepted && it.severity !== 'information';
  const appeared = (it: Finding): Change => {
    const note = it.accepted ? ` Accepted: ${it.accepted.reason}` : '';
    const message = `New ${it.rule}: ${it.message}${note}`;
    return change('finding-added', fails(it) ? 'grew' : 'changed', it, message);
  };
  return [
    ...added.map(appeared),
    ...removed
      .filter(fails)
      .map((old) =>
        change('finding-removed', 'shrank', old, `No more ${old.rule}: ${old.message}`),
      ),
    ...pairs.flatMap(([old, it]) => {
      if (!it.accepted || old.accepted) return [];
      const message = `${it.rule} is now accepted: ${it.accepted.reason}`;
      return [change('finding-accepted', 'changed', it, message)];
    }),
  ];
}

/** The entry points of a file that cannot be read would otherwise seem to have been removed. */
function newlySkipped(before: Analysis, after: Analysis): Change[] {
  const known = new Set(before.skipped.map(({ file }) => file));
  return after.skipped
    .filter(({ file }) => languageOf(file) && !known.has(file))
    .map(({ file, reason }) =>
      change('file-skipped', 'changed', { file, line: 1 }, `This file was skipped. ${reason}`),
    );
}
