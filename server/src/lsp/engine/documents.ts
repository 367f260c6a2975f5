import type { Analysis } from '../../model/analysis';
import { renderReport } from '../../output/report';
import { initialConfig } from '../../policy/config/initial';
import type { DocumentKind } from '../protocol';

/** The files that the editor can write into a folder, as the command line does. */
export const DOCUMENTS: Record<DocumentKind, (analysis: Analysis, root: string) => string> = {
  policy: initialConfig,
  report: renderReport,
};
