import { existsSync } from 'node:fs';
import { relative } from 'node:path';
import { counted } from '../../output/entry-summary';
import { printableLines } from '../../output/terminal';
import { initialConfig } from '../../policy/config/initial';
import { CONFIG_FILE } from '../../policy/config/schema';
import { childPath } from '../../workspace/paths';
import { EXIT, UsageError, type Command } from '../command';
import { analyzeFolder, resolveFolder, writeFile } from '../folder';

export const init: Command = {
  name: 'init',
  summary: `Write an ${CONFIG_FILE} that holds the services to what they do today.`,
  operands: ['[DIR]'],
  flags: { print: { description: 'Print it instead of writing the file.' } },
  async run(input, context) {
    const root = resolveFolder(input.operands[0], context);
    const file = relative(context.cwd, childPath(root, CONFIG_FILE));
    if (!input.has('print') && existsSync(childPath(root, CONFIG_FILE))) {
      throw new UsageError(`${file} already exists. Use --print to see a fresh one.`);
    }
    const analysis = await analyzeFolder(root, input, context);
    const text = printableLines(initialConfig(analysis, root));
    if (input.has('print')) {
      context.write(text);
    } else {
      writeFile(file, text, context);
      const services = counted(analysis.services.length, 'service');
      context.write(`Wrote ${context.paint(file)} for ${services}. Review it before committing.\n`);
    }
    return EXIT.clean;
  },
};
