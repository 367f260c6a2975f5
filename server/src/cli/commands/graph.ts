import { readFileSync } from 'node:fs';
import { extname, join } from 'node:path';
import { printableLines } from '../../output/terminal';
import { EXIT, type Command } from '../command';
import { analyzeFolder, emit, OUTPUT_FLAG, resolveFolder, SCOPE_FLAGS } from '../folder';

export const graph: Command = {
  name: 'graph',
  summary: 'Draw the services, their entry points and the calls between them.',
  operands: ['[DIR]'],
  flags: {
    format: {
      choices: ['mermaid', 'svg', 'html'],
      description: "The output format. Default: the output file's extension, else mermaid.",
    },
    ...SCOPE_FLAGS,
    ...OUTPUT_FLAG,
  },
  async run(input, context) {
    const root = resolveFolder(input.operands[0], context);
    const analysis = await analyzeFolder(root, input, context);
    const { renderHtml, renderMermaid, renderSvg } = await import('../../output/graph');
    const format = input.value('format') ?? extname(input.value('output') ?? '').slice(1);
    if (format === 'html') {
      const script = readFileSync(join(import.meta.dirname, 'webview.js'), 'utf8');
      emit(renderHtml(analysis, { script, roots: [root] }), input, context);
    } else {
      const render = format === 'svg' ? renderSvg : renderMermaid;
      emit(printableLines(render(analysis)), input, context);
    }
    return EXIT.clean;
  },
};
