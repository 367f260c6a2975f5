import type { Node } from 'web-tree-sitter';
import type { Expr, Pattern, Stmt } from '../../../ir/nodes';
import { lowerSwitch, type SwitchCase } from '../../../ir/switch';
import { spanMatches, type Span } from '../../../workspace/source-file';
import {
  childrenIn,
  declare,
  DEFERRED,
  handedOn,
  intrinsic,
  listIn,
  literal,
  spanOf,
  type Context,
} from './context';
import { lowerSpecs } from './declarations';
import { calculation, lowerExpression, lowerField, operation, targetOf } from './expressions';
import { landJumps, lowerGoto } from './goto';

const IGNORE: Pattern = { kind: 'ignore' };
/** The two-result forms of `m[key]` and `x.(T)`. */
const WITH_OK: Record<string, string> = { index: 'indexOk', assert: 'assertOk' };

function lowerList(context: Context, node: Node | null | undefined, at: Span): Expr[] {
  return listIn(node).map((item) => lowerExpression(context, item, at));
}

export function lowerBindings(
  targets: Pattern[],
  written: Expr[],
  mode: 'declare' | 'assign',
  at: Span,
): Stmt[] {
  const values = written.map(handedOn);
  const [first = { kind: 'unreadable', at }] = values;
  const [only] = targets;
  const binding = (target: Pattern, value: Expr): Stmt[] => [
    mode === 'declare'
      ? { kind: 'declare', target, value, at }
      : { kind: 'expression', value: { kind: 'assign', target, value, at }, at },
  ];
  if (only && targets.length === 1) return binding(only, first);
  const items: Pattern = { kind: 'items', items: targets };
  if (values.length > 1) return binding(items, { kind: 'list', items: values, at });
  const withOk = first.kind === 'intrinsic' && WITH_OK[first.name];
  return binding(items, withOk ? { ...first, name: withOk } : first);
}

function lowerAssignment(context: Context, node: Node, at: Span): Stmt[] {
  const left = lowerList(context, node.childForFieldName('left'), at);
  let right = lowerList(context, node.childForFieldName('right'), at);
  const operator = node.childForFieldName('operator')?.text.slice(0, -1);
  const [target] = left;
  if (operator && target) right = right.map((value) => calculation(operator, target, value, at));
  const store = (pointer: Expr[], values: Expr[]): Stmt => ({
    kind: 'expression',
    value: intrinsic('store', [...pointer, ...values.map(handedOn)], at),
    at,
  });
  const pointers = left.map((it) =>
    it.kind === 'intrinsic' && it.name === 'dereference' ? it.args : undefined,
  );
  if (left.length === 1 && pointers[0]) return [store(pointers[0], right)];
  const mode = node.type === 'assignment_statement' ? 'assign' : 'declare';
  // In `*conn, err = dial()`, what goes through a pointer waits in a variable of its own.
  const held = (index: number): Expr & Pattern => ({ kind: 'name', name: `#held ${index}`, at });
  // An empty span, so that a search by offset finds the statement with the call.
  const end = { ...at, start: at.end };
  const targets = left.map((it, index) => (pointers[index] ? held(index) : targetOf(it)) ?? IGNORE);
  return [
    ...lowerBindings(targets, right, mode, at),
    ...pointers.flatMap((pointer, index) =>
      pointer ? [{ ...store(pointer, [held(index)]), at: end }] : [],
    ),
  ];
}

function lowerReturn(context: Context, node: Node, at: Span): Stmt {
  const written = lowerList(context, childrenIn(node)[0], at);
  const named = context.results.map((name): Expr => ({ kind: 'name', name, at }));
  const items = (written.length > 0 ? written : named).map(handedOn);
  const [first] = items;
  if (context.givesPointer && first?.kind === 'literal' && first.value === null)
    items[0] = intrinsic('nilPointer', [], first.at);
  const last = items.at(-1);
  if (context.givesError && last && last.kind !== 'literal')
    items.splice(-1, 1, intrinsic('errorResult', [last], last.at));
  return {
    kind: 'return',
    value: items.length > 1 ? intrinsic('results', items, at) : items[0],
    at,
  };
}

