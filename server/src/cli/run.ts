import { version } from '../../../package.json';
import { painter, printable } from '../output/terminal';
import { suggestion } from '../policy/nearest';
import { messageOf } from '../workspace/errors';
import { parseInput } from './arguments';
import { EXIT, UsageError, type Command, type Context, type ExitCode } from './command';
import { diff } from './commands/diff';
import { explain } from './commands/explain';
import { graph } from './commands/graph';
import { init } from './commands/init';
import { lsp } from './commands/lsp';
import { report } from './commands/report';
import { routes } from './commands/routes';
import { scan } from './commands/scan';
import { commandHelp, generalHelp } from './help';

export const COMMANDS: readonly Command[] = [scan, routes, diff, graph, report, init, explain, lsp];

/** Runs a command line. Whatever goes wrong becomes a message and an exit code. */
export async function run(args: string[], context: Context): Promise<ExitCode> {
  try {
    return await dispatch(args, context);
  } catch (error) {
    for (const line of describe(error)) context.writeError(`auth-boundaries: ${printable(line)}\n`);
    return EXIT.error;
  }
}

function describe(error: unknown): string[] {
  if (error instanceof UsageError) return error.lines;
  const stack = error instanceof Error && process.env.AUTH_BOUNDARIES_DEBUG && error.stack;
  if (stack) return stack.split('\n');
  return [`Internal error: ${messageOf(error)} (AUTH_BOUNDARIES_DEBUG=1 shows where.)`];
}

const isHelp = (arg: string): boolean => arg === '--help' || arg === '-h';

async function dispatch([name, ...args]: string[], context: Context): Promise<ExitCode> {
  const print = (text: string): ExitCode => {
    context.write(text);
    return EXIT.clean;
  };
  if (name === undefined) {
    context.writeError(generalHelp(COMMANDS));
    return EXIT.error;
  }
  if (name === '--version' || name === '-v') return print(`${version}\n`);
  if (isHelp(name) || name === 'help') {
    return print(args[0] ? commandHelp(commandNamed(args[0])) : generalHelp(COMMANDS));
  }

  const command = commandNamed(name);
  if (args.some(isHelp)) return print(commandHelp(command));
  const input = parseInput(command, args);
  return command.run(input, input.has('output') ? { ...context, paint: painter(false) } : context);
}

function commandNamed(name: string): Command {
  const command = COMMANDS.find((each) => each.name === name);
  if (command) return command;
  const names = COMMANDS.map((each) => each.name);
  throw new UsageError(`There is no command "${name}". ${suggestion(name, names)}`);
}
