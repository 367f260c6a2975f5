import type { Expr } from '../../ir/nodes';
import { compilePattern } from '../../libraries/typescript/route-patterns';
import type { ModuleNode } from '../../languages/typescript/lowering/module';
import type { Span } from '../../workspace/source-file';

/** A middleware's `config.matcher`. Next.js reads it from the syntax, without running anything. */

export interface Matcher {
  source: string;
  /** It applies only to requests that have something, which a caller can leave out. */
  isConditional: boolean;
  /** What a caller can send to make it not apply. */
  unless: { type: string; key: string; at: Span }[];
}

function field(object: Expr | undefined, name: string): Expr | undefined {
  if (object?.kind !== 'object') return undefined;
  return object.fields.findLast(({ key }) => key?.kind === 'literal' && key.value === name)?.value;
}

function text(expr: Expr | undefined): string | undefined {
  return expr?.kind === 'literal' && typeof expr.value === 'string' ? expr.value : undefined;
}

function items(expr: Expr | undefined): Expr[] {
  if (!expr) return [];
  return expr.kind === 'list' ? expr.items : [expr];
}

function matcherOf(expr: Expr): Matcher | undefined {
  const source = text(expr) ?? text(field(expr, 'source'));
  const unless = items(field(expr, 'missing')).map((item) => ({
    type: text(field(item, 'type')) ?? '',
    key: text(field(item, 'key')) ?? 'host',
    at: item.at,
  }));
  const isConditional = items(field(expr, 'has')).length > 0;
  return source === undefined ? undefined : { source, isConditional, unless };
}

/** `undefined` means every request: there is no matcher, or it is not a constant and is ignored. */
export function readMatchers({ statements, exports }: ModuleNode): Matcher[] | undefined {
  const config = statements.find(
    (it) => it.kind === 'declare' && it.target.kind === 'name' && it.target.name === 'config',
  );
  if (config?.kind !== 'declare' || exports.get('config') !== 'config') return undefined;
  const written = field(config.value, 'matcher');
  const matchers = items(written).map(matcherOf);
  const isConstant = written && matchers.every((matcher) => matcher !== undefined);
  return isConstant ? (matchers as Matcher[]) : undefined;
}

/** Next.js lets a path end as its data and RSC requests do, which changes how a pattern may end. */
const DATA_SUFFIX = '{(\\.json|\\.rsc)}?';

/** Whether a matcher's source covers a path, or `undefined` if it cannot be compiled. */
export function sourceMatches(source: string, path: string): boolean | undefined {
  const suffix = source === '/' ? '(/?index)?' : DATA_SUFFIX;
  return compilePattern(source, { sensitive: true, suffix })?.test(path);
}