function withInitializer(
  context: Context,
  node: Node | undefined,
  statement: Stmt,
  at: Span,
): Stmt {
  const initializer = node?.childForFieldName('initializer');
  if (!initializer) return statement;
  return { kind: 'block', body: [...lowerStatement(context, initializer), statement], at };
}

function lowerFor(context: Context, node: Node, at: Span, label?: string): Stmt {
  const body = lowerBlock(context, node.childForFieldName('body'));
  const head = childrenIn(node).find((child) => child.type !== 'block');
  if (head?.type === 'range_clause') {
    const [key = IGNORE, item = IGNORE] = lowerList(
      context,
      head.childForFieldName('left'),
      at,
    ).map((it) => targetOf(it) ?? IGNORE);
    return { kind: 'each', key, item, over: lowerField(context, head, 'right'), body, label, at };
  }
  const clause = head?.type === 'for_clause' ? head : undefined;
  const condition = clause ? clause.childForFieldName('condition') : head;
  const update = clause?.childForFieldName('update');
  const test = condition ? lowerExpression(context, condition, at) : undefined;
  const step = update ? lowerStatement(context, update) : [];
  return withInitializer(context, clause, { kind: 'loop', test, step, body, label, at }, at);
}

function lowerCases(
  context: Context,
  node: Node,
  testsOf: (each: Node, at: Span) => Expr[],
): SwitchCase[] {
  return childrenIn(node)
    .filter((child) => child.type.endsWith('_case'))
    .map((each) => {
      const at = spanOf(context, each);
      const list = childrenIn(each).find((child) => child.type === 'statement_list');
      const fallsThrough = childrenIn(list).at(-1)?.type === 'fallthrough_statement';
      const tests = each.type === 'default_case' ? [] : testsOf(each, at);
      return { tests, body: lowerBlock(context, list), fallsThrough, at };
    });
}

function lowerAnySwitch(context: Context, node: Node, at: Span, label?: string): Stmt {
  const temporary = `#switch ${at.start}`;
  const subject = node.childForFieldName('value') ? lowerField(context, node, 'value') : undefined;
  let block: Stmt & { kind: 'block' };
  if (node.type === 'type_switch_statement' && subject) {
    const name = node.childForFieldName('alias')?.text ?? temporary;
    const cases = lowerCases(context, node, (each, caseAt) =>
      each
        .childrenForFieldName('type')
        .filter((type) => type.isNamed)
        .map((type) => {
          const args: Expr[] = [
            { kind: 'name', name, at: subject.at },
            lowerExpression(context, type, at),
          ];
          return intrinsic('hasType', args, { ...caseAt, end: caseAt.start });
        }),
    );
    block = lowerSwitch(undefined, cases, temporary, at);
    block.body.unshift(declare(name, subject, subject.at));
  } else {
    const cases = lowerCases(context, node, (each, caseAt) =>
      each.type === 'communication_case'
        ? [intrinsic('unknown', [], { ...caseAt, end: caseAt.start })]
        : lowerList(context, each.childForFieldName('value'), caseAt),
    );
    block = lowerSwitch(subject, cases, temporary, at);
  }
  return withInitializer(context, node, { ...block, label }, at);
}

/** Whether a syntax error lies in a statement itself, and not in a block or function inside it. */
function isDamaged(node: Node): boolean {
  if (!node.hasError) return false;
  if (node.isError || node.isMissing) return true;
  return node.children.some(
    (it) => !['block', 'statement_list'].includes(it.type) && isDamaged(it),
  );
}

/** The function and its arguments are evaluated now, and the call is kept for the function's end. */
function lowerDefer(call: Expr): Stmt {
  const { at } = call;
  if (call.kind !== 'call') return { kind: 'unreadable', at };
  const { callee, args } = call;
  const start = { ...at, end: at.start };
  const earlier: Expr = { kind: 'name', name: DEFERRED, at: start };
  const target =
    callee.kind === 'member' ? [callee.object, callee.key] : [callee, literal(undefined, start)];
  const value = intrinsic('defer', [earlier, ...target, ...args], at);
  return { kind: 'expression', value: { kind: 'assign', target: earlier, value, at }, at };
}

