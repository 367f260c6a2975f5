import { basename } from '../paths';
import type { SourceFile } from '../source-file';
import type { EnvDefinition } from '../types';
import { dotenv } from './lazy-libraries';

const ENV_FILE = /^\.env([.-].+)?$|^[\w.-]+\.env(\.\w+)?$|^env[.-](example|sample)|^\.dev\.vars/;
const CODE_FILE = /\.([cm]?[jt]sx?|go|json|ya?ml|md|vault|enc)$/;

export function isEnvFile(file: string): boolean {
  return ENV_FILE.test(basename(file)) && !CODE_FILE.test(file);
}

export function isExample(file: string): boolean {
  return /(^|[._-])(example|sample|template|tpl|dist)([._-]|$)/i.test(basename(file));
}

export function isForTests(file: string): boolean {
  return /(^|[._-])(test|testing|e2e|ci)([._-]|$)/i.test(basename(file));
}

/** Files for a developer's machine or a test run say least about production. */
export function isForDevelopment(file: string): boolean {
  return isForTests(file) || /(^|[._-])(dev|development|debug)([._-]|$)/i.test(basename(file));
}

/** Frameworks load such a file in every stage, but it is kept out of what is deployed. */
export function isLocalOverride(file: string): boolean {
  return /[._-]local([._-]|$)/i.test(basename(file));
}

export function define(
  source: SourceFile,
  start: number,
  name: string,
  value: string,
): EnvDefinition {
  const at = { source, start, end: start + name.length };
  return { name, value, at, example: isExample(source.path) };
}

export function readEnvFile(source: SourceFile): EnvDefinition[] {
  // The library gives values but no positions. The last assignment of a name is the one it keeps.
  const starts = new Map<string, number>();
  for (const match of source.text.matchAll(/^([ \t]*(?:export[ \t]+)?)([\w.-]+)[ \t]*[=:]/gm)) {
    const [, prefix = '', name = ''] = match;
    starts.set(name, match.index + prefix.length);
  }
  return Object.entries(dotenv().parse(source.text)).flatMap(([name, value]) => {
    const start = starts.get(name);
    return start === undefined ? [] : [define(source, start, name, value)];
  });
}

/** Fills in `${NAME}` and `${NAME:-default}`. A reference with no known value stays as written. */
export function interpolate(value: string, known: readonly EnvDefinition[]): string {
  return value.replace(
    /\$\{(\w+)(?::?-([^{}]*)|:?\?[^{}]*)?\}/g,
    (reference, name: string, fallback: string | undefined) =>
      known.find((each) => each.name === name)?.value || (fallback ?? reference),
  );
}

export function isBareReference(value: string): boolean {
  return /^\$(\w+|\{[^{}]*\})$/.test(value);
}
