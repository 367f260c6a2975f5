import type { Node } from 'web-tree-sitter';
import { TOO_DEEP } from '../../../flow/signals';
import type { Expr, Parameter, Stmt } from '../../../ir/nodes';
import { markEarlyReturns } from '../../../ir/traverse';
import { codePattern } from '../../../workspace/search';
import { spanText, type Span } from '../../../workspace/source-file';
import { withTree } from '../parser';
import {
  childrenIn,
  declare,
  DEFERRED,
  intrinsic,
  listIn,
  literal,
  namesOf,
  nameTarget,
  NEW_OF_VALUE,
  spanOf,
  type Context,
} from './context';
import { lowerExpression, lowerField } from './expressions';
import { lowerBlock, lowerBindings } from './statements';

export interface LoweredFunction {
  parameters: Parameter[];
  results: Parameter[];
  body: Stmt[];
}

function lowerParameters(context: Context, list: Node | null): Parameter[] {
  return childrenIn(list?.type === 'parameter_list' ? list : null).flatMap((node) => {
    const names = namesOf(node);
    const type = lowerField(context, node, 'type');
    const rest = node.type === 'variadic_parameter_declaration';
    const at = spanOf(context, node);
    return (names.length > 0 ? names : ['_']).map((name) => ({
      target: nameTarget(name),
      at,
      type,
      rest,
    }));
  });
}

/** A method starts by naming its receiver. */
function lowerReceiver(context: Context, node: Node): Stmt[] {
  const [receiver] = lowerParameters(context, node.childForFieldName('receiver'));
  if (receiver?.target.kind !== 'name' || !receiver.type) return [];
  const { target, type, at } = receiver;
  const self: Expr = { kind: 'name', name: 'this', at };
  return [declare(target.name, intrinsic('receiver', [self, type], at), at)];
}

/** Results either all have names or none does. A blank one gets a name that no code can mention. */
function lowerResults(context: Context, result: Node | null): Parameter[] {
  if (!result) return [];
  if (result.type !== 'parameter_list') {
    const at = spanOf(context, result);
    return [{ target: nameTarget('_'), type: lowerExpression(context, result, at), at }];
  }
  const results = lowerParameters(context, result);
  if (results.every(({ target }) => target.kind === 'ignore')) return results;
  return results.map((it, index) =>
    it.target.kind === 'ignore' ? { ...it, target: nameTarget(`#result ${index}`) } : it,
  );
}

export function lowerFunction(outer: Context, node: Node): LoweredFunction {
  const result = node.childForFieldName('result');
  const results = lowerResults(outer, result);
  const named = results.flatMap(({ target, type, at }) =>
    target.kind === 'name' && type ? [{ name: target.name, type, at }] : [],
  );
  const context: Context = {
    ...outer,
    results: named.map(({ name }) => name),
    givesError:
      codePattern(/\berror,?\)?$/).test(result?.text ?? '') && result?.type !== 'function_type',
    givesPointer: /^\(?\s*(\w+\s+)?\*/.test(result?.text ?? ''),
    deferrals: [],
  };
  const at = spanOf(context, node);
  const block = node.childForFieldName('body');
  const statements: Stmt[] = block ? lowerBlock(context, block) : [{ kind: 'unreadable', at }];
  const start = { ...at, end: at.start };
  const body: Stmt[] = [
    ...lowerReceiver(context, node),
    ...named.map((it) => declare(it.name, intrinsic('zero', [it.type], it.at), it.at)),
    ...(context.deferrals.length > 0 ? [declare(DEFERRED, literal(null, start), start)] : []),
    ...statements,
  ];
  return {
    parameters: lowerParameters(context, node.childForFieldName('parameters')),
    results,
    body: markEarlyReturns(body),
  };
}

/** A package's types get their names from the outline. A function's struct types get theirs here. */
function lowerTypeSpec(context: Context, spec: Node): Stmt {
  const at = spanOf(context, spec);
  const [name = '_'] = namesOf(spec);
  const type = lowerField(context, spec, 'type');
  const isLocal = spec.parent?.parent?.type !== 'source_file';
  const isStruct =
    spec.type === 'type_spec' && type.kind === 'intrinsic' && type.name === 'structType';
  const named = isLocal && isStruct ? intrinsic('localType', [literal(name, at), type], at) : type;
  return declare(name, named, at);
}

const BASIC_TYPE = /^(string|bool|error|any|byte|rune|(u?int|float)\d*)$/;

/** A `var`, `const` or `type` declaration. */
export function lowerSpecs(outer: Context, node: Node): Stmt[] {
  const specs = childrenIn(node).flatMap((it) =>
    it.type === 'var_spec_list' ? childrenIn(it) : it,
  );
  let repeated: Node | null = null;
  return specs.flatMap((spec, iota): Stmt[] => {
    const context = { ...outer, iota };
    const at = spanOf(context, spec);
    const names = namesOf(spec);
    const type = (): Expr => lowerField(context, spec, 'type');
    if (spec.type.startsWith('type_')) return [lowerTypeSpec(context, spec)];
    if (spec.childForFieldName('value') || spec.type !== 'const_spec') repeated = spec;
    const written = listIn(repeated?.childForFieldName('value'));
    if (written.length === 0)
      return names.map((name) => declare(name, intrinsic('zero', [type()], at), at));
    const declared = repeated?.childForFieldName('type');
    const values = written.map((node) => {
      const value = lowerExpression(context, node, at);
      const isConstant = spec.type === 'const_spec' || value.kind === 'literal';
      return isConstant && declared && !BASIC_TYPE.test(declared.text)
        ? intrinsic('typed', [value, lowerExpression(context, declared, at)], value.at)
        : value;
    });
    return lowerBindings(names.map(nameTarget), values, 'declare', at);
  });
}

/** `undefined` for code that nests too deeply to be lowered. */
function parsed<T>(within: Span, lower: (context: Context, root: Node) => T): T | undefined {
  const context = { within, results: [], givesError: false, deferrals: [] };
  const text = `${spanText(within)}\n`;
  // The grammar takes only a type after `new`; since Go 1.26 it may be any expression.
  const respelled = text.replace(/\bnew\(/g, `${NEW_OF_VALUE}(`);
  const isRespelled = respelled !== text && withTree(text, (root) => root.hasError);
  return withTree(isRespelled ? respelled : text, (root) => lower(context, root));
}

function unreadable(at: Span, what?: string): LoweredFunction {
  return { parameters: [], results: [], body: [{ kind: 'unreadable', what, at }] };
}

export function lowerFunctionAt(at: Span): LoweredFunction {
  const found = parsed(at, (context, root) => {
    const [node, ...strays] = childrenIn(root);
    if (!node || !/^(function|method)_declaration$/.test(node.type)) return unreadable(at);
    const lowered = lowerFunction(context, node);
    // A stray brace ends a function early, so what follows it is part of the function.
    if (strays.length > 0) lowered.body.push({ kind: 'unreadable', at });
    return lowered;
  });
  return found ?? unreadable(at, TOO_DEEP);
}

export function lowerDeclaration(at: Span): Stmt[] {
  const found = parsed(at, (context, root) => {
    const [node] = childrenIn(root);
    return node && !node.hasError ? lowerSpecs(context, node) : [];
  });
  return found ?? [];
}
