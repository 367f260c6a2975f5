import type { ClassNode, Expr, FunctionNode, Parameter, Pattern, Stmt, StmtOf } from '../ir/nodes';
import { blocksOf, childrenOf, functionsOf, namesIn, someNode, type IrNode } from '../ir/traverse';
import { spanKey, type Place, type SourceFile, type Span } from '../workspace/source-file';
import { callFunction } from './calls';
import { classInfo, construct, newClosure } from './classes';
import { evaluate } from './expressions';
import { lookUp, newScope } from './heap';
import { someItem } from './lists';
import type { Machine } from './machine';
import { bind } from './patterns';
import { opaque, thunk, UNDEFINED, type ClassValue, type Scope, type Value } from './values';

/** Evaluation that starts in the middle of a file, for code that no known caller reaches. */

export interface Site {
  /** The nodes around the offset, outermost first. */
  nodes: IrNode[];
  /** The functions around it, outermost first, each with the scope that it is declared in. */
  functions: { node: FunctionNode; scope: Scope }[];
  /** Locals have their initial values here, and parameters what `standIn` gives. */
  scope: Scope;
}

export type StandIn = (
  parameter: Parameter,
  name: string,
  owner: FunctionNode,
) => Value | undefined;

class StandInInstances {
  readonly byClass = new Map<ClassValue, Value>();
}

function unknownParameter(name: string, at: Span): Value {
  return opaque(`parameter ${spanKey(at)}`, { doubt: { what: name, at, weak: true } }, { name });
}

/** What a parameter holds when no caller is seen: an instance of its type, or an unknown. */
export function parameterValue(machine: Machine, parameter: Parameter, scope: Scope): Value {
  const typed = parameter.type && machine.language.instanceOfType(parameter.type, scope);
  return typed ?? unknownParameter(namesIn(parameter.target)[0] ?? 'a parameter', parameter.at);
}

/** An instance of a class, with a stand-in for each argument of its constructor. */
export function standInInstance(machine: Machine, of: ClassValue, at: Span): Value {
  const { byClass } = machine.state(StandInInstances);
  const known = byClass.get(of);
  if (known) return known;
  const info = classInfo(machine, of);
  const args = (info?.node.construct?.parameters ?? []).map((parameter) =>
    thunk(() => (info ? parameterValue(machine, parameter, info.scope) : UNDEFINED)),
  );
  const instance =
    machine.setUp(() => construct(machine, of, args, at)) ?? unknownParameter(of.name, at);
  byClass.set(of, instance);
  return instance;
}

/** Declares a pattern's names so that each is computed only if it is read. */
export function declareLazily(
  machine: Machine,
  scope: Scope,
  target: Pattern,
  compute: () => Value,
  at: Span,
): void {
  if (target.kind === 'name') {
    scope.cells.set(target.name, thunk(compute));
    return;
  }
  let bound: Scope | undefined;
  for (const name of namesIn(target)) {
    const extract = (): Value => {
      if (!bound) {
        bound = newScope(machine, scope);
        bind(machine, target, compute(), bound, at, 'declare');
      }
      return lookUp(machine, bound, name, at) ?? UNDEFINED;
    };
    scope.cells.set(name, thunk(extract));
  }
}

function contains({ start, end }: Span, offset: number): boolean {
  return start <= offset && offset < end;
}

/** The last thing assigned to a variable before an offset, in a block or those inside it. */
function assignedValue(
  statements: readonly Stmt[],
  name: string,
  offset: number,
): Expr | undefined {
  return statements
    .filter((statement) => statement.at.start < offset)
    .map((statement) => {
      const assignment = statement.kind === 'expression' ? statement.value : undefined;
      const isToName =
        assignment?.kind === 'assign' &&
        assignment.target.kind === 'name' &&
        assignment.target.name === name;
      return isToName ? assignment.value : assignedValue(blocksOf(statement).flat(), name, offset);
    })
    .findLast((value) => value !== undefined);
}

/** Go's `config := config.Load()`. */
function usesWhatItShadows({ target, value }: StmtOf<'declare'>): boolean {
  const names = namesIn(target);
  return someNode(value, (node) => node.kind === 'name' && names.includes(node.name));
}

function blockScope(
  machine: Machine,
  statements: readonly Stmt[],
  parent: Scope,
  offset: number,
): Scope {
  let scope = newScope(machine, parent);
  for (const statement of statements) {
    if (statement.kind !== 'declare' || (statement.at.start > offset && !statement.hoisted))
      continue;
    const { target, at } = statement;
    const isBlank =
      statement.value.kind === 'literal' && !statement.value.value && target.kind === 'name';
    const value = (isBlank && assignedValue(statements, target.name, offset)) || statement.value;
    const seen = scope;
    if (usesWhatItShadows(statement)) {
      if (contains(at, offset)) continue;
      scope = newScope(machine, scope);
    }
    declareLazily(machine, scope, target, () => evaluate(machine, value, seen), at);
  }
  return scope;
}

function methodScope(machine: Machine, node: ClassNode, parent: Scope): Scope {
  const scope = newScope(machine, parent);
  const instance = (): Value => {
    const declared = lookUp(machine, parent, node.name, node.nameAt);
    return declared?.kind === 'class'
      ? standInInstance(machine, declared, node.nameAt)
      : unknownParameter('this', node.nameAt);
  };
  scope.cells.set('this', thunk(instance));
  return scope;
}

