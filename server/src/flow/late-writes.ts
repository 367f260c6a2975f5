import type { Expr, FunctionNode } from '../ir/nodes';
import { childrenOf, functionsOf, lastNameIn, namesIn, type IrNode } from '../ir/traverse';
import type { Span } from '../workspace/source-file';
import { ownerOf, rawItems, read, write } from './heap';
import type { Machine } from './machine';
import type { Doubt } from './origin';
import { opaque, withOptions, type Call, type Closure, type Value } from './values';

/**
 * Set-up does not run the callbacks that it gives to timers, readers and subscriptions. A flag or a
 * list that one of them changes, as an allowlist that is reloaded, no longer has its first value.
 */

const ADDS = ['push', 'unshift', 'add'];

function grownBy({ callee }: Expr & { kind: 'call' }): string[] {
  const isAdding = callee.kind === 'member' && ADDS.includes(lastNameIn(callee) ?? '');
  return isAdding && callee.object.kind === 'name' ? [callee.object.name] : [];
}

/** The outer variables that a callback assigns or adds to. */
function namesChangedBy(callback: FunctionNode): string[] {
  const changed = new Set<string>();
  const own = new Set<string>();
  const addTo = (set: Set<string>, names: string[]): void => names.forEach((it) => set.add(it));
  const visit = (node: IrNode): void => {
    if (node.kind === 'assign') addTo(changed, namesIn(node.target));
    if (node.kind === 'declare') addTo(own, namesIn(node.target));
    if (node.kind === 'call') addTo(changed, grownBy(node));
    childrenOf(node).forEach(visit);
    functionsOf(node).forEach(enter);
  };
  const enter = (node: FunctionNode): void => {
    for (const { target } of node.parameters) addTo(own, namesIn(target));
    node.body().forEach(visit);
  };
  enter(callback);
  return [...changed].filter((name) => !own.has(name));
}

function isFlagOrList(value: Value): boolean {
  if (value.kind === 'constant') return typeof value.value === 'boolean' && !value.origin.settings;
  return value.kind === 'object' && (value.shape === 'list' || value.shape === 'set');
}

function noteWritesOf(machine: Machine, { node, scope }: Closure, at: Span): void {
  machine.footprint.runAsSetUp(node);
  for (const name of namesChangedBy(node)) {
    const owner = ownerOf(scope, name);
    const held = owner && read(machine, owner, name, at);
    if (!held || !isFlagOrList(held)) continue;
    const doubt = { what: `${name}, which a callback changes later`, at };
    if (held.kind === 'object') held.more ??= { stored: true, doubt };
    else
      write(
        machine,
        owner,
        name,
        opaque(`${owner.id} ${name}`, { doubt: { ...doubt, weak: true } }),
      );
  }
}

/** `doubt` is that of a package which is not known, and may itself fill a list that is still empty. */
export function noteLateWrites({ machine, args, at }: Call, doubt: Doubt | undefined): void {
  for (const given of withOptions(args))
    if (given.kind === 'function') noteWritesOf(machine, given, at);
  if (!doubt) return;
  for (const given of args) {
    if (given.kind === 'object' && isFlagOrList(given) && rawItems(given).length === 0)
      given.more ??= { stored: true, doubt: { ...doubt, weak: false } };
  }
}
