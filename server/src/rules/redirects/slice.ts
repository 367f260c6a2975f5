import type { Expr, FunctionNode, Stmt } from '../../ir/nodes';
import { blocksOf, childrenOf, functionsOf, namesIn, type IrNode } from '../../ir/traverse';
import { encloses, type Span } from '../../workspace/source-file';

/**
 * The part of a function that bears on the address of one redirect. Every other test may go either
 * way, so that the redirect is reached without signing in.
 */
export class Slice {
  /** The variables whose values depend on the address. */
  private readonly dependent = new Set<string>();

  /** `readsAddress` says whether an expression by itself gives the address or looks at it. */
  constructor(
    private readonly redirect: Span,
    private readonly readsAddress: (expr: Expr) => boolean,
  ) {}

  of(owner: FunctionNode): Stmt[] {
    const body = this.unnested(owner.body());
    for (let known = -1; known < this.dependent.size;) {
      known = this.dependent.size;
      for (const statement of body) this.spread(statement, false);
    }
    return this.kept(body);
  }

  /** Puts the body of a callback that holds the redirect in the place of the call that takes it. */
  private unnested(statements: Stmt[]): Stmt[] {
    return statements
      .filter(({ at }) => at.start <= this.redirect.start)
      .map((statement) => {
        if (!encloses(statement.at, this.redirect)) return statement;
        if (blocksOf(statement).length > 0)
          return withBlocks(statement, (block) => this.unnested(block));
        const callback = partsOf(statement)
          .flatMap(functionsOf)
          .find(({ at }) => encloses(at, this.redirect));
        const { at } = statement;
        return callback ? { kind: 'block', body: this.unnested(callback.body()), at } : statement;
      });
  }

  private spread(node: IrNode, isUnderTest: boolean): void {
    if (node.kind === 'declare' || node.kind === 'assign') {
      const { target, value } = node;
      const names = namesIn(target);
      const holdsAddress = (name: string): boolean =>
        target.kind === 'name' && this.readsAddress({ kind: 'name', name, at: node.at });
      if (isUnderTest || this.depends(value) || names.some(holdsAddress))
        for (const name of names) this.dependent.add(name);
    }
    const decides =
      node.kind === 'if' && !encloses(node.at, this.redirect) && this.depends(node.test);
    for (const child of childrenOf(node)) this.spread(child, isUnderTest || decides);
  }

  private depends(node: IrNode): boolean {
    if (node.kind === 'name' && this.dependent.has(node.name)) return true;
    if (node.kind === 'declare' || node.kind === 'assign')
      if (namesIn(node.target).some((name) => this.dependent.has(name))) return true;
    const isRead = node.kind === 'name' || node.kind === 'member' || node.kind === 'call';
    const inner = [...childrenOf(node), ...functionsOf(node).flatMap((it) => it.body())];
    return inner.some((child) => this.depends(child)) || (isRead && this.readsAddress(node));
  }

  private kept(statements: Stmt[]): Stmt[] {
    return statements.flatMap((statement): Stmt | Stmt[] => {
      const { kind, at } = statement;
      const holdsRedirect = encloses(at, this.redirect);
      if (kind === 'break' || kind === 'continue') return statement;
      if (!holdsRedirect && !this.depends(statement))
        return kind === 'return' || kind === 'throw' ? { kind: 'return', at } : [];
      if (kind === 'each' || kind === 'loop') return statement;
      if (kind !== 'if') return withBlocks(statement, (block) => this.kept(block));
      // What a test of the address leads to may be a call that throws.
      const isCheck = this.depends(statement.test);
      const sliced = withBlocks(statement, (block) =>
        isCheck && !block.some((it) => encloses(it.at, this.redirect)) ? block : this.kept(block),
      );
      return { ...sliced, test: this.freed(statement.test) };
    });
  }

  /** A test whose parts that do not depend on the address are unknown. */
  private freed(test: Expr): Expr {
    if (test.kind === 'logical')
      return { ...test, left: this.freed(test.left), right: this.freed(test.right) };
    if (test.kind === 'not') return { ...test, operand: this.freed(test.operand) };
    return this.depends(test) ? test : { kind: 'name', name: '#either', at: test.at };
  }
}

function partsOf(node: IrNode): IrNode[] {
  return [node, ...childrenOf(node).flatMap(partsOf)];
}

function withBlocks<T extends Stmt>(statement: T, change: (block: Stmt[]) => Stmt[]): T {
  if (statement.kind === 'if')
    return { ...statement, then: change(statement.then), otherwise: change(statement.otherwise) };
  if (statement.kind === 'try') {
    const { body, caught } = statement;
    const handler = caught && { ...caught, body: change(caught.body) };
    return { ...statement, body: change(body), caught: handler };
  }
  return 'body' in statement ? { ...statement, body: change(statement.body) } : statement;
}