function functionScope(
  machine: Machine,
  node: FunctionNode,
  parent: Scope,
  standIn?: StandIn,
): Scope {
  const scope = newScope(machine, parent);
  for (const parameter of node.parameters) {
    const target = parameter.target.kind === 'default' ? parameter.target.target : parameter.target;
    const value = (): Value =>
      standIn?.(parameter, namesIn(target)[0] ?? '', node) ??
      parameterValue(machine, parameter, parent);
    declareLazily(machine, scope, target, value, parameter.at);
  }
  return scope;
}

/** The length of the smallest piece of a node that holds an offset. */
function narrowestAt(offset: number, node: IrNode): number {
  if (!contains(node.at, offset)) return Infinity;
  const inner = childrenOf(node).map((child) => narrowestAt(offset, child));
  return inner.reduce((a, b) => Math.min(a, b), node.at.end - node.at.start);
}

/** One statement may be lowered to several that overlap, as Go's `if x := f(); x` is. */
function closestTo(offset: number, nodes: readonly IrNode[]): IrNode | undefined {
  const [first, ...others] = nodes.filter((node) => contains(node.at, offset));
  const closer = (best: IrNode, node: IrNode): IrNode =>
    narrowestAt(offset, node) <= narrowestAt(offset, best) ? node : best;
  return first && others.reduce(closer, first);
}

/** Finds the code at an offset. Only the functions around it are lowered. */
export function siteAt(
  machine: Machine,
  source: SourceFile,
  offset: number,
  standIn?: StandIn,
): Site {
  const { statements, scope } = machine.language.open(source);
  const site: Site = { nodes: [], functions: [], scope };
  const around = <T extends { at: Span }>(items: readonly T[]): T | undefined =>
    items.findLast((item) => contains(item.at, offset));

  machine.detached(() => {
    for (let node: IrNode | undefined = around(statements); node;) {
      site.nodes.push(node);
      if (node.kind === 'class') site.scope = methodScope(machine, node.node, site.scope);
      if (node.kind === 'each' && !contains(node.over.at, offset)) {
        const { over, item, at } = node;
        const outer = site.scope;
        const element = (): Value => {
          const collection = evaluate(machine, over, outer);
          return someItem(
            machine,
            collection,
            ('more' in collection && collection.more) ||
              ('origin' in collection ? collection.origin : {}),
          );
        };
        site.scope = newScope(machine, outer);
        declareLazily(machine, site.scope, item, element, at);
      }
      const inner: FunctionNode | undefined = around(functionsOf(node));
      let block: readonly Stmt[] | undefined;
      if (inner) {
        site.functions.push({ node: inner, scope: site.scope });
        site.scope = functionScope(machine, inner, site.scope, standIn);
        machine.footprint.runAsSetUp(inner);
        block = inner.body();
      } else {
        block = blocksOf(node as Stmt).find((candidate) => around(candidate));
      }
      if (block) site.scope = blockScope(machine, block, site.scope, offset);
      node = closestTo(offset, block ?? childrenOf(node));
    }
  });
  return site;
}

/** Evaluates an expression of a site under production defaults, leaving no trace. */
export function probe(machine: Machine, expr: Expr, site: Site): Value | undefined {
  return machine.setUp(() => {
    try {
      const value = evaluate(machine, expr, site.scope);
      // Whoever asks may go on to read its body.
      if (value.kind === 'function') machine.footprint.touch(value.node.at);
      return value;
    } finally {
      machine.run.journal.rollBack(0);
    }
  });
}

export interface Supplies {
  standIn?: StandIn;
  /** Runs after each function. */
  settle?: () => void;
}

/** What a library runs ahead of a function that it was given, should set-up start from that function. */
export class Preludes {
  readonly byFunction = new Map<FunctionNode, () => void>();
}

/** Runs the functions around a place, from the outermost, until the innermost has been called. */
export function runUnreachedAt(
  machine: Machine,
  { source, offset }: Place,
  { standIn, settle }: Supplies = {},
): void {
  const { functions } = siteAt(machine, source, offset);
  const innermost = functions.at(-1)?.node;
  for (const { node, scope } of functions) {
    if (innermost && machine.called.has(innermost)) break;
    if (machine.called.has(node)) continue;
    machine.state(Preludes).byFunction.get(node)?.();
    const argumentFor = (parameter: Parameter): Value =>
      standIn?.(parameter, namesIn(parameter.target)[0] ?? '', node) ??
      parameterValue(machine, parameter, scope);
    machine.setUp(() => {
      const args = node.parameters.map((parameter) => thunk(() => argumentFor(parameter)));
      const receiver = lookUp(machine, scope, 'this', node.at);
      callFunction(machine, newClosure(machine, node, scope), args, node.nameAt, receiver);
    });
    settle?.();
  }
}

/** Runs the functions of a file that mention a pattern and that nothing has called. */
export function runUnreached(machine: Machine, source: SourceFile, pattern: RegExp): void {
  for (const { index } of source.findAll(pattern))
    runUnreachedAt(machine, { source, offset: index });
}
