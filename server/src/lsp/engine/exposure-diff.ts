import type { Analyzer } from '../../analyzer/types';
import type { Change } from '../../diff/change';
import { diffAgainstRevision } from '../../diff/diff';
import { sectionsOf, summary } from '../../diff/render';
import type { Host } from '../../workspace/host';
import type { Place, PlaceList } from '../protocol';
import { toLocation } from '../ranges';

/** How one folder, as `host` shows it, differs in exposure from a git revision. */
export async function exposureSince(
  root: string,
  revision: string,
  host: Host,
  analyzerOver: (host: Host) => Analyzer,
): Promise<PlaceList> {
  const diff = await diffAgainstRevision({
    root,
    revision,
    current: async () => ({ analysis: await analyzerOver(host).analyze(), host }),
    createAnalyzer: (old) => analyzerOver(old.host),
  });
  const places = sectionsOf(diff).flatMap(({ title, changes }) =>
    changes.map((change) => toPlace(title, change)),
  );
  return { title: summary(diff), places };
}

function toPlace(group: string, { service, message, file, line }: Change): Place {
  const label = service ? `${service}: ${message}` : message;
  return { group, label, ...toLocation({ file, line, column: 1, endLine: line, endColumn: 1 }) };
}
