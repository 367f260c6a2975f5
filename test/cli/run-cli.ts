import { run } from '../../server/src/cli/run';
import { painter } from '../../server/src/output/terminal';

/** Runs a command line in this process. */
export async function runCli(cwd: string, args: string[], createAnalyzer, color = false) {
  const output = { out: '', err: '' };
  const code = await run(args, {
    cwd,
    write: (text) => (output.out += text),
    writeError: (text) => (output.err += text),
    paint: painter(color),
    createAnalyzer,
  });
  return { code, ...output };
}
