import { readdirSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import type { AnalyzerOptions } from '../analyzer/types';
import type { Analysis } from '../model/analysis';
import { placeText } from '../output/text';
import { diskHost } from '../workspace/disk-host';
import { toPosix } from '../workspace/paths';
import { UsageError, type Context, type Flag, type Input } from './command';

export const SCOPE_FLAGS: Record<string, Flag> = {
  include: { value: 'GLOB', repeats: true, description: 'Report only on matching files.' },
  exclude: { value: 'GLOB', repeats: true, description: 'Leave matching files out.' },
};

export const OUTPUT_FLAG: Record<string, Flag> = {
  output: { value: 'FILE', description: 'Write to a file instead of standard output.' },
};

/** The absolute form of a DIR operand. */
export function resolveFolder(operand: string | undefined, { cwd }: Context): string {
  const given = operand ?? '.';
  const folder = resolve(cwd, given);
  try {
    readdirSync(folder);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === 'ENOENT') throw new UsageError(`There is no folder "${given}".`);
    if (code === 'ENOTDIR') throw new UsageError(`"${given}" is a file. Give a folder.`);
    throw new UsageError(`The folder "${given}" cannot be read (${code}).`);
  }
  return toPosix(folder);
}

export function analyzerOptions(root: string, input: Input): AnalyzerOptions {
  const [include, exclude] = [input.values('include'), input.values('exclude')];
  return { host: diskHost, roots: [root], include, exclude };
}

/** Stops at a mistake in the configuration: results that ignore part of it would mislead. */
export async function analyzeFolder(
  root: string,
  input: Input,
  context: Context,
  findingsOnly = false,
): Promise<Analysis> {
  const analyzer = await context.createAnalyzer({ ...analyzerOptions(root, input), findingsOnly });
  const analysis = await analyzer.analyze();
  const mistakes = analysis.findings.filter(({ rule }) => rule === 'invalid-config');
  if (mistakes.length === 0) return analysis;
  throw new UsageError(
    ...mistakes.map((it) => `${placeText(root, it)}:${it.column}: ${it.message}`),
  );
}

export function writeFile(path: string, text: string, { cwd }: Context): void {
  try {
    writeFileSync(resolve(cwd, path), text);
  } catch (error) {
    throw new UsageError(`"${path}" cannot be written (${(error as NodeJS.ErrnoException).code}).`);
  }
}

/** Sends a command's result where `--output` says. */
export function emit(text: string, input: Input, context: Context): void {
  const path = input.value('output');
  if (path === undefined) context.write(text);
  else writeFile(path, text, context);
}
