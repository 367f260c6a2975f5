import type { Expr } from '../ir/nodes';
import type { Machine } from './machine';
import type { Value } from './values';
import { Walk, type Route } from './walk';

/**
 * Sees every expression of a walk, and may give it another value. This is how a question other
 * than the verdict is asked of a route, at no cost to the walk that gives the verdict.
 */
export abstract class Watcher {
  /** Whether it keeps all that outlasts a step in `Notebook`s, so that it need not see each step itself. */
  readonly sharesSteps: boolean = false;
  /** Whether it asks only what the code does on the way, so that paths may be joined as usual. */
  readonly allowsJoins: boolean = false;
  private readonly values = new Map<Expr, Value>();

  constructor(protected readonly machine: Machine) {}

  /** `compute` evaluates the expression as usual, showing its parts to this watcher first. */
  protected abstract see(expr: Expr, compute: () => Value): Value;

  evaluate(expr: Expr, compute: () => Value): Value {
    const value = this.see(expr, compute);
    this.values.set(expr, value);
    return value;
  }

  /** What a part of the expression in view has just evaluated to. */
  valueOf(part: Expr): Value | undefined {
    return this.values.get(part);
  }

  /** The values that go into a comparison or a call, a method's receiver first. */
  operandsOf(expr: Expr): Value[] {
    let parts: Expr[] = [];
    if (expr.kind === 'binary') parts = [expr.left, expr.right];
    if (expr.kind === 'intrinsic') parts = expr.args;
    if (expr.kind === 'call')
      parts = expr.callee.kind === 'member' ? [expr.callee.object, ...expr.args] : expr.args;
    return parts.flatMap((part) => this.valueOf(part) ?? []);
  }

  watch(route: Route, walk = new Walk(this.machine, route)): Walk {
    walk.state.watcher = this;
    return walk.run();
  }
}
