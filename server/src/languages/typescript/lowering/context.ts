import type ts from 'typescript';
import type { Expr, Primitive } from '../../../ir/nodes';
import type { SourceFile, Span } from '../../../workspace/source-file';
import { syntaxErrors } from './syntax';

/** What lowering one file needs at every node. */
export class Lowering {
  constructor(
    readonly source: SourceFile,
    readonly tree: ts.SourceFile,
    /** The offsets of syntax errors. */
    readonly errors: readonly number[],
    /** Where the bodies end that the tree leaves out. */
    readonly blanked?: ReadonlySet<number>,
    private readonly temporaries = { count: 0 },
  ) {}

  /** For another tree of the same file. */
  over(tree: ts.SourceFile): Lowering {
    return new Lowering(this.source, tree, syntaxErrors(tree), undefined, this.temporaries);
  }

  span(node: ts.Node): Span {
    return { source: this.source, start: node.getStart(this.tree), end: node.end };
  }

  literal(value: Primitive, node: ts.Node): Expr {
    return { kind: 'literal', value, at: this.span(node) };
  }

  intrinsic(name: string, args: Expr[], node: ts.Node): Expr {
    return { kind: 'intrinsic', name, args, at: this.span(node) };
  }

  /** A variable name that source code cannot spell. */
  temporary(): string {
    return `#${this.temporaries.count++}`;
  }

  /** An unclosed bracket is reported at the end of the file, past the node that it damages. */
  errorsIn(node: ts.Node): number[] {
    const isLast = this.errors.length > 0 && this.source.text.slice(node.end).trim() === '';
    return this.errors.filter((offset) => offset >= node.pos && (offset <= node.end || isLast));
  }
}