function lowerStatement(context: Context, node: Node, label?: string): Stmt[] {
  const at = spanOf(context, node);
  if (isDamaged(node)) return [{ kind: 'unreadable', at }];
  const first = (): Expr => lowerExpression(context, childrenIn(node)[0], at);
  switch (node.type) {
    case 'expression_statement':
      return [{ kind: 'expression', value: first(), at }];
    case 'send_statement':
      return [
        {
          kind: 'expression',
          value: intrinsic('send', [lowerField(context, node, 'value')], at),
          at,
        },
      ];
    case 'go_statement': {
      // Servers start in goroutines. In a request, one counts if it is waited for or hands on.
      const start = { ...at, end: at.start };
      const isAwaited = spanMatches({ ...context.within, start: at.end }, /\.Wait\(\)|<-/);
      const counts = isAwaited || spanMatches(at, /\.ServeHTTP\(/);
      const test = counts ? literal(true, start) : intrinsic('isSetUp', [], start);
      const body: Stmt[] = [{ kind: 'expression', value: first(), at }];
      const then: Stmt[] = [
        { kind: 'try', body, caught: { target: IGNORE, body: [] }, last: [], at },
      ];
      return [{ kind: 'if', test, then, otherwise: [], at }];
    }
    case 'short_var_declaration':
    case 'assignment_statement':
      return lowerAssignment(context, node, at);
    case 'inc_statement':
    case 'dec_statement': {
      const changed = operation(
        node.type === 'inc_statement' ? '+' : '-',
        first(),
        literal(1, at),
        at,
      );
      return lowerBindings([targetOf(first()) ?? IGNORE], [changed], 'assign', at);
    }
    case 'var_declaration':
    case 'const_declaration':
    case 'type_declaration':
      return lowerSpecs(context, node);
    case 'return_statement':
      return [lowerReturn(context, node, at)];
    case 'if_statement': {
      const alternative = node.childForFieldName('alternative');
      const test = lowerField(context, node, 'condition');
      const then = lowerBlock(context, node.childForFieldName('consequence'));
      const otherwise = alternative ? lowerStatement(context, alternative) : [];
      return [withInitializer(context, node, { kind: 'if', test, then, otherwise, at }, at)];
    }
    case 'for_statement':
      return [lowerFor(context, node, at, label)];
    case 'expression_switch_statement':
    case 'type_switch_statement':
    case 'select_statement':
      return [lowerAnySwitch(context, node, at, label)];
    case 'block':
      return [{ kind: 'block', body: lowerBlock(context, node), at }];
    case 'labeled_statement': {
      const [name, statement] = childrenIn(node);
      return statement ? lowerStatement(context, statement, name?.text) : [];
    }
    case 'break_statement':
    case 'continue_statement': {
      const kind = node.type === 'break_statement' ? 'break' : 'continue';
      return [{ kind, label: childrenIn(node)[0]?.text, at }];
    }
    case 'defer_statement':
      context.deferrals.push(at);
      return [lowerDefer(first())];
    case 'goto_statement':
      return [lowerGoto(childrenIn(node)[0]?.text, at)];
    default:
      return [];
  }
}

export function lowerBlock(context: Context, block: Node | null | undefined): Stmt[] {
  const statements: Stmt[] = [];
  for (const node of childrenIn(block)) {
    const { type } = node;
    if (type === 'labeled_statement') landJumps(statements, childrenIn(node)[0]?.text ?? '');
    const lower = type === 'statement_list' ? lowerBlock : lowerStatement;
    for (const statement of lower(context, node)) statements.push(statement);
  }
  // After an unclosed brace, no statement is sure to be where it seems.
  if (block?.hasError && block.lastChild?.isMissing)
    statements.unshift({ kind: 'unreadable', at: spanOf(context, block) });
  return statements;
}
