import { single } from '../../flow/branches';
import { currentConditions } from '../../flow/conditions';
import { evaluate } from '../../flow/expressions';
import { fieldOf, listed, type Listed } from '../../flow/fields';
import { asWritten } from '../../flow/forwarding';
import type { Machine } from '../../flow/machine';
import type { Site } from '../../flow/probe';
import {
  modelObject,
  native,
  type Call,
  type Condition,
  type Obj,
  type Value,
} from '../../flow/values';
import type { Expr } from '../../ir/nodes';
import { encloses, type Span } from '../../workspace/source-file';
import { lateConditions } from './late';

/** What the models of routers share while set-up code runs. */

export const VERBS = ['get', 'post', 'put', 'patch', 'delete', 'head', 'options', 'all'];

export function methodOf(verb: string): string {
  const method = verb.toUpperCase();
  return method === 'ALL' ? 'ANY' : method;
}

/** A middleware or handler, and where it is attached. */
export type Attached = Listed & { at: Span };

export function attachedAt(machine: Machine, given: Value | undefined, at: Span): Attached[] {
  const outer = currentConditions(machine);
  return listed(given).map(({ value, conditions }) => ({
    value,
    conditions: [...outer, ...conditions],
    at: value.kind === 'function' && encloses(at, value.node.at) ? value.node.at : at,
  }));
}

export function attachedIn({ machine, args, argSpans, at }: Call, from = 0): Attached[] {
  return args
    .slice(from)
    .flatMap((arg, index) => attachedAt(machine, arg, argSpans?.[from + index] ?? at));
}

/** The conditions of a layer in a router whose order rules. */
export function layerConditions({ machine, at }: Call): Condition[] {
  return [...currentConditions(machine), ...lateConditions(machine, at)];
}

/** Where a registration's lens goes. In a chain of calls, that is at the method's own name. */
export function registrationSpan(call: Call): Span {
  const { at, argSpans } = call.args.length > 1 ? asWritten(call, [0, call.args.length - 1]) : call;
  const first = argSpans?.[0];
  if (first?.source !== at.source || first.start < at.start) return at;
  const head = at.source.text.slice(at.start, first.start);
  const name = /\w+(?=\s*(<[^()]*>)?\(\s*$)/.exec(head);
  const isChained = name !== null && /[(\n]/.test(head.slice(0, name.index));
  return isChained ? { ...at, start: at.start + name.index } : at;
}

export type Methods = Record<string, (call: Call) => Value | void>;

/** An object whose methods act, and give the object itself unless they have a result. */
export function chainable(methods: Methods, more?: Partial<Obj>): Obj {
  const entries = Object.entries(methods).map(([name, act]) => [
    name,
    native((call) => act(call) ?? object),
  ]);
  const object: Obj = modelObject(Object.fromEntries(entries), more);
  return object;
}

/** Methods that change nothing about who gets in. */
export function ignoring(names: readonly string[]): Methods {
  return Object.fromEntries(names.map((name) => [name, () => undefined]));
}

/** An option's value under production defaults, if it is a constant. */
export function constantOption(call: Call, options: Value | undefined, key: string): unknown {
  const given = fieldOf(call.machine, options, key, call.at);
  const value = given && single(call.machine, given);
  return value?.kind === 'constant' ? value.value : undefined;
}

/** Unlike a probe, it keeps its effects, so the functions that it gives can still be called. */
export function lastingValue(machine: Machine, expr: Expr, { scope }: Site): Value | undefined {
  return machine.setUp(() => evaluate(machine, expr, scope));
}
