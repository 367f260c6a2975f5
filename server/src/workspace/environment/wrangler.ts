import { findNodeAtLocation, parseTree } from 'jsonc-parser';
import type { SourceFile } from '../source-file';
import type { EnvDefinition } from '../types';
import { define } from './env-files';

export const WRANGLER_FILE = /^wrangler\.(toml|jsonc?)(\.\w+)?$/;

/** A Cloudflare Worker's `vars`, those of its production environment first. */
export function readWranglerVars(source: SourceFile): EnvDefinition[] {
  const read = /\.toml(\.\w+)?$/.test(source.path) ? fromToml : fromJson;
  return [...read(source, ['env', 'production', 'vars']), ...read(source, ['vars'])];
}

function fromJson(source: SourceFile, table: string[]): EnvDefinition[] {
  const tree = parseTree(source.text);
  const properties = (tree && findNodeAtLocation(tree, table)?.children) ?? [];
  return properties.flatMap(({ children: [key, value] = [] }) =>
    key && value?.value !== undefined
      ? [define(source, key.offset + 1, String(key.value), String(value.value))]
      : [],
  );
}

const TOML_LINE = /^([ \t]*)(?:\[+([^\]\n]*)\]|(\w+)[ \t]*=[ \t]*(?:"(.*?)"|'(.*?)'|([\w.+-]+)))/gm;

/** Only one-line values, which is all that a variable needs. TOML parsers give no positions. */
function fromToml(source: SourceFile, table: string[]): EnvDefinition[] {
  const found: EnvDefinition[] = [];
  let current = '';
  for (const match of source.text.matchAll(TOML_LINE)) {
    const [, indent = '', header, name, doubleQuoted, singleQuoted, bare = ''] = match;
    if (header !== undefined) current = header.trim();
    if (!name || current !== table.join('.')) continue;
    const value = doubleQuoted ?? singleQuoted ?? bare;
    found.push(define(source, match.index + indent.length, name, value));
  }
  return found;
}
