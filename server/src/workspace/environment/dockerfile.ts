import type { SourceFile } from '../source-file';
import type { EnvDefinition } from '../types';
import { define } from './env-files';

const ENV_INSTRUCTION = /^([ \t]*ENV[ \t]+)((?:.*\\[ \t]*(?:\r\n?|\n))*.*)/gim;
const ASSIGNMENT = /(?<![\w.])([\w.]+)=("(?:[^"\\]|\\.)*"|'[^']*'|[^\s\\]*)/g;

/** The `ENV` instructions, last first, because a later one overrides an earlier one. */
export function readDockerfile(source: SourceFile): EnvDefinition[] {
  const found: EnvDefinition[] = [];
  for (const instruction of source.text.matchAll(ENV_INSTRUCTION)) {
    const [, keyword = '', body = ''] = instruction;
    const start = instruction.index + keyword.length;
    const withoutEquals = /^([\w.]+)[ \t]+(.+)/.exec(body);
    for (const match of withoutEquals ? [withoutEquals] : body.matchAll(ASSIGNMENT)) {
      const [, name = '', value = ''] = match;
      const unquoted = value.trim().replace(/^(["'])(.*)\1$/, '$2');
      found.unshift(define(source, start + match.index, name, unquoted));
    }
  }
  return found;
}
