import { parentPort, Worker } from 'node:worker_threads';
import { createConnection } from 'vscode-languageserver/node';
import { diskHost } from '../workspace/disk-host';
import { LocalEngine } from './engine/local-engine';
import { engineOn, serveEngine } from './engine/thread';
import { serve } from './handlers';

/**
 * Speaks the Language Server Protocol on standard input and output until the editor ends it.
 * The engine's thread is this same bundle with the same command, so it arrives here too.
 */
export async function startLanguageServer(): Promise<void> {
  if (parentPort) {
    const { createAnalyzer } = await import('../analyzer/analyzer');
    serveEngine(parentPort, new LocalEngine(diskHost, createAnalyzer));
  } else {
    const worker = new Worker(new URL('cli.js', import.meta.url), { argv: ['lsp', '--stdio'] });
    serve(createConnection(process.stdin, process.stdout), engineOn(worker));
  }
}
