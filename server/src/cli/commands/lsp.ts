import { EXIT, type Command } from '../command';

export const lsp: Command = {
  name: 'lsp',
  summary: 'Start the language server.',
  operands: [],
  flags: {
    stdio: { description: 'Speak on standard input and output, which is the only transport.' },
    clientProcessId: { value: 'PID', description: 'End when this process does.' },
  },
  async run() {
    const { startLanguageServer } = await import('../../lsp/server');
    await startLanguageServer();
    return EXIT.clean;
  },
};
