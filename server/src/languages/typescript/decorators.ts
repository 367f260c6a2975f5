import { single } from '../../flow/branches';
import { callValue } from '../../flow/calls';
import { classInfo, instanceMember, PROTOTYPE, type ClassInfo } from '../../flow/classes';
import { alternatives, under } from '../../flow/conditions';
import { evaluate } from '../../flow/expressions';
import { read } from '../../flow/heap';
import { describeLibrary, soundsLikeAuth } from '../../flow/library-calls';
import type { Machine } from '../../flow/machine';
import type { Doubt } from '../../flow/origin';
import {
  cellOf,
  constant,
  isCallable,
  modelObject,
  UNDEFINED,
  type ClassValue,
  type Closure,
  type Scope,
  type Value,
} from '../../flow/values';
import type { ClassMember, Expr } from '../../ir/nodes';
import { lastNameIn } from '../../ir/traverse';
import type { Span } from '../../workspace/source-file';
import { Metadata } from './metadata';

/** Applies decorators as TypeScript's `experimentalDecorators` does: members first, bottom up. */

class Decorations {
  readonly done = new Set<ClassValue>();
  readonly owners = new Map<Value, ClassValue>();
  /** By class or method. */
  readonly doubts = new Map<Value, Doubt[]>();
}

export function prototypeOf(machine: Machine, of: ClassValue | Closure, at: Span): Value {
  const known = cellOf(of, PROTOTYPE);
  if (known) return known;
  const prototype = modelObject();
  of.cells.set(PROTOTYPE, prototype);
  if (of.kind === 'function') return prototype;
  prototype.fallback = (key) => instanceMember(machine, of, key, at);
  machine.state(Decorations).owners.set(prototype, of);
  return prototype;
}

export function ownerOfPrototype(machine: Machine, prototype: Value): ClassValue | undefined {
  return machine.state(Decorations).owners.get(prototype);
}

/** The decorators of a class or method that could not be followed. A weak one is unlikely to guard. */
export function unfollowedDecorators(machine: Machine, target: Value): readonly Doubt[] {
  return machine.state(Decorations).doubts.get(target) ?? [];
}

/** Where a function or class that is used by name is declared. */
export function definitionOf(machine: Machine, value: Value | undefined): Span | undefined {
  if (value?.kind === 'class') return classInfo(machine, value)?.node.nameAt;
  return value?.kind === 'function' ? value.node.nameAt : undefined;
}

/** Documentation and validation decorators are most of them, and their arguments are costly. */
function isInert(machine: Machine, factory: Value): boolean {
  const library = factory.kind === 'opaque' ? factory.library : undefined;
  if (!library || machine.libraries.roleOf(library.module) === undefined) return false;
  return !machine.libraries.isModelled(library);
}

/** Applies one decorator, or says why it could not. It may be the result of `applyDecorators`. */
export function applyDecorator(
  machine: Machine,
  decorator: Value,
  args: readonly Value[],
  at: Span,
): Value {
  const subject = args[2]?.kind === 'object' ? read(machine, args[2], 'value', at) : args[0];
  let result: Value = UNDEFINED;
  for (const { value, conditions } of alternatives(decorator)) {
    if (conditions.some((condition) => condition.byDefault === false) || isInert(machine, value))
      continue;
    let doubt: Doubt | undefined;
    if (value.kind === 'opaque' && value.library && !machine.libraries.isModelled(value.library)) {
      doubt = { ...describeLibrary(value.library), at, weak: !soundsLikeAuth(value.library) };
    } else if (value.kind === 'opaque' && !value.library) {
      doubt = { what: 'a decorator that was not found', ...value.origin.doubt, at, weak: false };
    } else if (conditions.some((condition) => condition.byDefault === undefined)) {
      doubt = { what: 'which decorator the set-up chooses', at };
    } else {
      result = under(machine, conditions, () => callValue(machine, value, args, at));
    }
    const { doubts } = machine.state(Decorations);
    if (doubt && subject) doubts.set(subject, [...(doubts.get(subject) ?? []), doubt]);
  }
  return result;
}

function applyWritten(
  machine: Machine,
  expr: Expr,
  scope: Scope,
  args: readonly Value[],
): Value | undefined {
  const metadata = machine.state(Metadata);
  const interrupted = metadata.applying;
  const at = { ...expr.at, start: expr.at.start - 1 };
  const result = machine.setUp(() => {
    const factory = single(
      machine,
      evaluate(machine, expr.kind === 'call' ? expr.callee : expr, scope),
    );
    if (isInert(machine, factory)) return UNDEFINED;
    const decorator = evaluate(machine, expr, scope);
    const definition = definitionOf(machine, factory);
    metadata.applying = { kind: 'decorator', name: `@${lastNameIn(expr)}`, at, definition };
    return applyDecorator(machine, decorator, args, at);
  });
  metadata.applying = interrupted;
  return result ?? applyDecorator(machine, { kind: 'opaque', key: '', origin: {} }, args, at);
}

function decorateMethod(
  machine: Machine,
  of: ClassValue,
  info: ClassInfo,
  member: ClassMember,
): void {
  const method = info.methods.get(member.name);
  if (!method || member.isStatic) return;
  let descriptor = modelObject({ value: method });
  for (const expr of member.decorators.toReversed()) {
    const args = [prototypeOf(machine, of, member.at), constant(member.name), descriptor];
    const result = applyWritten(machine, expr, info.scope, args);
    if (result?.kind === 'object' && result.cells.has('value')) descriptor = result;
  }
  const replacement = read(machine, descriptor, 'value', member.at);
  if (isCallable(replacement)) info.methods.set(member.name, replacement);
}

/** Applies the decorators of a class, its methods and its ancestors, once. */
export function decorate(machine: Machine, of: ClassValue): void {
  const { done } = machine.state(Decorations);
  const info = classInfo(machine, of);
  if (done.has(of) || !info) return;
  done.add(of);
  if (info.parent?.kind === 'class') decorate(machine, info.parent);
  for (const member of info.node.members) {
    if (member.method && member.decorators.length > 0) decorateMethod(machine, of, info, member);
  }
  for (const expr of info.node.decorators.toReversed())
    applyWritten(machine, expr, info.scope, [of]);
}

/** Forgets what a class's decorators have attached to it, so that they are applied again. */
export function undecorate(machine: Machine, of: ClassValue): void {
  const { done, doubts } = machine.state(Decorations);
  for (const table of [done, doubts]) table.delete(of);
  machine.state(Metadata).forget(of);
}
