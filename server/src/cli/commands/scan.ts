import type { Analysis } from '../../model/analysis';
import type { Severity } from '../../model/finding';
import { renderJson } from '../../output/json';
import { renderScan } from '../../output/text';
import { diskHost } from '../../workspace/disk-host';
import { EXIT, type Command, type Context } from '../command';
import { analyzeFolder, emit, OUTPUT_FLAG, resolveFolder, SCOPE_FLAGS } from '../folder';

const FAILING: Record<string, Severity[]> = {
  error: ['error'],
  warning: ['error', 'warning'],
  information: ['error', 'warning', 'information'],
  never: [],
};

export const scan: Command = {
  name: 'scan',
  summary: 'Report the findings, and how many entry points are protected.',
  operands: ['[DIR]'],
  flags: {
    format: {
      choices: ['text', 'json', 'sarif'],
      default: 'text',
      description: 'The output format.',
    },
    'fail-on': {
      choices: Object.keys(FAILING),
      default: 'warning',
      description: 'The lowest severity that gives exit code 1.',
    },
    ...SCOPE_FLAGS,
    ...OUTPUT_FLAG,
  },
  async run(input, context) {
    const root = resolveFolder(input.operands[0], context);
    const format = input.value('format');
    const analysis = await analyzeFolder(root, input, context, format !== 'json');
    emit(await render(analysis, root, format, context), input, context);

    const failing = FAILING[input.value('fail-on') ?? ''] ?? [];
    const fails = analysis.findings.some((it) => !it.accepted && failing.includes(it.severity));
    return fails ? EXIT.failed : EXIT.clean;
  },
};

async function render(
  analysis: Analysis,
  root: string,
  format: string | undefined,
  { paint }: Context,
): Promise<string> {
  if (format === 'json') return renderJson(analysis, root);
  if (format !== 'sarif') return renderScan(analysis, { root, paint });
  const { renderSarif } = await import('../../output/sarif');
  return renderSarif(analysis, root, diskHost);
}
