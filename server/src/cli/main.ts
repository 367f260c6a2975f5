import { painter } from '../output/terminal';
import { EXIT } from './command';
import { run } from './run';

// A reader such as `head` may leave early. That is no failure; a full disk is.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code === 'EPIPE') return;
  process.stderr.write(`auth-boundaries: The output cannot be written (${error.code}).\n`);
  process.exit(EXIT.error);
});

void run(process.argv.slice(2), {
  cwd: process.cwd(),
  write: (text) => process.stdout.write(text),
  writeError: (text) => process.stderr.write(text),
  paint: painter(process.stdout.isTTY && process.stdout.hasColors()),
  // Loaded on demand, so that help and usage errors are instant.
  createAnalyzer: async (options) => (await import('../analyzer/analyzer')).createAnalyzer(options),
}).then((code) => {
  // `process.exit` would cut off what a pipe has not yet taken.
  process.exitCode = code;
});
