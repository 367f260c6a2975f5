import { setterKey, type ClassNode, type FunctionNode } from '../ir/nodes';
import type { Span } from '../workspace/source-file';
import { single } from './branches';
import { callFunction, callValue } from './calls';
import { mergedValue, once } from './explore';
import { evaluate } from './expressions';
import { capture, force, newHolder, newObject, newScope, read, write } from './heap';
import { libraryInstance, libraryPath } from './library-calls';
import type { Machine } from './machine';
import { getMember } from './members';
import { atRunTime } from './run-time-writes';
import {
  cellOf,
  constant,
  FALSE,
  nextId,
  thunk,
  TRUE,
  UNDEFINED,
  type ClassValue,
  type Closure,
  type Obj,
  type Scope,
  type Slot,
  type Value,
} from './values';

export interface ClassInfo {
  node: ClassNode;
  scope: Scope;
  /** What it extends: another class, or something from a library. */
  parent?: Value;
  /** Its own instance methods. A decorator may replace one. */
  methods: Map<string, Value>;
  statics: Map<string, Slot>;
}

const MOST_ANCESTORS = 16;

class ClassInfos {
  readonly known = new WeakMap<ClassValue, ClassInfo | undefined>();
}

export function newClosure(
  machine: Machine,
  node: FunctionNode,
  scope: Scope,
  more?: Partial<Closure>,
): Closure {
  return once(machine, () => ({
    kind: 'function',
    id: nextId(),
    cells: new Map(),
    lasting: !machine.run.walk,
    node,
    scope: capture(scope),
    self: more?.self,
    home: more?.home,
  }));
}

export function newClass(machine: Machine, name: string, load: ClassValue['load']): ClassValue {
  return once(machine, () => ({ kind: 'class', ...newHolder(machine), name, load }));
}

function scopeWithThis(machine: Machine, parent: Scope, self: Value): Scope {
  const scope = newScope(machine, parent);
  scope.cells.set('this', self);
  return scope;
}

function describeClass(machine: Machine, value: ClassValue): ClassInfo | undefined {
  const loaded = value.load();
  if (!loaded) return undefined;
  const { node, scope } = loaded;
  const info: ClassInfo = { node, scope, methods: new Map(), statics: new Map() };
  for (const { name, method, value: initial, isStatic } of node.members) {
    if (method) {
      const closure = newClosure(machine, method, scope, { home: value });
      (isStatic ? info.statics : info.methods).set(name, closure);
    } else if (isStatic && initial) {
      const compute = (): Value => {
        const field = evaluate(machine, initial, scopeWithThis(machine, scope, value));
        info.statics.set(name, field);
        machine.language.fillStatic?.(node, initial);
        return field;
      };
      info.statics.set(name, thunk(compute));
    }
  }
  const { parent } = node;
  info.parent = parent && machine.setUp(() => single(machine, evaluate(machine, parent, scope)));
  return info;
}

function runStaticBlocks(machine: Machine, value: ClassValue, info: ClassInfo | undefined): void {
  if (!info) return;
  for (const node of info.node.staticBlocks)
    machine.setUp(() =>
      callFunction(machine, newClosure(machine, node, info.scope), [], node.at, value),
    );
}

/** A class's declaration. Asking for it parses the class's file. */
export function classInfo(machine: Machine, value: ClassValue): ClassInfo | undefined {
  const { known } = machine.state(ClassInfos);
  if (!known.has(value)) {
    known.set(value, undefined);
    known.set(
      value,
      machine.setUp(() => describeClass(machine, value)),
    );
    runStaticBlocks(machine, value, known.get(value));
  }
  const info = known.get(value);
  if (info) machine.footprint.use(info.node.at.source);
  return info;
}

/** Has a class's declaration loaded again when it is next needed. */
export function forgetClass(machine: Machine, value: ClassValue): void {
  machine.state(ClassInfos).known.delete(value);
  value.cells.clear();
}

/** A class and its ancestors in the workspace, nearest first. */
export function lineage(machine: Machine, value: ClassValue): ClassValue[] {
  const classes: ClassValue[] = [];
  let current: Value | undefined = value;
  while (current?.kind === 'class' && classes.length < MOST_ANCESTORS) {
    classes.push(current);
    current = classInfo(machine, current)?.parent;
  }
  return classes;
}

/** What the topmost ancestor in the workspace extends. */
export function foreignBase(machine: Machine, value: ClassValue): Value | undefined {
  const base = classInfo(machine, lineage(machine, value).at(-1) ?? value)?.parent;
  return base?.kind === 'class' ? undefined : base;
}

/** The cell in which a class or function keeps its prototype, once code has asked for that. */
export const PROTOTYPE = '#prototype';

export function setterOf(machine: Machine, object: Obj, name: string): Value | undefined {
  const key = setterKey(name);
  const ancestors = object.class ? lineage(machine, object.class) : [];
  const owner = ancestors.find((it) => classInfo(machine, it)?.methods.has(key));
  return owner ? classInfo(machine, owner)?.methods.get(key) : cellOf(object, key);
}

export function instanceMember(
  machine: Machine,
  of: Value,
  key: string,
  at: Span,
): Value | undefined {
  if (of.kind !== 'class') {
    return of.kind === 'opaque'
      ? getMember(machine, libraryInstance(machine, of, at), key, at)
      : undefined;
  }
  if (key === 'constructor') return of;
  for (const ancestor of lineage(machine, of)) {
    const declared = classInfo(machine, ancestor)?.methods.get(key);
    const method = cellOf(cellOf(ancestor, PROTOTYPE), key) ?? declared;
    if (method) return method;
  }
  const base = foreignBase(machine, of);
  return base && instanceMember(machine, base, key, at);
}

