import { readFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { printableLines } from '../../output/terminal';
import { decodeText } from '../../workspace/decode';
import { toPosix } from '../../workspace/paths';
import { EXIT, UsageError, type Command, type Context } from '../command';
import { analyzeFolder, emit, OUTPUT_FLAG, resolveFolder, SCOPE_FLAGS } from '../folder';

function readCopy(path: string, { cwd }: Context): string {
  try {
    return decodeText(readFileSync(resolve(cwd, path))).replaceAll('\r\n', '\n');
  } catch (error) {
    throw new UsageError(`"${path}" cannot be read (${(error as NodeJS.ErrnoException).code}).`);
  }
}

/** Each row of the document stands alone, so the lines that only one text has say what changed. */
function linesOnlyIn(text: string, other: string, sign: string): string[] {
  const shared = new Set(other.split('\n'));
  return text.split('\n').flatMap((line) => (shared.has(line) ? [] : [`${sign} ${line}\n`]));
}

export const report: Command = {
  name: 'report',
  summary: 'Write the auth document: verifiers, roles, calls, bypasses and what is open.',
  operands: ['[DIR]'],
  flags: {
    check: { value: 'FILE', description: 'Exit 1 and show the difference if this copy is stale.' },
    ...SCOPE_FLAGS,
    ...OUTPUT_FLAG,
  },
  async run(input, context) {
    const root = resolveFolder(input.operands[0], context);
    const checked = input.value('check');
    if (checked !== undefined && input.has('output'))
      throw new UsageError('Give --check or --output, not both.');
    const copy = checked === undefined ? undefined : readCopy(checked, context);
    const file = checked ?? input.value('output');
    const folder = file === undefined ? root : toPosix(dirname(resolve(context.cwd, file)));
    const { renderReport } = await import('../../output/report');
    const fresh = renderReport(await analyzeFolder(root, input, context), root, folder);
    if (copy === undefined) emit(fresh, input, context);
    if (copy === undefined || copy === fresh) return EXIT.clean;

    const changes = [...linesOnlyIn(copy, fresh, '-'), ...linesOnlyIn(fresh, copy, '+')];
    context.write(
      printableLines(`${checked} is stale. Write it again with --output.\n${changes.join('')}`),
    );
    return EXIT.failed;
  },
};
