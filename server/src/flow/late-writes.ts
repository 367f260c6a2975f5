import type { Expr, FunctionNode } from '../ir/nodes';
import { childrenOf, functionsOf, lastNameIn, namesIn, type IrNode } from '../ir/traverse';
import type { Span } from '../workspace/source-file';
import { ownerOf, read, write } from './heap';
import type { Machine } from './machine';
import { opaque, type Closure, type Value } from './values';

/**
 * Set-up does not run the callbacks that it gives to timers, readers and subscriptions. A flag or a
 * list that one of them changes, as an allowlist that is reloaded, no longer has its first value.
 */

const ADDS = ['push', 'unshift', 'add'];

interface Writes {
  assigned: Set<string>;
  grown: Set<string>;
  /** The callback's own variables, which hide those outside. */
  own: Set<string>;
}

function grownBy({ callee }: Expr & { kind: 'call' }): string[] {
  const isAdding = callee.kind === 'member' && ADDS.includes(lastNameIn(callee) ?? '');
  return isAdding && callee.object.kind === 'name' ? [callee.object.name] : [];
}

function writesOf(callback: FunctionNode): Writes {
  const writes: Writes = { assigned: new Set(), grown: new Set(), own: new Set() };
  const addTo = (set: Set<string>, names: string[]): void => names.forEach((it) => set.add(it));
  const visit = (node: IrNode): void => {
    if (node.kind === 'assign') addTo(writes.assigned, namesIn(node.target));
    if (node.kind === 'declare') addTo(writes.own, namesIn(node.target));
    if (node.kind === 'call') addTo(writes.grown, grownBy(node));
    childrenOf(node).forEach(visit);
    functionsOf(node).forEach(enter);
  };
  const enter = (node: FunctionNode): void => {
    for (const { target } of node.parameters) addTo(writes.own, namesIn(target));
    node.body().forEach(visit);
  };
  enter(callback);
  return writes;
}

function isFlagOrList(value: Value): boolean {
  if (value.kind === 'constant') return typeof value.value === 'boolean' && !value.origin.settings;
  return value.kind === 'object' && (value.shape === 'list' || value.shape === 'set');
}

export function noteLateWrites(machine: Machine, { node, scope }: Closure, at: Span): void {
  machine.footprint.runAsSetUp(node);
  const { assigned, grown, own } = writesOf(node);
  for (const name of new Set([...assigned, ...grown])) {
    const owner = own.has(name) ? undefined : ownerOf(scope, name);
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