export function classMember(
  machine: Machine,
  of: ClassValue,
  key: string,
  at: Span,
): Value | undefined {
  if (key === 'name') return constant(of.name);
  for (const ancestor of lineage(machine, of)) {
    const slot = classInfo(machine, ancestor)?.statics.get(key);
    const assigned = read(machine, ancestor, key, at);
    if (assigned) return assigned;
    const initial = slot && force(machine, slot, at);
    if (initial) return machine.run.walk ? atRunTime(machine, ancestor, key, initial, at) : initial;
  }
  const base = foreignBase(machine, of);
  return base && getMember(machine, base, key, at);
}

/** The cell in which an instance keeps the arguments given to its library base class. */
export const BASE_ARGUMENTS = '#base arguments';

/** Runs the field initialisers and the constructor of one class on an instance. */
export function initialise(
  machine: Machine,
  of: Value,
  instance: Obj,
  args: readonly Slot[],
  at: Span,
): void {
  const info = of.kind === 'class' ? classInfo(machine, of) : undefined;
  if (of.kind !== 'class' || !info) {
    write(
      machine,
      instance,
      BASE_ARGUMENTS,
      args.map((arg) => force(machine, arg, at)),
    );
    return;
  }
  const { node, parent } = info;
  const isCircular = lineage(machine, of).length === MOST_ANCESTORS;
  if (!node.construct && parent && !isCircular) initialise(machine, parent, instance, args, at);

  node.construct?.parameters.forEach(({ isField, target }, index) => {
    const name = target.kind === 'default' ? target.target : target;
    const arg = args[index];
    if (isField && name.kind === 'name' && arg) write(machine, instance, name.name, arg);
  });
  const scope = scopeWithThis(machine, info.scope, instance);
  for (const { name, value, isStatic } of node.members) {
    if (!value || isStatic) continue;
    // A lasting instance's fields wait until they are read, which spares parsing what they import.
    const compute = (): Value => fieldValue(machine, evaluate(machine, value, scope), value.kind);
    write(machine, instance, name, machine.run.walk ? compute() : thunk(compute));
  }
  if (node.construct) {
    const construct = newClosure(machine, node.construct, info.scope, { home: of });
    callFunction(machine, construct, args, at, instance);
  }
}

/** A field that starts as an empty list or record is there to be filled while the service runs. */
function fieldValue(machine: Machine, value: Value, written: string): Value {
  const isLiteral = written === 'list' || written === 'object';
  if (isLiteral && value.kind === 'object' && !machine.run.walk) {
    const isEmpty = [...value.cells.values()].every(
      (slot) => Array.isArray(slot) && slot.length === 0,
    );
    if (isEmpty) value.more ??= { stored: true };
  }
  return value;
}

/** `new callee(...args)`. A lazy argument is computed only if the instance uses it. */
export function construct(machine: Machine, callee: Value, args: readonly Slot[], at: Span): Value {
  const target = single(machine, callee);
  if (target.kind === 'class') {
    return mergedValue(machine, () => {
      const instance = newObject(machine, {}, { class: target });
      initialise(machine, target, instance, args, at);
      return instance;
    });
  }
  const values = args.map((arg) => force(machine, arg, at));
  if (target.kind === 'function') {
    const prototype = cellOf(target, PROTOTYPE) ?? cellOf(target, 'prototype');
    const instance = newObject(machine);
    if (prototype?.kind === 'object') instance.cells.set(PROTOTYPE, prototype);
    const result = callFunction(machine, target, values, at, instance);
    return result.kind === 'constant' ? instance : result;
  }
  const result = callValue(machine, target, values, at, { receiver: UNDEFINED });
  return result.kind === 'opaque' && result.library ? { ...result, present: true } : result;
}

const BUILT_IN_ERROR = /^(Type|Range|Syntax)?Error(\(\))?$/;

/** For one of the language's own errors, or a class that extends one: no package's class is among its ancestors. */
function isBuiltInInstanceOf(error: Value, of: Value): Value | undefined {
  const own = libraryPath(error, 'globalThis');
  if (!BUILT_IN_ERROR.test(own ?? '') || of.kind !== 'opaque' || !of.library) return undefined;
  if (of.library.module !== 'globalThis') return FALSE;
  return of.library.path === 'Error' ? TRUE : undefined;
}

/** `undefined` if it cannot be told. */
export function isInstanceOf(machine: Machine, value: Value, of: Value): Value | undefined {
  if (value.kind === 'constant') return constant(false, value.origin);
  if (value.kind === 'opaque') {
    if (!value.library || !value.present) return undefined;
    if (of.kind === 'class') return FALSE;
    const isExact = of.kind === 'opaque' && value.library.path === `${of.library?.path}()`;
    return isExact ? TRUE : isBuiltInInstanceOf(value, of);
  }
  if (value.kind !== 'object') return FALSE;
  if (value.shape === 'promise')
    return constant(of.kind === 'opaque' && of.library?.path === 'Promise');
  const libraryClass = of.kind === 'opaque' ? of.library?.path : undefined;
  if (libraryClass !== undefined && (value.brands || value.at)) {
    return constant(libraryClass === 'Object' || Boolean(value.brands?.includes(libraryClass)));
  }
  if (!value.class) return of.kind === 'class' ? FALSE : undefined;
  if (of.kind === 'class') return constant(lineage(machine, value.class).includes(of));
  const base = foreignBase(machine, value.class);
  return base ? isBuiltInInstanceOf(base, of) : FALSE;
}
