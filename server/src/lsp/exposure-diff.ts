import { LSPErrorCodes, ResponseError } from 'vscode-languageserver';
import type { Analyzer, AnalyzerOptions } from '../analyzer/types';
import type { Change } from '../diff/change';
import { diffAgainstRevision } from '../diff/diff';
import { GitError } from '../diff/git';
import { sectionsOf, summary } from '../diff/render';
import type { Place, PlaceList } from './protocol';
import { toLocation } from './ranges';

/** How one folder, with its unsaved edits, differs in exposure from a git revision. */
export async function exposureSince(
  revision: string,
  options: AnalyzerOptions & { roots: [string] },
  createAnalyzer: (options: AnalyzerOptions) => Analyzer,
): Promise<PlaceList> {
  try {
    const diff = await diffAgainstRevision({
      root: options.roots[0],
      revision,
      current: async () => ({
        analysis: await createAnalyzer(options).analyze(),
        host: options.host,
      }),
      createAnalyzer: ({ host }) => createAnalyzer({ ...options, host }),
    });
    const places = sectionsOf(diff).flatMap(({ title, changes }) =>
      changes.map((change) => toPlace(title, change)),
    );
    return { title: summary(diff), places };
  } catch (error) {
    if (!(error instanceof GitError)) throw error;
    throw new ResponseError(LSPErrorCodes.RequestFailed, error.message);
  }
}

function toPlace(group: string, { service, message, file, line }: Change): Place {
  const label = service ? `${service}: ${message}` : message;
  return { group, label, ...toLocation({ file, line, column: 1, endLine: line, endColumn: 1 }) };
}
