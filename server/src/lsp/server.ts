import { createConnection } from 'vscode-languageserver/node';
import { createAnalyzer } from '../analyzer/analyzer';
import { diskHost } from '../workspace/disk-host';
import { serve } from './handlers';

/** Speaks the Language Server Protocol on standard input and output until the editor ends it. */
export function startLanguageServer(): void {
  serve(createConnection(process.stdin, process.stdout), { disk: diskHost, createAnalyzer });
}
