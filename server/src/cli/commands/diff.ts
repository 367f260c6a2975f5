import type { ExposureDiff } from '../../diff/change';
import { renderDiffMarkdown, renderDiffText } from '../../diff/render';
import { renderJson } from '../../output/json';
import { diskHost } from '../../workspace/disk-host';
import { EXIT, UsageError, type Command, type Context, type Input } from '../command';
import {
  analyzeFolder,
  analyzerOptions,
  emit,
  OUTPUT_FLAG,
  resolveFolder,
  SCOPE_FLAGS,
} from '../folder';

export const diff: Command = {
  name: 'diff',
  summary: 'Show how exposure differs from a git revision, and fail if it grew.',
  operands: ['REF', '[DIR]'],
  flags: {
    format: {
      choices: ['text', 'markdown', 'json'],
      default: 'text',
      description: 'The output format.',
    },
    'merge-base': { description: 'Compare with the commit where HEAD branched from REF.' },
    ...SCOPE_FLAGS,
    ...OUTPUT_FLAG,
  },
  async run(input, context) {
    const root = resolveFolder(input.operands[1], context);
    const result = await compare(root, input, context);
    const format = input.value('format');
    if (format === 'json') emit(renderJson(result, root), input, context);
    else if (format === 'markdown') emit(renderDiffMarkdown(result, root), input, context);
    else emit(renderDiffText(result, { root, paint: context.paint }), input, context);
    return result.grew ? EXIT.failed : EXIT.clean;
  },
};

async function compare(root: string, input: Input, context: Context): Promise<ExposureDiff> {
  const { diffAgainstRevision } = await import('../../diff/diff');
  const { GitError } = await import('../../diff/git');
  try {
    return await diffAgainstRevision({
      root,
      revision: input.operands[0] ?? '',
      mergeBase: input.has('merge-base'),
      current: async () => ({
        analysis: await analyzeFolder(root, input, context),
        host: diskHost,
      }),
      createAnalyzer: ({ host }) =>
        context.createAnalyzer({ ...analyzerOptions(root, input), host }),
    });
  } catch (error) {
    throw error instanceof GitError ? new UsageError(error.message) : error;
  }
}
