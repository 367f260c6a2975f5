import { spanText } from '../workspace/source-file';
import type { Machine } from './machine';
import { isValue, type Closure, type Scope } from './values';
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

/** The function that a function has captured and calls, if it has the same form or is a factory's too. */
function findWrapped({ node, scope }: Closure): Closure | undefined {
  const text = spanText(node.at);
  for (let it: Scope = scope; it.isCaptured && it.parent; it = it.parent) {
    for (const [name, inner] of it.cells) {
      if (!isValue(inner) || inner.kind !== 'function') continue;
      const isAlike = inner.node.parameters.length === node.parameters.length;
      const isHandler = isAlike || (inner.scope.isCaptured && inner.node.parameters.length > 0);
      // A helper that the same code declares is no handler that it was given.
      if (isHandler && inner.scope !== it && text.includes(`${name}(`)) return inner;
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
