import type { Machine } from '../../flow/machine';
import { siteAt } from '../../flow/probe';
import type { Link } from '../../flow/walk';
import type { FunctionNode, Stmt } from '../../ir/nodes';
import { blocksOf, type IrNode } from '../../ir/traverse';
import type { Fix } from '../../model/finding';
import { encloses, spanText, type Span } from '../../workspace/source-file';
import type { JudgedEntry } from '../rule';
import { indentAt, insert, lineEnd, lineStart } from './edits';

/** Stops a request after its refusal has been sent. */

const HANDS_ON = /\bnext\(|\.(Next|ServeHTTP)\(/;
/** Their responses are sent only by being returned. */
const RETURNS_RESPONSE = ['nextjs', 'hono', 'tanstack-start'];
const GIN_CONTEXT = /^(\w+) \*gin\.Context$/;
const GO_HANDLER = /\((\w+ \*gin\.Context|\w+ http\.ResponseWriter, \w+ \*http\.Request)\) \{$/;

interface Refusal {
  statement: Stmt;
  /** What follows it in its own branch. */
  rest: Stmt[];
  owner: FunctionNode;
}

function refusalAt(machine: Machine, at: Span): Refusal | undefined {
  const { nodes, functions } = siteAt(machine, at.source, at.start);
  const index = nodes.findLastIndex(({ kind }) => kind === 'expression');
  const statement = nodes[index];
  const owner = functions.at(-1)?.node;
  const branch = nodes.slice(0, index).findLast(({ kind }) => kind !== 'block');
  if (statement?.kind !== 'expression' || !owner) return undefined;
  if (branch?.kind !== 'if' && branch?.kind !== 'try') return undefined;
  const block = blocksOf(nodes[index - 1] as Stmt).find((it) => it.includes(statement)) ?? [];
  return { statement, rest: block.slice(block.indexOf(statement) + 1), owner };
}

function signatureOf({ at }: FunctionNode): string {
  return at.source.text.slice(at.start, lineEnd(at.source, at.start));
}

/** Leaving a helper would only go back to a caller that carries on. */
function endsTheRequest(
  { owner, statement }: Refusal,
  { verdict, registration }: JudgedEntry,
): boolean {
  const after = { ...owner.at, start: statement.at.end };
  if (HANDS_ON.test(spanText(after)) || GO_HANDLER.test(signatureOf(owner))) return true;
  const isWrappedMiddleware = ({ at, isSeparate }: Link): boolean =>
    isSeparate === true &&
    at.source === owner.at.source &&
    /Middleware\(\s*$/.test(at.source.text.slice(at.start, owner.at.start));
  if (verdict.walk.links.some(isWrappedMiddleware)) return true;
  const places = [registration.at, ...verdict.walk.links.map((it) => it.definition ?? it.at)];
  return places.some((at) => encloses(at, owner.nameAt));
}

function returnedIn(statements: readonly Stmt[]): IrNode[] {
  return statements.flatMap((it) =>
    it.kind === 'return' ? (it.value ?? []) : returnedIn(blocksOf(it).flat()),
  );
}

function linesAfter({ at }: Stmt, lines: string[]): Fix['edits'] {
  const indent = indentAt(at.source, at.start);
  const text = lines.map((line) => `\n${indent}${line}`).join('');
  return [insert(at.source, lineEnd(at.source, at.end), text)];
}

/** Whether a statement can be followed by a line in the same block: an `if` may have no braces. */
function isOnItsOwnLines({ at: { source, start, end } }: Stmt): boolean {
  const before = source.text.slice(
    lineStart(source, Math.max(lineStart(source, start) - 1, 0)),
    start,
  );
  const after = source.text.slice(end, lineEnd(source, end));
  const startsLine = /\n[ \t]*$/.test(before) && !/\b(if .*\)|else)\s*$/.test(before);
  return startsLine && /^\s*(\/\/.*)?$/.test(after);
}

function ginFix({ statement, rest, owner }: Refusal, context: string): Fix | undefined {
  const last = rest.at(-1) ?? statement;
  if (!GO_HANDLER.test(signatureOf(owner)) || !isOnItsOwnLines(statement)) return undefined;
  if (rest.length > 0 && last.kind !== 'return') return undefined;
  const aborts = [statement, ...rest].some(({ at }) => spanText(at).includes('.Abort'));
  const lines = [...(aborts ? [] : [`${context}.Abort()`]), ...(rest.length > 0 ? [] : ['return'])];
  if (lines.length === 0) return undefined;
  const title = aborts ? 'Return after the refusal' : 'Abort after the refusal';
  return { title, safe: true, edits: linesAfter(statement, lines) };
}

function returnFix({ statement, rest, owner }: Refusal, givesResponse: boolean): Fix | undefined {
  if (rest.length > 0) return undefined;
  const { source, start } = statement.at;
  const results = returnedIn(owner.body());
  const ending = spanText(statement.at).endsWith(';') ? ';' : '';
  const title = 'Return after the refusal';
  const answersYesOrNo = results.some((it) => it.kind === 'literal' && it.value === true);
  if (!givesResponse && isOnItsOwnLines(statement) && (answersYesOrNo || results.length === 0)) {
    const line = `return${answersYesOrNo ? ' false' : ''}${ending}`;
    return { title, safe: true, edits: linesAfter(statement, [line]) };
  }
  return answersYesOrNo
    ? undefined
    : { title, safe: true, edits: [insert(source, start, 'return ')] };
}

function givesResponse({ entryPoint }: JudgedEntry, at: Span): boolean {
  // The Pages Router sends as Express does.
  return RETURNS_RESPONSE.includes(entryPoint.framework) && !/^res(ponse)?\./.test(spanText(at));
}

function giving(fixes: Fix[]): () => Fix[] {
  return () => fixes;
}

export function returnFixes(machine: Machine, at: Span, entry: JudgedEntry): () => Fix[] {
  const refusal = refusalAt(machine, at);
  // Hono's `c.status(401)` makes no response to return.
  if (entry.entryPoint.framework === 'hono' && /^\w+\.status\(\d+\)$/.test(spanText(at)))
    return giving([]);
  if (!refusal || !endsTheRequest(refusal, entry)) return giving([]);
  const [first] = refusal.owner.parameters;
  const context = first && GIN_CONTEXT.exec(spanText(first.at))?.[1];
  const fix = context ? ginFix(refusal, context) : returnFix(refusal, givesResponse(entry, at));
  return giving(fix ? [fix] : []);
}
