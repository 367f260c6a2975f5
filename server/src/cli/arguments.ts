import { parseArgs } from 'node:util';
import { suggestion } from '../policy/nearest';
import { Input, UsageError, type Command, type Flag } from './command';

export function takesValue(flag: Flag): boolean {
  return flag.value !== undefined || flag.choices !== undefined;
}

export function parseInput(command: Command, args: string[]): Input {
  const declared = new Map(Object.entries(command.flags));
  const types = [...declared].map(([name, flag]) => {
    return [name, { type: takesValue(flag) ? 'string' : 'boolean' }] as const;
  });
  // Not strict, because Node's own messages run to several lines and suggest nothing.
  const options = Object.fromEntries(types);
  const { tokens, positionals } = parseArgs({ args, options, strict: false, tokens: true });

  const values = new Map<string, string[]>();
  for (const token of tokens) {
    if (token.kind !== 'option') continue;
    const flag = declared.get(token.name);
    if (!flag) {
      const valid = [...declared.keys(), 'help'].map((name) => `--${name}`);
      const advice = suggestion(token.rawName, valid);
      throw new UsageError(`${command.name} has no option ${token.rawName}. ${advice}`);
    }
    const isNextFlag = !token.inlineValue && token.value?.startsWith('--');
    checkValue(token.rawName, flag, isNextFlag ? undefined : token.value);
    values.set(token.name, [...(values.get(token.name) ?? []), token.value ?? '']);
  }
  for (const [name, flag] of declared) {
    if (flag.default !== undefined && !values.has(name)) values.set(name, [flag.default]);
  }
  checkOperands(command, positionals);
  return new Input(positionals, values);
}

function checkValue(name: string, flag: Flag, value: string | undefined): void {
  if (!takesValue(flag)) {
    if (value !== undefined) throw new UsageError(`${name} takes no value.`);
  } else if (!value) {
    throw new UsageError(`${name} needs a value: ${flag.choices?.join(', ') ?? flag.value}.`);
  } else if (flag.choices && !flag.choices.includes(value)) {
    throw new UsageError(`${name} cannot be "${value}". ${suggestion(value, flag.choices)}`);
  }
}

function checkOperands({ name, operands }: Command, given: string[]): void {
  const usage = `Usage: ${['auth-boundaries', name, ...operands].join(' ')}`;
  const missing = operands[given.length];
  if (missing && !missing.startsWith('[')) throw new UsageError(`${missing} is missing. ${usage}`);
  if (given.length > operands.length) {
    throw new UsageError(`Unexpected argument "${given[operands.length]}". ${usage}`);
  }
}
