import { painter, table } from '../output/terminal';
import { paragraphs } from '../output/text';
import type { Command, Flag } from './command';

function list(title: string, rows: string[][]): string[] {
  const cells = rows.map((row) => row.map((text) => ({ text })));
  return [title, ...table(cells, painter(false)).map((line) => `  ${line}`)];
}

export function generalHelp(commands: readonly Command[]): string {
  return paragraphs([
    ['Shows, for every route and RPC, whether an anonymous caller gets in and why.'],
    ['Usage: auth-boundaries COMMAND [options]'],
    list(
      'Commands:',
      commands.map(({ name, operands, summary }) => [[name, ...operands].join(' '), summary]),
    ),
    list('Options:', [
      ['-h, --help', "Show this help, or a command's when given after it."],
      ['-v, --version', 'Show the version.'],
    ]),
    ['DIR defaults to the current folder.'],
    ['Exit codes: 0 clean, 1 a check failed, 2 a usage, configuration or internal error.'],
  ]);
}

export function commandHelp({ name, operands, summary, flags }: Command): string {
  const rows = Object.entries(flags).map(([flagName, flag]) => flagRow(flagName, flag));
  return paragraphs([
    [summary],
    [`Usage: ${['auth-boundaries', name, ...operands].join(' ')} [options]`],
    list('Options:', [...rows, ['-h, --help', 'Show this help.']]),
  ]);
}

function flagRow(name: string, flag: Flag): string[] {
  const notes = [
    flag.description,
    flag.default && `Default: ${flag.default}.`,
    flag.repeats && 'May be repeated.',
  ];
  const value = flag.choices?.join('|') ?? flag.value ?? '';
  return [`--${name} ${value}`.trimEnd(), notes.filter(Boolean).join(' ')];
}
