import type { Expr, FunctionNode, Pattern, Stmt } from './nodes';

export type IrNode = Expr | Stmt;

function present<T>(...items: (T | undefined)[]): T[] {
  return items.filter((item) => item !== undefined);
}

/** The nodes directly inside one. It does not enter functions, so it lowers nothing. */
export function childrenOf(node: IrNode): IrNode[] {
  switch (node.kind) {
    case 'member':
      return [node.object, node.key];
    case 'call':
    case 'new':
      return [node.callee, ...node.args];
    case 'intrinsic':
      return node.args;
    case 'list':
      return node.items;
    case 'object':
      return node.fields.flatMap((field) => present(field.key, field.value));
    case 'class':
      return [
        ...node.node.decorators,
        ...node.node.members.flatMap((member) => [...member.decorators, ...present(member.value)]),
      ];
    case 'not':
      return [node.operand];
    case 'binary':
    case 'logical':
      return [node.left, node.right];
    case 'conditional':
      return [node.test, node.then, node.otherwise];
    case 'template':
      return node.parts;
    case 'spread':
    case 'assign':
    case 'await':
    case 'expression':
    case 'declare':
    case 'throw':
    case 'return':
      return present(node.value);
    case 'if':
      return [node.test, ...node.then, ...node.otherwise];
    case 'try':
      return [...node.body, ...(node.caught?.body ?? []), ...node.last];
    case 'each':
      return [node.over, ...node.body];
    case 'loop':
      return [...present(node.test), ...node.body, ...node.step];
    case 'block':
      return node.body;
    default:
      return [];
  }
}

/** The functions that a node itself declares. */
export function functionsOf(node: IrNode): FunctionNode[] {
  if (node.kind === 'function') return [node.node];
  if (node.kind !== 'class') return [];
  return present(
    node.node.construct,
    ...node.node.staticBlocks,
    ...node.node.members.map((member) => member.method),
  );
}

export function someNode(node: IrNode, matches: (node: IrNode) => boolean): boolean {
  return matches(node) || childrenOf(node).some((child) => someNode(child, matches));
}

/** The variables that a pattern binds. */
export function namesIn(pattern: Pattern | undefined): string[] {
  switch (pattern?.kind) {
    case 'name':
      return [pattern.name];
    case 'default':
      return namesIn(pattern.target);
    case 'fields':
      return [...pattern.fields.map((field) => field.target), pattern.rest].flatMap(namesIn);
    case 'items':
      return [...pattern.items, pattern.rest].flatMap(namesIn);
    default:
      return [];
  }
}

/** The last name in a call or member chain: `verify` in `this.tokens.verify(token)`. */
export function lastNameIn(expr: Expr): string | undefined {
  switch (expr.kind) {
    case 'name':
      return expr.name;
    case 'member':
      return expr.key.kind === 'literal' ? String(expr.key.value) : lastNameIn(expr.object);
    case 'call':
    case 'new':
      return lastNameIn(expr.callee);
    case 'await':
    case 'spread':
      return lastNameIn(expr.value);
    default:
      return undefined;
  }
}

/** Marks the returns of a function body that skip some of its statements. */
export function markEarlyReturns(body: Stmt[]): Stmt[] {
  const visit = (statements: Stmt[], followed: boolean): void =>
    statements.forEach((statement, index) => {
      const skips = followed || index < statements.length - 1;
      if (statement.kind === 'return') statement.early = skips;
      else for (const block of blocksOf(statement)) visit(block, skips);
    });
  visit(body, false);
  return body;
}

/** The statement lists directly inside a statement. */
export function blocksOf(statement: Stmt): Stmt[][] {
  switch (statement.kind) {
    case 'if':
      return [statement.then, statement.otherwise];
    case 'try':
      return [statement.body, statement.caught?.body ?? [], statement.last];
    case 'each':
    case 'loop':
    case 'block':
      return [statement.body];
    default:
      return [];
  }
}
