import type { Expr, FunctionNode, Parameter } from '../ir/nodes';
import { someNode, type IrNode } from '../ir/traverse';
import { callOf } from '../workspace/project-search';
import { spanMatches, spanText } from '../workspace/source-file';
import { ownerOf } from './heap';
import type { Machine } from './machine';
import type { Path } from './path';
import { isValue, originOf, type Closure, type Scope, type Value } from './values';
import { HANDLER_STEPS } from './walk-state';

/**
 * A service with a handler type of its own wraps middleware around each handler itself, so the
 * whole chain runs as the handler. Each layer then has steps of its own, and a walk that ends
 * short of the innermost has not seen every check.
 */

const MOST_LAYERS = 16;
const LAYER_STEPS = 1_500;

class Wrapped {
  readonly byWrapper = new WeakMap<Closure, Closure | null>();
}

/** Whether a function takes what another takes and more, as a handler does that is given the user. */
function takesAllOf(outer: FunctionNode, inner: FunctionNode): boolean {
  const typeOf = ({ type }: Parameter): string | undefined => type && spanText(type.at);
  const types = inner.parameters.map(typeOf);
  return outer.parameters.every((it) => it.type && types.includes(typeOf(it)));
}

/** The function that a function has captured and calls, if it has the same form or is a factory's too. */
function findWrapped({ node, scope }: Closure): Closure | undefined {
  for (let it: Scope = scope; it.isCaptured && it.parent; it = it.parent) {
    for (const [name, inner] of it.cells) {
      if (!isValue(inner) || inner.kind !== 'function') continue;
      const isAlike =
        inner.node.parameters.length === node.parameters.length || takesAllOf(node, inner.node);
      const isHandler = isAlike || (inner.scope.isCaptured && inner.node.parameters.length > 0);
      // A helper that the same code declares is no handler that it was given.
      if (isHandler && inner.scope !== it && spanMatches(node.at, callOf(name))) return inner;
    }
  }
  return undefined;
}

export function noteLayer(machine: Machine, closure: Closure): void {
  const { walk, steps } = machine.run;
  if (!walk?.inHandler || walk.watcher || !closure.lasting) return;
  const { layers } = walk;
  if (layers.get(closure) === 'ahead') {
    layers.set(closure, 'entered');
    walk.stepLimit = Math.max(walk.stepLimit, steps + HANDLER_STEPS);
  }
  if (!closure.scope.isCaptured || closure.node.parameters.length === 0) return;
  const { byWrapper } = machine.state(Wrapped);
  if (!byWrapper.has(closure)) byWrapper.set(closure, findWrapped(closure) ?? null);
  const inner = byWrapper.get(closure);
  if (!inner || layers.has(inner) || layers.size === MOST_LAYERS) return;
  layers.set(inner, 'ahead');
  walk.stepLimit = Math.max(walk.stepLimit, steps + LAYER_STEPS);
}

/** A test, as one path has evaluated it. */
export interface Decision {
  test: Expr;
  tested: Value;
  scope: Scope;
  /** The path as it came to the test. */
  before: Path;
}

/** Whether a test has gone by who is calling: by a check, or by what this request is known to lack. */
function isAboutCaller({ run: { walk, path } }: Machine, decision: Decision): boolean {
  const { test, tested, scope, before } = decision;
  const { check, settings } = originOf(tested);
  if (check || (path.denied && !before.denied)) return true;
  const isRequests = (node: IrNode): boolean =>
    node.kind === 'name' && ownerOf(scope, node.name)?.lasting === false;
  const isKnown = !settings && before.facts === path.facts;
  return isKnown && walk?.checks.size !== 0 && someNode(test, isRequests);
}

/** Notes a branch on who is calling, if the side that it leaves out calls a layer. */
export function noteSkipped(
  machine: Machine,
  skipped: readonly IrNode[],
  decision: Decision,
): void {
  const layers = machine.run.walk?.layers;
  if (!layers?.size) return;
  const callsLayer = (node: IrNode): boolean => {
    if (node.kind !== 'call' || node.callee.kind !== 'name') return false;
    const held = ownerOf(decision.scope, node.callee.name)?.cells.get(node.callee.name);
    return isValue(held) && held.kind === 'function' && layers.has(held);
  };
  if (skipped.some((node) => someNode(node, callsLayer)) && isAboutCaller(machine, decision))
    machine.notePath({ denied: true, skippedLayer: true });
}
