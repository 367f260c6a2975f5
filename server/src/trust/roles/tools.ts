import { rawItems } from '../../flow/heap';
import type { Machine } from '../../flow/machine';
import { siteAt } from '../../flow/probe';
import { isCallable, isList, numberOf, stringOf, type Value } from '../../flow/values';
import { filesMatching } from '../../frameworks/framework';
import type { FunctionNode } from '../../ir/nodes';
import { namesIn, someNode, type IrNode } from '../../ir/traverse';
import type { ToolTable } from '../../model/trust';
import {
  locate,
  spanMatches,
  spanText,
  type SourceFile,
  type Span,
} from '../../workspace/source-file';
import { nodesIn } from '../reading';
import { NumberNames, topLevelValues } from './declarations';
import { rowsOf, type Row } from './tables';
import { isGrantName, isUsualRole, labelOf } from './vocabulary';

/** Tables that give each tool of an MCP server, or each command of a dispatcher, a least role. */

const TOOL_WORD = /tool(?!tip|bar|kit|box|chain)|\bmcp/i;
const TWO_ROWS = /(["']?\b\w+["']?: *\{[^{}\n]*\},?\s*){2}/;
/** Two rows named as tools are, as in `"list_orders": {A: a, B: b}`, whatever their fields are called. */
const TOOL_ROWS = /(["']?\b[a-z]+_[a-z_]+["']?: *\{ *\w+: [\w.'"]+, \w+: [\w.]+ *\},\s*){2}/;
const NAMES_A_ROLE = /(roles?|permissions?|scopes?)\w*["']?\s*[:=\]]|admin/i;
/** These fields make a row a route or an item of a menu. */
const NOT_A_TOOL = /^(path|url|href|route|method|icon|component|to)$/i;

interface FoundTool {
  name: string;
  roles: string[];
  at: Span;
}

interface FoundTable {
  at: Span;
  tools: FoundTool[];
  /** What code reads to get a tool's role: the rows' field, or else the table itself. */
  readAs: string;
}

function rolesIn(machine: Machine, value: Value | undefined, at: Span): string[] {
  return (isList(value) ? rawItems(value) : value ? [value] : []).flatMap((item) => {
    const number = numberOf(item);
    if (number === undefined) return labelOf(item) ?? [];
    return machine.state(NumberNames).find(number, [at])?.name ?? [];
  });
}

/** A list's records by their `name`, or a map's entries. */
function namedRows(machine: Machine, table: Value, at: Span): Row[] {
  if (table.kind !== 'object') return [];
  if (table.shape !== 'list') return rowsOf(machine, table, at);
  return rawItems(table).flatMap((value) => {
    const fields = value.kind === 'object' ? rowsOf(machine, value, at) : [];
    const name = stringOf(fields.find((field) => /^name$/i.test(field.name))?.value);
    return name ? [{ name, value }] : [];
  });
}

function placeOf(name: string, table: Span): Span {
  const offset = spanText(table).search(new RegExp(`\\b${name.replace(/\W/g, '\\$&')}\\b`));
  const start = table.start + offset;
  return offset === -1 ? table : { source: table.source, start, end: start + name.length };
}

function tableOf(
  machine: Machine,
  variable: string,
  table: Value,
  at: Span,
): FoundTable | undefined {
  const rows = namedRows(machine, table, at).map((row) => ({
    ...row,
    fields: row.value.kind === 'object' ? rowsOf(machine, row.value, at) : [],
  }));
  const fields = rows.flatMap((row) => row.fields);
  if (rows.length < 2 || fields.some(({ name }) => NOT_A_TOOL.test(name))) return undefined;
  const hasUsualRole = ({ value }: Row): boolean => rolesIn(machine, value, at).some(isUsualRole);
  const isOfTools = TOOL_WORD.test(variable) || fields.some(({ value }) => isCallable(value));
  const field = fields.find(({ name }) => isGrantName(name)) ?? fields.find(hasUsualRole);
  const isFlat =
    fields.length === 0 && (/role|permission|scope/i.test(variable) || rows.some(hasUsualRole));
  if (!isOfTools || (!field && !isFlat) || rows.some(({ name }) => isUsualRole(name)))
    return undefined;

  const tools = rows.map(({ name, value, fields: own }) => {
    const required = field ? own.find((each) => each.name === field.name)?.value : value;
    return { name, roles: rolesIn(machine, required, at), at: placeOf(name, at) };
  });
  const hasRoles = tools.some(({ roles }) => roles.length > 0);
  return hasRoles ? { at, tools, readAs: field?.name ?? variable } : undefined;
}

const REFUSAL = /err|forbid|denied|deny|unauthori|not allowed|\b40[13]\b/i;
const INSISTS = /^(await )?[\w.]*\b(assert|require|ensure|check|authori[sz]e|must)\w*\(/i;

/** Go's `return "", denied` ends with its error, whatever that is called. */
function isRefusal(at: Span): boolean {
  const text = spanText(at);
  return (
    REFUSAL.test(text) || (at.source.path.endsWith('.go') && /, (?!nil$|true$)[\w.]+$/.test(text))
  );
}

/** The test in a function that reads a tool's role and refuses. Leaving it off a list is not that. */
function refusalIn(owner: FunctionNode, readAs: string): Span | undefined {
  const names = new Set([readAs]);
  const reads = (node: IrNode): boolean =>
    someNode(
      node,
      (each) =>
        (each.kind === 'name' && names.has(each.name)) ||
        (each.kind === 'literal' && each.value === readAs),
    );
  // A test that only asks whether the tool has a role at all enforces nothing.
  const weighs = (test: IrNode): boolean =>
    someNode(test, (each) => {
      const isAgainstLiteral = each.kind === 'binary' && each.right.kind === 'literal';
      return ['call', 'binary'].includes(each.kind) && !isAgainstLiteral && reads(each);
    });
  const results = new Set<string>();
  for (const node of nodesIn(owner)) {
    if (node.kind === 'declare' && reads(node.value))
      for (const name of namesIn(node.target)) (weighs(node.value) ? results : names).add(name);
    if (node.kind === 'expression' && reads(node) && spanMatches(node.at, INSISTS)) return node.at;
    if (node.kind !== 'if') continue;
    const usesResult = someNode(node.test, (it) => it.kind === 'name' && results.has(it.name));
    const last = node.then.at(-1);
    const refuses = last?.kind === 'throw' || (last?.kind === 'return' && isRefusal(last.at));
    if (refuses && (usesResult || weighs(node.test))) return node.test.at;
  }
  return undefined;
}

function enforcement(machine: Machine, { readAs, at }: FoundTable): Span | undefined {
  const mention = new RegExp(`\\b${readAs.replace(/\W/g, '\\$&')}\\b(?!:)`, 'g');
  const isNear = ({ path, text }: SourceFile): boolean =>
    TOOL_WORD.test(text) || path.startsWith(at.source.path.replace(/[^/]*$/, ''));
  for (const source of filesMatching(machine, mention).filter(isNear)) {
    for (const { index } of source.findAll(mention)) {
      const owner = siteAt(machine, source, index).functions.at(-1)?.node;
      const test = owner && refusalIn(owner, readAs);
      if (test) return test;
    }
  }
  return undefined;
}

export function toolTables(machine: Machine): ToolTable[] {
  const named = filesMatching(machine, NAMES_A_ROLE).filter(
    (source) => source.matches(TOOL_WORD) || source.matches(TWO_ROWS),
  );
  return [...new Set([...named, ...filesMatching(machine, TOOL_ROWS)])]
    .flatMap((source) => topLevelValues(machine, source, /[[{][^]*[:,]/))
    .flatMap(({ name, value, at }) => tableOf(machine, name, value, at) ?? [])
    .map((found) => {
      const test = enforcement(machine, found);
      const tools = found.tools.map(({ at, ...tool }) => ({ ...locate(at), ...tool }));
      return { ...locate(found.at), tools, ...(test && { enforcedAt: locate(test) }) };
    });
}
